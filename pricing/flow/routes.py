"""Fastest routes on a road network, looked up in hub labels (Akiba, Iwata and Yoshida, 2013).

Each node has two sorted lists of hubs: an outward list with its cost to each hub, and an inward list with its cost from
each hub. The lists are built so that the fastest route between any two nodes passes through a hub that is in the
origin's outward list and in the destination's inward list. A look-up is therefore one merge of two short lists.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.flow.jit import entry_point, inlined, kernel

MEMO_BITS = 18
FIBONACCI_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


class Labels(NamedTuple):
    """The hub lists of all the nodes, stored end to end.

    Attributes:
        outward: For each node, where its outward list begins in the last three arrays. It ends where the next begins.
        inward: The same for the inward lists.
        hub: The hub of each entry.
        cost: The cost of the fastest route between the entry's node and its hub.
        km: The length of that route.
    """

    outward: np.ndarray
    inward: np.ndarray
    hub: np.ndarray
    cost: np.ndarray
    km: np.ndarray


class Memo(NamedTuple):
    """A hash table of recent look-ups, because pricing, matching and later windows ask for the same routes.

    A new look-up replaces whatever was in its slot.

    Attributes:
        pair: For each slot, an origin and a destination packed into one integer, or -1 if the slot is empty.
        cost: For each slot, the cost of that route.
    """

    pair: np.ndarray
    cost: np.ndarray

    @classmethod
    def empty(cls) -> "Memo":
        slot_count = 1 << MEMO_BITS
        return cls(pair=np.full(slot_count, -1), cost=np.zeros(slot_count))


class Routes(NamedTuple):
    """What the solver needs to find the distance by road of any edge.

    Attributes:
        labels: The network's hub labels.
        memo: The recent look-ups.
        resource_node: The node at which each resource stands.
        group_node: The node at which each group stands.
        slack: No route is shorter than its straight line by more than this.
    """

    labels: Labels
    memo: Memo
    resource_node: np.ndarray
    group_node: np.ndarray
    slack: float


@kernel
def find_fastest_route(labels: Labels, origin: int, destination: int) -> tuple[float, float]:
    """Return the cost of the fastest route, and its length in kilometres."""
    if origin == destination:
        return 0.0, 0.0
    outward = np.uint64(labels.outward[origin])
    outward_end = np.uint64(labels.outward[origin + 1])
    inward = np.uint64(labels.inward[destination])
    inward_end = np.uint64(labels.inward[destination + 1])
    least_cost = math.inf
    best_outward = outward
    best_inward = inward
    while outward < outward_end and inward < inward_end:
        outward_hub = labels.hub[outward]
        inward_hub = labels.hub[inward]
        if outward_hub == inward_hub:
            cost = labels.cost[outward] + labels.cost[inward]
            if cost < least_cost:
                least_cost = cost
                best_outward = outward
                best_inward = inward
        # The list with the smaller hub advances, or both do if the hubs are equal. Adding the tests avoids a branch.
        outward += np.uint64(outward_hub <= inward_hub)
        inward += np.uint64(inward_hub <= outward_hub)
    return least_cost, labels.km[best_outward] + labels.km[best_inward]


@inlined
def route_cost(labels: Labels, memo: Memo, origin: int, destination: int) -> float:
    """Return the cost of the fastest route, from the memo if it is there."""
    pair = (np.int64(origin) << 32) | np.int64(destination)  # Without the cast, plain NumPy would shift to zero.
    slot = (np.uint64(pair) * FIBONACCI_HASH_MULTIPLIER) >> np.uint64(64 - MEMO_BITS)
    if memo.pair[slot] != pair:
        cost, _ = find_fastest_route(labels, origin, destination)
        memo.pair[slot] = pair
        memo.cost[slot] = cost
    return memo.cost[slot]


@entry_point
def fill_costs(labels: Labels, memo: Memo, origins: np.ndarray, destinations: np.ndarray, costs: np.ndarray) -> None:
    """Fill `costs` with the cost of the fastest route from each origin to its destination."""
    for index in range(len(costs)):
        costs[index] = route_cost(labels, memo, origins[index], destinations[index])


@entry_point
def fill_lengths(labels: Labels, origins: np.ndarray, destinations: np.ndarray, km: np.ndarray) -> None:
    """Fill `km` with the length of the fastest route from each origin to its destination."""
    for index in range(len(km)):
        _, length_km = find_fastest_route(labels, origins[index], destinations[index])
        km[index] = length_km


@entry_point
def node_reached(labels: Labels, streets: tuple, node: int, destination: int, budget: float) -> int:
    """Follow the fastest route from `node`, and return the last node that costs no more than `budget` to reach.

    `streets` holds the three arrays of a CSR matrix of the streets' costs: its index pointers, indices and data.
    """
    first_street, end_node, street_cost = streets
    for _ in range(len(first_street)):  # No route has more streets than the network has nodes.
        least_cost = math.inf
        best_street = -1
        for street in range(first_street[node], first_street[node + 1]):
            remaining_cost, _length_km = find_fastest_route(labels, end_node[street], destination)
            cost = street_cost[street] + remaining_cost
            if cost < least_cost:
                least_cost = cost
                best_street = street
        if node == destination or street_cost[best_street] > budget:
            break
        node = end_node[best_street]
        budget = budget - street_cost[best_street]
    return node
