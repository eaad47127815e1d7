"""Listing all the edges of a graph, and shortlisting those that are nearly their group's cheapest.

The sparse estimate, and the search that follows it, are much faster on a shortlist than on the whole graph.

To avoid a branch, the loops here write every edge, and advance the count only past an edge that they keep.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.flow.frontier import clear_frontier
from pricing.flow.graph import LISTED, Graph, block_range
from pricing.flow.jit import entry_point, inlined, kernel
from pricing.flow.scanning import scan_edges
from pricing.flow.state import State, reset_state


class EdgeLists(NamedTuple):
    """A list of edges for each group. The fields are those of a LISTED `Graph`, with unused room at the end."""

    first_edge: np.ndarray
    resource: np.ndarray
    weight: np.ndarray

    @classmethod
    def allocate(cls, group_count: int, max_edges: int) -> "EdgeLists":
        room = max_edges + 1  # An edge is written before it is known whether it will be kept.
        return cls(
            first_edge=np.empty(group_count + 1, np.int64),
            resource=np.empty(room, np.int64),
            weight=np.empty(room),
        )

    def as_graph(self) -> Graph:
        return Graph(LISTED, first_edge=self.first_edge, resource=self.resource, weight=self.weight)


@inlined
def edge_range(edges: EdgeLists, group_index: int) -> range:
    """Return the indices of a group's edges. They are unsigned for the same reason as in `block_range`."""
    return range(np.uint64(edges.first_edge[group_index]), np.uint64(edges.first_edge[group_index + 1]))


@inlined
def edge_cost(edges: EdgeLists, edge: int, shadow_prices: np.ndarray) -> float:
    return shadow_prices[np.uint64(edges.resource[edge])] - edges.weight[edge]


@inlined
def least_edge_cost(edges: EdgeLists, group_index: int, shadow_prices: np.ndarray) -> float:
    least = math.inf
    for edge in edge_range(edges, group_index):
        least = min(least, edge_cost(edges, edge, shadow_prices))
    return least


@entry_point
def list_edges(state: State, graph: Graph, edges: EdgeLists) -> None:
    """Fill `edges` with all the edges of a graph of any layout. `state.start_prices` must be zero.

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
                edges.resource[count] = resource_index
                edges.weight[count] = -level
                count += level < math.inf
        edges.first_edge[group_index + 1] = count


@kernel
def copy_cheap_edges(all_edges: EdgeLists, shadow_prices: np.ndarray, allowance: float, shortlist: EdgeLists) -> None:
    """Fill `shortlist` with the edges that cost at most `allowance` more than their group's cheapest."""
    count = 0
    shortlist.first_edge[0] = 0
    for group_index in range(len(all_edges.first_edge) - 1):
        max_cost = least_edge_cost(all_edges, group_index, shadow_prices) + allowance
        for edge in edge_range(all_edges, group_index):
            is_cheap = edge_cost(all_edges, edge, shadow_prices) <= max_cost
            shortlist.resource[count] = all_edges.resource[edge]
            shortlist.weight[count] = all_edges.weight[edge]
            count += is_cheap
        shortlist.first_edge[group_index + 1] = count


@entry_point
def fill_shortlist(all_edges: EdgeLists, shadow_prices: np.ndarray, allowance: float, shortlist: EdgeLists) -> None:
    """Call `copy_cheap_edges` from Python."""
    copy_cheap_edges(all_edges, shadow_prices, allowance, shortlist)


@entry_point
def has_cheaper_edge(all_edges: EdgeLists, shadow_prices: np.ndarray, marginal_costs: np.ndarray) -> bool:
    """Return whether any group has an edge that costs less than its entry in `marginal_costs`."""
    is_found = False
    for group_index in range(len(marginal_costs)):
        is_found |= least_edge_cost(all_edges, group_index, shadow_prices) < marginal_costs[group_index]
    return is_found
