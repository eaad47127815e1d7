"""Hub labels by pruned searches (Akiba, Iwata and Yoshida, 2013).

Each junction in turn, the most needed first, becomes a hub of all those to which no earlier hub gives as fast a route.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import sparse

from pricing.flow.routes import Labels
from simulator.city.roads.compiling import compiled
from simulator.city.roads.ranking import most_needed_first
from simulator.progress import Progress

STAGE = "Preparing the roads"
# As records, their fields are attributes in plain Python too, which NUMBA_DISABLE_JIT needs.
ENTRY = np.dtype((np.record, [("hub", np.int32), ("cost", np.float64), ("km", np.float64)]))
FIRST_ROOM, GROWTH = 24, 1.5


class Streets(NamedTuple):
    """In CSR form."""

    first: np.ndarray
    head: np.ndarray
    cost: np.ndarray
    km: np.ndarray


class Lists(NamedTuple):
    """A growing list of hubs for each node. One that is full moves to the end of `entries`."""

    start: np.ndarray
    size: np.ndarray
    room: np.ndarray
    entries: np.ndarray
    used: np.ndarray  # one number

    @classmethod
    def empty(cls, nodes: int) -> "Lists":
        start, size, room = np.zeros((3, nodes), np.int64)
        return cls(start=start, size=size, room=room, entries=np.zeros(0, ENTRY), used=np.zeros(1, np.int64))

    def packed(self, free_entries: int = 0) -> "Lists":
        """Without the gaps that moving left. With no free entries, no list keeps room to grow either."""
        room = self.room if free_entries else self.size
        start, entries = room.cumsum() - room, np.empty(room.sum() + free_entries, ENTRY)
        _copy_lists(self, start, entries)
        return self._replace(start=start, room=room, entries=entries, used=room.sum(keepdims=True))

    def with_space(self) -> "Lists":
        """For every full list to move once."""
        needed = int(np.maximum(GROWTH * self.room[self.size == self.room], FIRST_ROOM).sum())
        fits = self.used[0] + needed <= len(self.entries)
        return self if fits else self.packed(needed + int(self.used[0]) // 4)


def hub_labels(costs: sparse.csr_array, km: sparse.csr_array, progress: Progress) -> Labels:
    """Both matrices have the same entries. If every street is the same both ways, so are the labels."""
    count = costs.shape[0]
    order = most_needed_first(costs, lambda done: progress(STAGE, done, 2 * count))
    is_symmetric = not (costs != costs.T).nnz and not (km != km.T).nnz
    ways = [_streets(costs, km)] + [_streets(costs.T.tocsr(), km.T.tocsr())] * (not is_symmetric)
    sides, rank = [Lists.empty(count) for _ in ways], 0  # the inward lists, then the outward ones
    while rank < count:
        progress(STAGE, count + int(rank**0.25 * count**0.75), 2 * count)  # the first hubs take longest
        for side in range(len(sides)):
            sides[side] = sides[side].with_space()
        rank = _add_hubs(tuple(ways), tuple(sides), order, rank, min(2 * rank + 1, rank + 2000, count))
    progress(STAGE, 2 * count, 2 * count)
    return _joined(sides)


def _streets(costs: sparse.csr_array, km: sparse.csr_array) -> Streets:
    return Streets(costs.indptr.astype(np.int64), costs.indices.astype(np.int64), costs.data, km.data)


def _joined(sides: list[Lists]) -> Labels:
    for side in range(len(sides)):
        sides[side] = sides[side].packed()
    inward, outward = (np.append(each.start, each.used) for each in (sides[0], sides[-1]))
    columns = {name: np.concatenate([each.entries[name] for each in sides]) for name in ("hub", "cost", "km")}
    return Labels(inward=inward, outward=outward + inward[-1] * (len(sides) - 1), **columns)


@compiled
def _copy_lists(lists: Lists, start: np.ndarray, entries: np.ndarray) -> None:
    for node in range(len(start)):
        for position in range(lists.size[node]):
            entries[start[node] + position] = lists.entries[lists.start[node] + position]


@compiled
def _add_hubs(ways: tuple, sides: tuple, order: np.ndarray, rank: int, end: int) -> int:
    """Returns the rank that it got to. A search that runs out of space is repeated, and skips what it has done."""
    by_hub, reached = np.full(len(order), np.inf), np.full(len(order), np.inf)
    while rank < end:
        for side in range(len(sides)):
            own = _list_of(sides[len(sides) - 1 - side], order[rank]).copy()
            for entry in own:
                by_hub[entry.hub] = entry.cost if entry.hub < rank else np.inf
            if not _spread(ways[side], sides[side], order[rank], rank, by_hub, reached):
                return rank
            for entry in own:
                by_hub[entry.hub] = np.inf
        rank += 1
    return rank


@njit
def _spread(streets: Streets, lists: Lists, hub: int, rank: int, by_hub: np.ndarray, reached: np.ndarray) -> bool:
    """Dijkstra's search from a hub, which stops wherever earlier hubs do as well. False if space ran out."""
    queue, seen, reached[hub] = [(0.0, hub, 0.0)], [hub], 0.0
    while len(queue):
        cost, node, km = heapq.heappop(queue)
        if cost > reached[node] or (node != hub and _is_covered(lists, node, by_hub, cost)):
            continue
        if not _append(lists, node, rank, cost, km):
            return False
        for street in range(streets.first[node], streets.first[node + 1]):
            other, further = streets.head[street], cost + streets.cost[street]
            if further < reached[other]:
                reached[other] = further
                seen.append(other)
                heapq.heappush(queue, (further, other, km + streets.km[street]))
    for node in seen:
        reached[node] = np.inf
    return True


@njit(inline="always")
def _list_of(lists: Lists, node: int) -> np.ndarray:
    return lists.entries[lists.start[node] : lists.start[node] + lists.size[node]]


@njit(inline="always")
def _is_covered(lists: Lists, node: int, by_hub: np.ndarray, cost: float) -> bool:
    """The latest hubs are the nearest, and so the likeliest. Sums that differ by rounding count as equal."""
    for at in range(lists.start[node] + lists.size[node] - 1, lists.start[node] - 1, -1):
        if by_hub[lists.entries[at].hub] + lists.entries[at].cost <= cost * (1 + 1e-13):
            return True
    return False


@njit(inline="always")
def _append(lists: Lists, node: int, rank: int, cost: float, km: float) -> bool:
    count, old = lists.size[node], lists.start[node]
    if count and lists.entries[old + count - 1].hub == rank:
        return True
    if count == lists.room[node]:
        room, new = max(int(GROWTH * count), FIRST_ROOM), lists.used[0]
        if new + room > len(lists.entries):
            return False
        for position in range(count):
            lists.entries[new + position] = lists.entries[old + position]
        lists.start[node], lists.room[node], lists.used[0] = new, room, new + room
    entry = lists.entries[lists.start[node] + count]
    entry.hub, entry.cost, entry.km, lists.size[node] = rank, cost, km, count + 1
    return True
