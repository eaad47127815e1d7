"""Edges one by one: listing all of a graph's, and shortlisting those that are nearly a group's cheapest."""

import math
from typing import NamedTuple

import numpy as np

from pricing.flow.frontier import clear_frontier, span
from pricing.flow.jit import entry_point, inlined, kernel
from pricing.flow.scanning import scan_edges
from pricing.flow.state import LISTED, Graph, State, reset


class Lists(NamedTuple):
    """The fields of a LISTED graph, with room to spare."""

    start: np.ndarray
    resource: np.ndarray
    weight: np.ndarray

    @classmethod
    def with_room(cls, group_count: int, edge_count: int) -> "Lists":
        room = edge_count + 1  # an edge is written before it is known to be kept, which spares a branch
        return cls(start=np.empty(group_count + 1, np.int64), resource=np.empty(room, np.int64), weight=np.empty(room))

    def graph(self) -> Graph:
        return Graph(LISTED, start=self.start, resource=self.resource, weight=self.weight)


@inlined
def edges_of(lists: Lists, group: int) -> range:
    return range(np.uint64(lists.start[group]), np.uint64(lists.start[group + 1]))


@inlined
def cost_of(lists: Lists, edge: int, prices: np.ndarray) -> float:
    return prices[np.uint64(lists.resource[edge])] - lists.weight[edge]


@inlined
def least_cost(lists: Lists, group: int, prices: np.ndarray) -> float:
    least = math.inf
    for edge in edges_of(lists, group):
        least = min(least, cost_of(lists, edge, prices))
    return least


@entry_point
def list_edges(state: State, graph: Graph, lists: Lists) -> None:
    """With no prices and no spare capacity to stop at, a scan reaches each resource at minus its edge's weight."""
    reset(state)
    for resource in range(len(state.full_penalty)):
        state.full_penalty[resource] = math.inf
    count = lists.start[0] = 0
    for group in range(len(state.groups)):
        clear_frontier(state)
        scan_edges(state, graph, group, 0.0)
        for run in range(state.search[0].run_count):
            for resource in span(state.run_starts[run], state.run_end[state.run_starts[run]]):
                lists.resource[count], lists.weight[count] = resource, -state.reached_at[resource]
                count += state.reached_at[resource] < math.inf
        lists.start[group + 1] = count


@kernel
def keep_within(every: Lists, prices: np.ndarray, margin: float, kept: Lists) -> None:
    count = kept.start[0] = 0
    for group in range(len(every.start) - 1):
        dearest = least_cost(every, group, prices) + margin
        for edge in edges_of(every, group):
            kept.resource[count], kept.weight[count] = every.resource[edge], every.weight[edge]
            count += cost_of(every, edge, prices) <= dearest
        kept.start[group + 1] = count


@entry_point
def shortlist(every: Lists, prices: np.ndarray, margin: float, kept: Lists) -> None:
    keep_within(every, prices, margin, kept)


@entry_point
def has_cheaper_edge(every: Lists, prices: np.ndarray, marginal_costs: np.ndarray) -> bool:
    is_found = False
    for group in range(len(marginal_costs)):
        is_found |= least_cost(every, group, prices) < marginal_costs[group]
    return is_found
