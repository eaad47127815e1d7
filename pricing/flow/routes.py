"""Fastest routes on a network, looked up in hub labels.

Each node has two lists of hubs, with its cost to them and from them. The fastest route between any two nodes passes
through a hub that both list, so a look-up is one merge of two short sorted lists.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.flow.jit import entry_point, inlined, kernel

MEMO_BITS = 18
SCRAMBLE = np.uint64(0x9E3779B97F4A7C15)  # Fibonacci hashing


class Labels(NamedTuple):
    outward: np.ndarray  # by node: where its list of hubs to drive to begins, and ends at the next
    inward: np.ndarray  # the same for hubs to come from
    hub: np.ndarray
    cost: np.ndarray
    km: np.ndarray


class Memo(NamedTuple):
    """Recent look-ups. Pricing, matching and later windows ask for the same pairs."""

    pair: np.ndarray
    cost: np.ndarray

    @classmethod
    def empty(cls) -> "Memo":
        return cls(pair=np.full(1 << MEMO_BITS, -1), cost=np.zeros(1 << MEMO_BITS))


class Routes(NamedTuple):
    """What the solver needs to find the distance of any edge."""

    labels: Labels
    memo: Memo
    resource_node: np.ndarray
    group_node: np.ndarray
    slack: float  # no route is shorter than its straight line by more than this


@kernel
def fastest_route(labels: Labels, origin: int, destination: int) -> tuple[float, float]:
    """Its cost and its length."""
    if origin == destination:
        return 0.0, 0.0
    out, out_end = np.uint64(labels.outward[origin]), np.uint64(labels.outward[origin + 1])
    back, back_end = np.uint64(labels.inward[destination]), np.uint64(labels.inward[destination + 1])
    least, best_out, best_back = math.inf, out, back
    while out < out_end and back < back_end:
        first, second = labels.hub[out], labels.hub[back]
        if first == second and labels.cost[out] + labels.cost[back] < least:
            least, best_out, best_back = labels.cost[out] + labels.cost[back], out, back
        out += np.uint64(first <= second)
        back += np.uint64(second <= first)
    return least, labels.km[best_out] + labels.km[best_back]


@inlined
def route_cost(labels: Labels, memo: Memo, origin: int, destination: int) -> float:
    pair = np.int64(origin) << 32 | np.int64(destination)  # plain NumPy would shift a 32-bit node to zero
    slot = (np.uint64(pair) * SCRAMBLE) >> np.uint64(64 - MEMO_BITS)
    if memo.pair[slot] != pair:
        memo.pair[slot], memo.cost[slot] = pair, fastest_route(labels, origin, destination)[0]
    return memo.cost[slot]


@entry_point
def fill_costs(labels: Labels, memo: Memo, origins: np.ndarray, destinations: np.ndarray, costs: np.ndarray) -> None:
    for index in range(len(costs)):
        costs[index] = route_cost(labels, memo, origins[index], destinations[index])


@entry_point
def fill_lengths(labels: Labels, origins: np.ndarray, destinations: np.ndarray, km: np.ndarray) -> None:
    for index in range(len(km)):
        km[index] = fastest_route(labels, origins[index], destinations[index])[1]


@entry_point
def node_reached(labels: Labels, streets: tuple, node: int, destination: int, budget: float) -> int:
    """The last node of the fastest route that costs no more than `budget`. `streets` is a CSR graph of costs."""
    first, head, cost = streets
    for _ in range(len(first)):
        least, best = math.inf, -1
        for street in range(first[node], first[node + 1]):
            through = cost[street] + fastest_route(labels, head[street], destination)[0]
            if through < least:
                least, best = through, street
        if node == destination or cost[best] > budget:
            break
        node, budget = head[best], budget - cost[best]
    return node
