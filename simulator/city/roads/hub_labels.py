"""Builds the hub labels of a road network: the index in which fastest routes are looked up.

Each node gets a list of hubs from which it is reached (inward), and a list of hubs that it reaches (outward). The
fastest route between two nodes passes through a hub that is in the outward list of one and the inward list of the
other.

The method is pruned labelling (Akiba, Iwata and Yoshida, 2013). The nodes become hubs in turn, the most important
first. A search from the new hub adds it to the list of every node to which no earlier hub gives as fast a route.
A list names a hub by its rank, which is its place in that order.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import sparse

from pricing.flow.routes import Labels
from simulator.city.roads.cache import cached_njit
from simulator.city.roads.ranking import rank_nodes
from simulator.progress import Progress

PROGRESS_STAGE = "Preparing the roads"
MAX_HUBS_PER_BATCH = 2000  # progress is reported between batches

# The fields of a record are attributes in plain Python too, which NUMBA_DISABLE_JIT needs.
HUB_ENTRY = np.dtype((np.record, [("hub", np.int32), ("cost", np.float64), ("km", np.float64)]))
FIRST_CAPACITY = 24  # entries in a node's list
GROWTH_FACTOR = 1.5
ROUNDING_TOLERANCE = 1e-13  # costs that differ by a smaller share count as equal


class SearchGraph(NamedTuple):
    """The edges that a search follows, in compressed sparse row (CSR) form."""

    first_edge: np.ndarray  # by node; its edges end where those of the next node begin
    head: np.ndarray  # by edge: the node to which it leads
    cost: np.ndarray
    km: np.ndarray


class HubLists(NamedTuple):
    """A growing list of hubs for each node, all stored in one array.

    A list that is full moves to the free space at the end of `entries`, and leaves a gap behind.
    """

    start: np.ndarray  # by node: where its list begins in `entries`
    size: np.ndarray  # by node
    capacity: np.ndarray  # by node
    entries: np.ndarray
    free_start: np.ndarray  # where the free space begins; an array of one number, so that a kernel can change it

    @classmethod
    def empty(cls, node_count: int) -> "HubLists":
        return cls(
            start=np.zeros(node_count, np.int64),
            size=np.zeros(node_count, np.int64),
            capacity=np.zeros(node_count, np.int64),
            entries=np.zeros(0, HUB_ENTRY),
            free_start=np.zeros(1, np.int64),
        )

    def with_room_to_grow(self) -> "HubLists":
        """Return these lists with enough free space for every full list to move once."""
        full_capacities = self.capacity[self.size == self.capacity]
        needed = int(np.maximum(GROWTH_FACTOR * full_capacities, FIRST_CAPACITY).sum())
        used = int(self.free_start[0])
        if used + needed <= len(self.entries):
            return self
        return self._repack(self.capacity, free_entries=needed + used // 4)

    def trimmed(self) -> "HubLists":
        """Return these lists with no gaps, no spare capacity and no free space."""
        return self._repack(self.size, free_entries=0)

    def _repack(self, capacity: np.ndarray, free_entries: int) -> "HubLists":
        start = capacity.cumsum() - capacity
        entries = np.empty(capacity.sum() + free_entries, HUB_ENTRY)
        _copy_lists(self, start, entries)
        return self._replace(start=start, capacity=capacity, entries=entries, free_start=capacity.sum(keepdims=True))


def build_hub_labels(costs: sparse.csr_array, km: sparse.csr_array, progress: Progress) -> Labels:
    """Build the labels from the edges' costs and lengths. The two matrices must have entries in the same places."""
    node_count = costs.shape[0]
    total_steps = 2 * node_count  # each node is first ranked, and then made a hub
    ranked_nodes = rank_nodes(costs, lambda done: progress(PROGRESS_STAGE, done, total_steps))

    # A search along the edges fills the inward lists, and one against them fills the outward lists.
    # If every edge is the same in both directions, one search and one set of lists serve as both.
    graphs = [_make_search_graph(costs, km)]
    if not (_is_symmetric(costs) and _is_symmetric(km)):
        graphs.append(_make_search_graph(costs.T.tocsr(), km.T.tocsr()))
    lists = [HubLists.empty(node_count) for _ in graphs]

    # The lists are large. They are replaced one at a time, so that the old copy is freed before the next is made.
    rank = 0
    while rank < node_count:
        # The first hubs take longest, so they count for more progress and come in smaller batches.
        progress(PROGRESS_STAGE, node_count + int(rank**0.25 * node_count**0.75), total_steps)
        end_rank = min(2 * rank + 1, rank + MAX_HUBS_PER_BATCH, node_count)
        for direction in range(len(lists)):
            lists[direction] = lists[direction].with_room_to_grow()
        rank = _add_hubs(tuple(graphs), tuple(lists), ranked_nodes, rank, end_rank)
    progress(PROGRESS_STAGE, total_steps, total_steps)
    for direction in range(len(lists)):
        lists[direction] = lists[direction].trimmed()
    return _join_into_labels(lists)


def _is_symmetric(matrix: sparse.csr_array) -> bool:
    return (matrix != matrix.T).nnz == 0


def _make_search_graph(costs: sparse.csr_array, km: sparse.csr_array) -> SearchGraph:
    return SearchGraph(costs.indptr.astype(np.int64), costs.indices.astype(np.int64), costs.data, km.data)


