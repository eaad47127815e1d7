"""Raising the prices in the tree. Demand falls as they rise, and what a subtree gives back goes to the root.

A group's margin is the flow on the link to its parent (for the root, its unplaced demand) less what its subtree gives
back. Margins only fall as the level rises, and the level may rise until the first of them reaches zero.
"""

import math

from pricing.flow.demand import demand_at
from pricing.flow.forest import ROUNDING, send_to_resource, take_from_link
from pricing.flow.jit import inlined, kernel
from pricing.flow.state import FIXED, NONE, Record, State

NEWTON_TRIES = 12  # after these, every other step bisects, so that kinks cannot stall the search


@inlined
def inflow(state: State, group: Record) -> float:
    return state.search[0].excess if group.parent_link == NONE else state.links[group.parent_link].flow


@inlined
def try_own_demand(state: State, index: int, level: float) -> None:
    group = state.groups[index]
    if group.kind == FIXED or level <= group.level:
        group.trial_demand, group.trial_slope = group.demand, group.slope
    else:
        group.trial_demand, group.trial_slope = demand_at(state, index, group.marginal_cost + (level - group.level))
    group.released = max(group.demand - group.trial_demand, 0.0)
    group.release_rate = group.trial_slope if level >= group.level else 0.0


@kernel
def try_level(state: State, level: float) -> tuple[float, float]:
    """The smallest margin at `level`, and Newton's estimate of the step to the first level where one is zero."""
    count = state.search[0].group_count
    for position in range(count):
        try_own_demand(state, state.tree_groups[position], level)
    smallest_margin = step = math.inf
    for position in range(count - 1, -1, -1):
        group = state.groups[state.tree_groups[position]]
        margin = inflow(state, group) - group.released
        smallest_margin = min(smallest_margin, margin)
        if group.release_rate > 0.0:
            step = min(step, margin / group.release_rate)
        if position:
            state.groups[group.parent_group].released += group.released
            state.groups[group.parent_group].release_rate += group.release_rate
    return smallest_margin, step


@kernel
def first_zero_margin(state: State, low: float, high: float, guess: float) -> tuple[float, float]:
    """Search between a safe level and one too high (or infinite). Returns the level and what remains of its margin."""
    cost_scale = abs(state.groups[state.tree_groups[0]].marginal_cost)
    level, margin = guess, 0.0
    for attempt in range(500):
        if not low < level < high or (attempt > NEWTON_TRIES and attempt % 2):
            level = 0.5 * (low + high) if high < math.inf else 2.0 * low + 1.0
        margin, step = try_level(state, level)
        if margin > 0.0:
            low = level
        else:
            high = level
        resolution = 4e-16 * (cost_scale + level)
        if abs(margin) <= ROUNDING or high - low <= resolution or (abs(step) <= resolution and abs(margin) < 1e-9):
            break
        level += step
    return level, margin


@inlined
def adopt_trial_demands(state: State, level: float, emptied_below: float) -> None:
    """Move the flow to the demands of the last trial. A link whose margin is at most `emptied_below` empties."""
    search = state.search[0]
    for position in range(search.group_count):
        group = state.groups[state.tree_groups[position]]
        group.released = max(group.demand - group.trial_demand, 0.0)
        group.demand, group.slope = group.trial_demand, group.trial_slope
    for position in range(search.group_count - 1, -1, -1):
        group = state.groups[state.tree_groups[position]]
        flow = inflow(state, group)
        released = flow if flow - group.released <= emptied_below else group.released
        if position == 0:
            search.excess -= released
        elif released > 0.0:
            state.groups[group.parent_group].released += released
            state.resources[state.links[group.parent_link].resource].passed += released
            take_from_link(state, group.parent_link, released)
    for position in range(search.resource_count):
        index = state.tree_resources[position]
        resource = state.resources[index]
        if resource.passed > 0.0 and resource.level <= level:  # rounding must not put flow on a slack edge
            send_to_resource(state, index, resource.passed)


@inlined
def raise_prices(state: State, level: float) -> None:
    for position in range(state.search[0].group_count):
        group = state.groups[state.tree_groups[position]]
        group.marginal_cost += max(level - group.level, 0.0)
    for position in range(state.search[0].resource_count):
        resource = state.resources[state.tree_resources[position]]
        resource.shadow_price += max(level - resource.level, 0.0)
