"""Ranks the nodes of a road network by importance: how many fastest routes pass through them.

The method is that of contraction hierarchies (Geisberger and others, 2008). The least important node is contracted:
it is removed, and shortcuts between its neighbours replace the routes through it. This repeats until no node is left.

The ranking decides only how long the hub labels get, and never which route is found. It may therefore be rough:
the directions of edges are ignored, and a shortcut may be dropped.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import sparse

from simulator.city.roads.cache import cached_njit

MAX_NEIGHBOURS = 64  # a node with so many gets no further edges
MAX_SEARCH_STEPS = 60  # a search for a route that avoids a node gives up after so many
NODES_PER_BATCH = 2000  # progress is reported between batches

# The weights of the terms of a node's importance. Its depth has the weight 1.
ADDED_EDGES_WEIGHT = 4
ADDED_HOPS_WEIGHT = 2


class RemainingGraph(NamedTuple):
    """The nodes that are not yet contracted, and the edges and shortcuts between them.

    Each array has one row for each node. In `neighbour`, `cost` and `hops`, a row has one slot for each neighbour.
    """

    degree: np.ndarray  # how many slots are in use
    neighbour: np.ndarray
    cost: np.ndarray
    hops: np.ndarray  # how many of the network's edges a shortcut stands for
    depth: np.ndarray  # the longest chain of contracted nodes that leads to this one
    importance: np.ndarray  # infinite once the node is contracted
    search_cost: np.ndarray  # the least cost at which the current search has reached the node; otherwise infinite


class Shortcut(NamedTuple):
    """An edge that replaces the route through a contracted node between two of its neighbours."""

    start: int
    end: int
    cost: float
    hops: int


def rank_nodes(costs: sparse.csr_array, report_done: Callable[[int], None]) -> np.ndarray:
    """Return the nodes, the most important first. `report_done` is called with the number ranked so far."""
    node_count = costs.shape[0]
    graph = _build_graph(costs)
    least_important_first = np.zeros(node_count, np.int64)
    for done in range(0, node_count, NODES_PER_BATCH):
        report_done(done)
        _contract_batch(graph, least_important_first[done : done + NODES_PER_BATCH])
    return least_important_first[::-1].copy()


def _build_graph(costs: sparse.csr_array) -> RemainingGraph:
    node_count = costs.shape[0]
    shape = (node_count, MAX_NEIGHBOURS)
    graph = RemainingGraph(
        degree=np.zeros(node_count, np.int64),
        neighbour=np.zeros(shape, np.int64),
        cost=np.zeros(shape, np.float32),
        hops=np.zeros(shape, np.int32),
        depth=np.zeros(node_count),
        importance=np.zeros(node_count),
        search_cost=np.full(node_count, np.inf),
    )
    undirected = costs.maximum(costs.T).tocoo()
    _add_edges(graph, undirected.row.astype(np.int64), undirected.col.astype(np.int64), undirected.data)
    return graph


@cached_njit
def _add_edges(graph: RemainingGraph, tails: np.ndarray, heads: np.ndarray, costs: np.ndarray) -> None:
    for edge in range(len(tails)):
        _connect(graph, tails[edge], heads[edge], costs[edge], 1)


@cached_njit
def _contract_batch(graph: RemainingGraph, contracted: np.ndarray) -> None:
    """Contract as many nodes as `contracted` has room for, and write them there in order.

    A node's importance is brought up to date only when the node reaches the front of the queue.
    """
    node_count = len(graph.importance)
    queue = [(graph.importance[node], node) for node in range(node_count) if graph.importance[node] < np.inf]
    heapq.heapify(queue)
    done = 0
    while done < len(contracted):
        _, node = heapq.heappop(queue)
        shortcuts = _find_shortcuts(graph, node)
        graph.importance[node] = _estimate_importance(graph, node, shortcuts)
        if len(queue) > 0 and graph.importance[node] > queue[0][0]:
            heapq.heappush(queue, (graph.importance[node], node))
        else:
            _contract(graph, node, shortcuts)
            contracted[done] = node
            done += 1


@njit
def _estimate_importance(graph: RemainingGraph, node: int, shortcuts: list) -> float:
    """A node is important if contracting it would add many edges and hops for each one that it removes."""
    degree = graph.degree[node]
    removed_hops = graph.hops[node, :degree].sum()
    added_hops = 0
    for shortcut in shortcuts:
        added_hops += shortcut.hops
    edges_term = ADDED_EDGES_WEIGHT * len(shortcuts) / max(degree, 1)
    hops_term = ADDED_HOPS_WEIGHT * added_hops / (removed_hops + 1)
    return graph.depth[node] + edges_term + hops_term


@njit
def _find_shortcuts(graph: RemainingGraph, node: int) -> list:
    """Return a shortcut for each pair of the node's neighbours that has no equally fast route around the node."""
    shortcuts = []
    degree = graph.degree[node]
    for start_slot in range(degree - 1):
        start = graph.neighbour[node, start_slot]
        cost_to_node = np.float64(graph.cost[node, start_slot])
        max_cost = cost_to_node + graph.cost[node, start_slot + 1 : degree].max()
        visited = _search_around(graph, start, node, max_cost)
        for end_slot in range(start_slot + 1, degree):
            end = graph.neighbour[node, end_slot]
            cost_through_node = cost_to_node + graph.cost[node, end_slot]
            if graph.search_cost[end] > cost_through_node:
                hops = graph.hops[node, start_slot] + graph.hops[node, end_slot]
                shortcuts.append(Shortcut(start, end, cost_through_node, hops))
        for visited_node in visited:
            graph.search_cost[visited_node] = np.inf
    return shortcuts