def _join_into_labels(lists: list[HubLists]) -> Labels:
    """Put the trimmed inward lists into one array, followed by the outward lists if there are separate ones."""
    inward_starts = np.append(lists[0].start, lists[0].free_start)
    outward_starts = np.append(lists[-1].start, lists[-1].free_start)
    if len(lists) > 1:
        outward_starts += inward_starts[-1]

    def join_field(name: str) -> np.ndarray:
        return np.concatenate([hub_lists.entries[name] for hub_lists in lists])

    return Labels(
        inward=inward_starts,
        outward=outward_starts,
        hub=join_field("hub"),
        cost=join_field("cost"),
        km=join_field("km"),
    )


@cached_njit
def _copy_lists(lists: HubLists, new_start: np.ndarray, new_entries: np.ndarray) -> None:
    for node in range(len(new_start)):
        for position in range(lists.size[node]):
            new_entries[new_start[node] + position] = lists.entries[lists.start[node] + position]


@cached_njit
def _add_hubs(graphs: tuple, lists: tuple, ranked_nodes: np.ndarray, first_rank: int, end_rank: int) -> int:
    """Make hubs of the nodes from `first_rank` up to `end_rank`, and return the first rank that is not done.

    It returns early if the lists run out of space. The caller then makes room and calls again, and the repeated
    search skips the entries that it has already added.
    """
    cost_via_hub = np.full(len(ranked_nodes), np.inf)  # by rank: the cost between the new hub and an earlier one
    search_cost = np.full(len(ranked_nodes), np.inf)  # by node
    for rank in range(first_rank, end_rank):
        hub = ranked_nodes[rank]
        for direction in range(len(lists)):
            opposite_direction = len(lists) - 1 - direction
            own_entries = _get_entries(lists[opposite_direction], hub).copy()
            for entry in own_entries:
                if entry.hub < rank:
                    cost_via_hub[entry.hub] = entry.cost
            had_space = _search_from_hub(graphs[direction], lists[direction], hub, rank, cost_via_hub, search_cost)
            if not had_space:
                return rank
            for entry in own_entries:
                cost_via_hub[entry.hub] = np.inf
    return end_rank


@njit
def _search_from_hub(
    graph: SearchGraph, lists: HubLists, hub: int, rank: int, cost_via_hub: np.ndarray, search_cost: np.ndarray
) -> bool:
    """Add a hub to the lists of the nodes that Dijkstra's search reaches from it. Return False if space ran out.

    The search does not go past a node to which an earlier hub gives as fast a route.
    """
    queue = [(0.0, hub, 0.0)]
    visited = [hub]
    search_cost[hub] = 0.0
    while len(queue) > 0:
        cost, node, km = heapq.heappop(queue)
        if cost > search_cost[node]:
            continue  # a faster route to it was found after this entry was queued
        if node != hub and _is_covered(lists, node, cost_via_hub, cost):
            continue
        if not _append_entry(lists, node, rank, cost, km):
            return False
        for edge in range(graph.first_edge[node], graph.first_edge[node + 1]):
            neighbour = graph.head[edge]
            neighbour_cost = cost + graph.cost[edge]
            if neighbour_cost < search_cost[neighbour]:
                search_cost[neighbour] = neighbour_cost
                visited.append(neighbour)
                heapq.heappush(queue, (neighbour_cost, neighbour, km + graph.km[edge]))
    for node in visited:
        search_cost[node] = np.inf
    return True


@njit(inline="always")
def _get_entries(lists: HubLists, node: int) -> np.ndarray:
    start = lists.start[node]
    return lists.entries[start : start + lists.size[node]]


@njit(inline="always")
def _is_covered(lists: HubLists, node: int, cost_via_hub: np.ndarray, cost: float) -> bool:
    """Whether a hub in the node's list already gives a route of at most this cost."""
    start = lists.start[node]
    # The latest hubs are the nearest, and so the likeliest. They are tried first.
    for position in range(start + lists.size[node] - 1, start - 1, -1):
        entry = lists.entries[position]
        if cost_via_hub[entry.hub] + entry.cost <= cost * (1 + ROUNDING_TOLERANCE):
            return True
    return False


@njit(inline="always")
def _append_entry(lists: HubLists, node: int, rank: int, cost: float, km: float) -> bool:
    """Append a hub to the node's list, unless it is there already. Return False if there is no space for it."""
    size = lists.size[node]
    if size > 0 and lists.entries[lists.start[node] + size - 1].hub == rank:
        return True
    if size == lists.capacity[node]:
        new_capacity = max(int(GROWTH_FACTOR * size), FIRST_CAPACITY)
        if lists.free_start[0] + new_capacity > len(lists.entries):
            return False
        _move_to_free_space(lists, node, new_capacity)
    entry = lists.entries[lists.start[node] + size]
    entry.hub = rank
    entry.cost = cost
    entry.km = km
    lists.size[node] = size + 1
    return True


@njit(inline="always")
def _move_to_free_space(lists: HubLists, node: int, new_capacity: int) -> None:
    old_start = lists.start[node]
    new_start = lists.free_start[0]
    for position in range(lists.size[node]):
        lists.entries[new_start + position] = lists.entries[old_start + position]
    lists.start[node] = new_start
    lists.capacity[node] = new_capacity
    lists.free_start[0] = new_start + new_capacity
