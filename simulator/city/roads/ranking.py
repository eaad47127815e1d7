"""Ranking junctions by how many routes need them, as contraction hierarchies do (Geisberger and others, 2008).

The least needed junction is taken out again and again, and shortcuts replace the routes through it. The ranking
decides only how long the hub labels get, never a route, so directions are ignored and a shortcut may be dropped.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import sparse

from simulator.city.roads.compiling import compiled

MOST_NEIGHBOURS = 64
MOST_SETTLED = 60  # in a search for a way round
BATCH = 2000


class Remainder(NamedTuple):
    """The junctions that are not yet ranked. Rows hold `degree` neighbours."""

    degree: np.ndarray
    neighbour: np.ndarray
    cost: np.ndarray
    hops: np.ndarray  # how many streets a shortcut stands for
    depth: np.ndarray
    need: np.ndarray  # inf once ranked
    reached: np.ndarray  # scratch for searches; inf between them


def most_needed_first(costs: sparse.csr_array, advance: Callable[[int], None]) -> np.ndarray:
    count, both_ways = costs.shape[0], costs.maximum(costs.T).tocoo()
    shape = (count, MOST_NEIGHBOURS)
    graph = Remainder(
        degree=np.zeros(count, np.int64),
        neighbour=np.zeros(shape, np.int64),
        cost=np.zeros(shape, np.float32),
        hops=np.zeros(shape, np.int32),
        depth=np.zeros(count),
        need=np.zeros(count),
        reached=np.full(count, np.inf),
    )
    _fill(graph, both_ways.row.astype(np.int64), both_ways.col.astype(np.int64), both_ways.data)
    order = np.zeros(count, np.int64)
    for done in range(0, count, BATCH):
        advance(done)
        _rank_next(graph, order[done : done + BATCH])
    return order[::-1].copy()


@compiled
def _fill(graph: Remainder, tails: np.ndarray, heads: np.ndarray, costs: np.ndarray) -> None:
    for street in range(len(tails)):
        _join(graph, tails[street], heads[street], costs[street], 1)


@compiled
def _rank_next(graph: Remainder, order: np.ndarray) -> None:
    """A need is worked out afresh only when its junction comes up."""
    queue = [(graph.need[node], node) for node in range(len(graph.need)) if graph.need[node] < np.inf]
    heapq.heapify(queue)
    done = 0
    while done < len(order):
        node = heapq.heappop(queue)[1]
        shortcuts = _shortcuts(graph, node)
        graph.need[node] = _need(graph, node, shortcuts)
        if len(queue) and graph.need[node] > queue[0][0]:
            heapq.heappush(queue, (graph.need[node], node))
        else:
            _take_out(graph, node, shortcuts)
            order[done], done = node, done + 1


@njit
def _need(graph: Remainder, node: int, shortcuts: list) -> float:
    degree, added_hops = graph.degree[node], 0
    for shortcut in shortcuts:
        added_hops += shortcut[3]
    return (
        graph.depth[node] + 4 * len(shortcuts) / max(degree, 1) + 2 * added_hops / (graph.hops[node, :degree].sum() + 1)
    )


@njit
def _shortcuts(graph: Remainder, node: int) -> list:
    """Each pair of neighbours with no way round the node that is as good: both ends, the cost and the hops."""
    found, degree = [], graph.degree[node]
    for one in range(degree - 1):
        start, first_cost = graph.neighbour[node, one], np.float64(graph.cost[node, one])
        seen = _search_round(graph, start, node, first_cost + graph.cost[node, one + 1 : degree].max())
        for other in range(one + 1, degree):
            end, cost = graph.neighbour[node, other], first_cost + graph.cost[node, other]
            if graph.reached[end] > cost:
                found.append((start, end, cost, graph.hops[node, one] + graph.hops[node, other]))
        for each in seen:
            graph.reached[each] = np.inf
    return found


@njit
def _search_round(graph: Remainder, start: int, avoided: int, limit: float) -> list:
    """Dijkstra's search, into `graph.reached`. Returns the nodes that it wrote to."""
    queue, seen, graph.reached[start] = [(0.0, start)], [start], 0.0
    for _ in range(MOST_SETTLED):
        if not len(queue):
            break
        so_far, node = heapq.heappop(queue)
        for slot in range(graph.degree[node] if so_far == graph.reached[node] else 0):
            other, cost = graph.neighbour[node, slot], so_far + graph.cost[node, slot]
            if other != avoided and cost <= limit and cost < graph.reached[other]:
                graph.reached[other] = cost
                seen.append(other)
                heapq.heappush(queue, (cost, other))
    return seen


@njit
def _take_out(graph: Remainder, node: int, shortcuts: list) -> None:
    for other in graph.neighbour[node, : graph.degree[node]]:
        slot, last = _slot_of(graph, other, node), graph.degree[other] - 1
        graph.neighbour[other, slot], graph.cost[other, slot] = graph.neighbour[other, last], graph.cost[other, last]
        graph.hops[other, slot], graph.degree[other] = graph.hops[other, last], last
        graph.depth[other] = max(graph.depth[other], graph.depth[node] + 1)
    for start, end, cost, hops in shortcuts:
        _join(graph, start, end, cost, hops)
    graph.need[node] = np.inf


@njit
def _join(graph: Remainder, start: int, end: int, cost: float, hops: int) -> None:
    if max(graph.degree[start], graph.degree[end]) < MOST_NEIGHBOURS:
        for node, other in ((start, end), (end, start)):
            slot = _slot_of(graph, node, other)
            graph.neighbour[node, slot], graph.cost[node, slot], graph.hops[node, slot] = other, cost, hops
            graph.degree[node] = max(graph.degree[node], slot + 1)


@njit
def _slot_of(graph: Remainder, node: int, other: int) -> int:
    """Or the first free one."""
    slot = 0
    while slot < graph.degree[node] and graph.neighbour[node, slot] != other:
        slot += 1
    return slot