@njit
def _search_around(graph: RemainingGraph, start: int, avoided: int, max_cost: float) -> list:
    """Run a short Dijkstra search that avoids one node, and write the costs to `graph.search_cost`.

    Returns the nodes whose costs were written, which the caller must reset.
    """
    queue = [(0.0, start)]
    visited = [start]
    graph.search_cost[start] = 0.0
    for _ in range(MAX_SEARCH_STEPS):
        if len(queue) == 0:
            break
        cost_so_far, node = heapq.heappop(queue)
        if cost_so_far != graph.search_cost[node]:
            continue  # a faster route to it was found after this entry was queued
        for slot in range(graph.degree[node]):
            neighbour = graph.neighbour[node, slot]
            cost = cost_so_far + graph.cost[node, slot]
            if neighbour != avoided and cost <= max_cost and cost < graph.search_cost[neighbour]:
                graph.search_cost[neighbour] = cost
                visited.append(neighbour)
                heapq.heappush(queue, (cost, neighbour))
    return visited


@njit
def _contract(graph: RemainingGraph, node: int, shortcuts: list) -> None:
    """Remove the node from the graph, and add the shortcuts that replace it."""
    for neighbour in graph.neighbour[node, : graph.degree[node]]:
        _remove_neighbour(graph, neighbour, node)
        graph.depth[neighbour] = max(graph.depth[neighbour], graph.depth[node] + 1)
    for shortcut in shortcuts:
        _connect(graph, shortcut.start, shortcut.end, shortcut.cost, shortcut.hops)
    graph.importance[node] = np.inf


@njit
def _remove_neighbour(graph: RemainingGraph, node: int, neighbour: int) -> None:
    """The node's last neighbour moves into the slot that becomes free."""
    slot = _find_slot(graph, node, neighbour)
    last_slot = graph.degree[node] - 1
    graph.neighbour[node, slot] = graph.neighbour[node, last_slot]
    graph.cost[node, slot] = graph.cost[node, last_slot]
    graph.hops[node, slot] = graph.hops[node, last_slot]
    graph.degree[node] = last_slot


@njit
def _connect(graph: RemainingGraph, start: int, end: int, cost: float, hops: int) -> None:
    """Add or replace the edge between two nodes, in both directions. It is dropped if either has no free slot."""
    if max(graph.degree[start], graph.degree[end]) >= MAX_NEIGHBOURS:
        return
    for node, neighbour in ((start, end), (end, start)):
        slot = _find_slot(graph, node, neighbour)
        graph.neighbour[node, slot] = neighbour
        graph.cost[node, slot] = cost
        graph.hops[node, slot] = hops
        graph.degree[node] = max(graph.degree[node], slot + 1)


@njit
def _find_slot(graph: RemainingGraph, node: int, neighbour: int) -> int:
    """Return the node's slot that holds this neighbour, or else its first free slot."""
    slot = 0
    while slot < graph.degree[node] and graph.neighbour[node, slot] != neighbour:
        slot += 1
    return slot
