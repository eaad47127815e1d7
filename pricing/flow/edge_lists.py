"""Listing all the edges of a graph, and shortlisting those that are nearly their group's cheapest.

The `auction` works on the full lists. The `simplex` method is much faster on a shortlist.

To avoid a branch, the loops here write every edge, and advance the count only past an edge that they keep.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.flow.frontier import clear_frontier
from pricing.flow.graph import Graph, block_range
from pricing.flow.jit import allocating, inlined, kernel
from pricing.flow.scanning import scan_edges
from pricing.flow.state import NONE, State, reset_state


class EdgeLists(NamedTuple):
    """A list of edges for each group, or for each node of the `basis`. The arrays may have unused room.

    Attributes:
        first_edge: Where each list begins in the other two arrays. It ends where the next begins.
        other_end: For each edge, the resource or the node that it leads to.
        weight: For each edge, its weight.
    """

    first_edge: np.ndarray
    other_end: np.ndarray
    weight: np.ndarray


@allocating
def allocate_edge_lists(list_count: int, max_edges: int) -> EdgeLists:
    room = max_edges + 1  # An edge is written before it is known whether it will be kept.
    return EdgeLists(
        first_edge=np.empty(list_count + 1, np.int64),
        other_end=np.empty(room, np.int32),
        weight=np.empty(room),
    )


@inlined
def edge_range(edges: EdgeLists, list_index: int) -> range:
    """Return the indices of the edges in one list. They are unsigned for the same reason as in `block_range`."""
    return range(np.uint64(edges.first_edge[list_index]), np.uint64(edges.first_edge[list_index + 1]))


@inlined
def edge_cost(edges: EdgeLists, edge: int, shadow_prices: np.ndarray) -> float:
    return shadow_prices[np.uint64(edges.other_end[edge])] - edges.weight[edge]


@inlined
def find_cheapest_edge(edges: EdgeLists, group_index: int, shadow_prices: np.ndarray) -> tuple[int, float]:
    """Return the resource and the cost of a group's cheapest edge. They are NONE and inf if it has no edge."""
    cheapest = NONE
    least_cost = math.inf
    for edge in edge_range(edges, group_index):
        resource = edges.other_end[edge]
        cost = edge_cost(edges, edge, shadow_prices)
        cheapest = resource if cost < least_cost else cheapest
        least_cost = min(least_cost, cost)
    return cheapest, least_cost


@kernel
def list_edges(state: State, graph: Graph, edges: EdgeLists) -> None:
    """Fill `edges` with all the edges of a graph of any layout.

    With no shadow prices, a scan reaches each resource at the level of minus its edge's weight.
    """
    reset_state(state)
    # A scan would skip the blocks beyond spare capacity, so every resource is marked as full.
    for index in range(len(state.full_penalty)):
        state.full_penalty[index] = math.inf

    count = 0
    edges.first_edge[0] = 0
    for group_index in range(len(state.groups)):
        clear_frontier(state)
        scan_edges(state, graph, group_index, 0.0)
        for run in range(state.search[0].run_count):
            first_block = state.run_starts[run]
            for resource_index in block_range(first_block, state.run_end[first_block]):
                level = state.reach_level[resource_index]
                edges.other_end[np.uint64(count)] = resource_index
                edges.weight[np.uint64(count)] = -level
                count += level < math.inf
        edges.first_edge[group_index + 1] = count


@kernel
def list_neighbours(edges: EdgeLists, shadow_prices: np.ndarray, allowance: float, neighbours: EdgeLists) -> None:
    """Shortlist the edges that cost at most `allowance` more than their group's cheapest, and list each at both ends.

    `neighbours` gets a list for each node of the `basis`: first for the resources, and then for the groups.
    """
    resource_count = len(shadow_prices)
    first_edge = neighbours.first_edge
    # The groups' lists start in the middle of the arrays, and the resources' lists end there.
    middle = len(neighbours.weight) // 2
    end = middle
    for group_index in range(len(edges.first_edge) - 1):
        first_edge[resource_count + group_index] = end
        max_cost = find_cheapest_edge(edges, group_index, shadow_prices)[1] + allowance
        for edge in edge_range(edges, group_index):
            neighbours.other_end[np.uint64(end)] = edges.other_end[edge]
            neighbours.weight[np.uint64(end)] = edges.weight[edge]
            end += edge_cost(edges, edge, shadow_prices) <= max_cost
    first_edge[len(first_edge) - 1] = end
    add_reverse_edges(neighbours, resource_count, middle, end)


@inlined
def add_reverse_edges(neighbours: EdgeLists, resource_count: int, middle: int, end: int) -> None:
    """Fill the resources' lists from the groups' lists, by a counting sort."""
    first_edge = neighbours.first_edge
    for resource in range(resource_count):
        first_edge[resource] = 0
    for edge in range(middle, end):
        first_edge[neighbours.other_end[edge]] += 1
    list_end = middle - (end - middle)
    for resource in range(resource_count):
        list_end += first_edge[resource]
        first_edge[resource] = list_end
    # Each list is filled from its end, so its entry in `first_edge` moves back to its start.
    for group_node in range(resource_count, len(first_edge) - 1):
        for edge in edge_range(neighbours, group_node):
            resource = neighbours.other_end[edge]
            first_edge[resource] -= 1
            neighbours.other_end[first_edge[resource]] = group_node
            neighbours.weight[first_edge[resource]] = neighbours.weight[edge]
