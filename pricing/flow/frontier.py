"""The resources just outside the tree, and the level at which each would join it.

Markets on a map are full of near ties, which defeat heaps and shortlists. Branch-free sweeps over whole blocks of
resources compile to vector instructions and are several times faster.
"""

import math
from typing import Any

import numpy as np

from pricing.flow.jit import inlined
from pricing.flow.state import BLOCK, State


@inlined
def span(first_block: int, end_block: int) -> range:
    """Unsigned indices spare Numba the test for negative ones, which would keep a loop scalar."""
    return range(np.uint64(first_block * BLOCK), np.uint64(end_block * BLOCK))


@inlined
def touch(state: State, first_block: int, end_block: int) -> None:
    """Note that a run of blocks is part of the frontier. Runs that begin at the same block are the same run."""
    if not state.run_end[first_block]:
        state.run_starts[state.search[0].run_count] = first_block
        state.search[0].run_count += 1
        state.run_end[first_block] = end_block


@inlined
def offer(state: State, resource: int, group: int, level: float) -> None:
    known, known_group = state.reached_at[resource], state.reached_from[resource]
    state.reached_from[resource] = group if level < known else known_group
    state.reached_at[resource] = level if level < known else known


@inlined
def lowest_in(values: np.ndarray, first_block: int, end_block: int) -> float:
    lowest = math.inf
    for index in span(first_block, end_block):
        lowest = values[index] if values[index] < lowest else lowest
    return lowest


@inlined
def position_of(values: np.ndarray, value: float, first_block: int, end_block: int) -> int:
    found: Any = len(values)
    for index in span(first_block, end_block):
        found = min(found, np.int64(index) if values[index] == value else len(values))
    return found


@inlined
def lowest_level(state: State) -> float:
    search, lowest = state.search[0], math.inf
    for run in range(search.run_count):
        first = state.run_starts[run]
        level = lowest_in(state.reached_at, first, state.run_end[first])
        if level < lowest:
            lowest, search.lowest_run = level, first
    return lowest


@inlined
def resource_at(state: State, lowest: float) -> int:
    """The resource whose level `lowest_level` has just returned."""
    first = state.search[0].lowest_run
    return position_of(state.reached_at, lowest, first, state.run_end[first])


@inlined
def clear_frontier(state: State) -> None:
    search = state.search[0]
    for run in range(search.run_count):
        first = state.run_starts[run]
        for resource in span(first, state.run_end[first]):
            state.reached_at[resource] = math.inf
        state.run_end[first] = 0
    for position in range(search.resource_count):
        index = state.tree_resources[position]
        state.open_price[index] = state.resources[index].shadow_price
    search.run_count, search.resource_count, search.horizon = 0, 0, math.inf
