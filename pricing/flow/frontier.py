"""The resources just outside the tree, and the level at which each would join it.

Markets on a map are full of near ties, which defeat heaps and shortlists. Branch-free sweeps over whole blocks of
resources compile to vector instructions and are several times faster.
"""

import math

import numpy as np

from pricing.flow.jit import inlined
from pricing.flow.state import BLOCK, State


@inlined
def span(first_block: int, end_block: int) -> range:
    """Unsigned indices spare Numba the test for negative ones, which would keep a loop scalar."""
    return range(np.uint64(first_block * BLOCK), np.uint64(end_block * BLOCK))


@inlined
def touch(state: State, first_block: int, end_block: int) -> None:
    search = state.search[0]
    search.first_block = min(search.first_block, first_block)
    search.end_block = max(search.end_block, end_block)


@inlined
def offer(state: State, resource: int, group: int, level: float) -> None:
    known, known_group = state.reached_at[resource], state.reached_from[resource]
    state.reached_from[resource] = group if level < known else known_group
    state.reached_at[resource] = level if level < known else known


@inlined
def lowest_level(state: State) -> float:
    lowest = math.inf
    for resource in span(state.search[0].first_block, state.search[0].end_block):
        level = state.reached_at[resource]
        lowest = level if level < lowest else lowest
    return lowest


@inlined
def resource_at(state: State, level: float) -> int:
    found = len(state.reached_at)
    for resource in span(state.search[0].first_block, state.search[0].end_block):
        found = min(found, np.int64(resource) if state.reached_at[resource] == level else len(state.reached_at))
    return found


@inlined
def clear_frontier(state: State) -> None:
    search = state.search[0]
    for resource in span(search.first_block, search.end_block):
        state.reached_at[resource] = math.inf
    for position in range(search.resource_count):
        index = state.tree_resources[position]
        state.open_price[index] = state.resources[index].shadow_price
    search.first_block, search.end_block = len(state.reached_at) // BLOCK, 0
    search.resource_count, search.horizon = 0, math.inf
