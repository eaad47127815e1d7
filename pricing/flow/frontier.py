"""The frontier: the resources just outside the tree, and the level at which each would join it.

This is the priority queue of Dijkstra's algorithm, but it is not a heap. Markets on a map are full of near ties, which
make heaps and shortlists slow. The levels are kept in the plain array `State.reach_level`, and the lowest is found by
looking at all of them. Such a loop has no branches, so it runs on vector instructions and is several times faster.

Only the blocks of resources that a scan has touched are looked at. They are recorded as *runs* of consecutive blocks.
"""

import math

import numpy as np

from pricing.flow.blocks import BLOCK_SIZE, Block, choose, first_true, load_block, smallest, store_block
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
    # Both entries are always written, which is faster than a branch that the processor cannot predict.
    best_level = state.reach_level[resource_index]
    best_group = state.reached_from[resource_index]
    state.reached_from[resource_index] = group_index if level < best_level else best_group
    state.reach_level[resource_index] = level if level < best_level else best_level


@inlined
def relax_block(state: State, block: int, group_index: int, levels: Block) -> None:
    """Do what `relax_edge` does, for a group's edges to a whole block of resources."""
    best_levels = load_block(state.reach_level, block)
    is_better = levels < best_levels
    store_block(state.reached_from, block, choose(is_better, group_index, load_block(state.reached_from, block)))
    store_block(state.reach_level, block, choose(is_better, levels, best_levels))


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
        for block in range(first_block, state.run_end[first_block]):
            store_block(state.reach_level, block, math.inf)
        state.run_end[first_block] = 0
    for position in range(search.resource_count):
        tree_resource = state.tree_resources[position]
        state.open_price[tree_resource] = state.resources[tree_resource].shadow_price
    search.run_count = 0
    search.resource_count = 0
    search.horizon = math.inf


@inlined
def min_in_blocks(values: np.ndarray, first_block: int, end_block: int) -> float:
    lowest = load_block(values, first_block)
    for block in range(first_block + 1, end_block):
        candidates = load_block(values, block)
        lowest = choose(candidates < lowest, candidates, lowest)
    return smallest(lowest)


@inlined
def find_in_blocks(values: np.ndarray, lowest: float, first_block: int, end_block: int) -> int:
    """Return the first index of the `lowest` value in these blocks."""
    for block in range(first_block, end_block):
        position = first_true(load_block(values, block) <= lowest)
        if position < BLOCK_SIZE:
            return block * BLOCK_SIZE + position
    return len(values)
