"""The frontier: the resources just outside the tree, and the level at which each would join it.

This is the priority queue of Dijkstra's algorithm, but it is not a heap. Markets on a map are full of near ties, which
make heaps and shortlists slow. The levels are kept in the plain array `State.reach_level`, and the lowest is found by
looking at all of them. Such a loop has no branches, so it runs on vector instructions and is several times faster.

Only the blocks of resources that a scan has touched are looked at. They are recorded as *runs* of consecutive blocks.
"""

import math
from typing import Any

import numpy as np

from pricing.flow.graph import block_range
from pricing.flow.jit import inlined
from pricing.flow.state import State


@inlined
def add_run(state: State, first_block: int, end_block: int) -> None:
    """Make a run of blocks part of the frontier. Two runs that begin at the same block count as the same run."""
    if not state.run_end[first_block]:
        state.run_starts[state.search[0].run_count] = first_block
        state.search[0].run_count += 1
        state.run_end[first_block] = end_block


@inlined
def relax_edge(state: State, resource_index: int, group_index: int, level: float) -> None:
    """Record that an edge becomes tight at `level`, unless another edge reaches its resource no later."""
    # Both entries are always written. An `if` would keep the caller's loop off vector instructions.
    best_level = state.reach_level[resource_index]
    best_group = state.reached_from[resource_index]
    state.reached_from[resource_index] = group_index if level < best_level else best_group
    state.reach_level[resource_index] = level if level < best_level else best_level


@inlined
def find_lowest_level(state: State) -> float:
    """Return the lowest level in the frontier, or inf if it is empty. Remember its run for `find_lowest_resource`."""
    search = state.search[0]
    lowest = math.inf
    for run in range(search.run_count):
        first_block = state.run_starts[run]
        level = min_in_blocks(state.reach_level, first_block, state.run_end[first_block])
        if level < lowest:
            lowest = level
            search.lowest_run = first_block
    return lowest


@inlined
def find_lowest_resource(state: State, lowest_level: float) -> int:
    """Return the resource whose level `find_lowest_level` has just returned."""
    first_block = state.search[0].lowest_run
    return find_in_blocks(state.reach_level, lowest_level, first_block, state.run_end[first_block])


@inlined
def clear_frontier(state: State) -> None:
    """Empty the frontier, and open the resources of the last tree again at their present shadow prices."""
    search = state.search[0]
    for run in range(search.run_count):
        first_block = state.run_starts[run]
        for resource_index in block_range(first_block, state.run_end[first_block]):
            state.reach_level[resource_index] = math.inf
        state.run_end[first_block] = 0
    for position in range(search.resource_count):
        tree_resource = state.tree_resources[position]
        state.open_price[tree_resource] = state.resources[tree_resource].shadow_price
    search.run_count = 0
    search.resource_count = 0
    search.horizon = math.inf


@inlined
def min_in_blocks(values: np.ndarray, first_block: int, end_block: int) -> float:
    lowest = math.inf
    for index in block_range(first_block, end_block):
        lowest = values[index] if values[index] < lowest else lowest
    return lowest


@inlined
def find_in_blocks(values: np.ndarray, value: float, first_block: int, end_block: int) -> int:
    """Return the first index of `value` in these blocks."""
    # A minimum over all the matches runs on vector instructions. A loop that stops at the first match does not.
    no_match = len(values)
    first_match: Any = no_match
    for index in block_range(first_block, end_block):
        match = np.int64(index) if values[index] == value else no_match
        first_match = min(first_match, match)
    return first_match
