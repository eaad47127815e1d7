"""Raising the prices in the tree, and moving the flow as demand falls.

When the level rises, each group in the tree demands less, and so *releases* some flow. Its parent takes over that
capacity and releases as much of its own, and so on up to the root, which uses it for its unplaced demand.

A group can release no more than the flow on the link to its parent. The root can take no more than its unplaced demand.
What is left of that limit is the group's *margin*. Margins only fall as the level rises, and the level may rise until
the first margin reaches zero.
"""

import math

from pricing.flow.demand import elastic_demand
from pricing.flow.forest import NEGLIGIBLE_FLOW, add_entry_flow, remove_flow
from pricing.flow.graph import Record
from pricing.flow.jit import inlined, kernel
from pricing.flow.state import FIXED, NONE, State

MAX_ATTEMPTS = 500
PURE_NEWTON_ATTEMPTS = 12  # After these, every other step bisects, so that kinks in demand cannot stall the search.
RELATIVE_RESOLUTION = 4e-16  # Two costs that differ by this share are about as close as floats can be.
SMALL_MARGIN = 1e-9  # This is accepted as zero if Newton's step is too small to change the level.


@kernel
def try_level(state: State, level: float) -> tuple[float, float]:
    """Work out the demands and margins at `level`, without changing any price or flow.

    Return the smallest margin, and Newton's estimate of the step from `level` to where the first margin is zero.
    """
    group_count = state.search[0].group_count
    for position in range(group_count):
        set_trial_demand(state, state.tree_groups[position], level)

    smallest_margin = math.inf
    step = math.inf
    # A child stands after its parent, so going backwards sums each subtree before its total is needed.
    for position in range(group_count - 1, -1, -1):
        group = state.groups[state.tree_groups[position]]
        margin = release_limit(state, group) - group.released
        smallest_margin = min(smallest_margin, margin)
        if group.release_rate > 0.0:
            step = min(step, margin / group.release_rate)
        if position > 0:
            parent = state.groups[group.parent_group]
            parent.released += group.released
            parent.release_rate += group.release_rate
    return smallest_margin, step


@inlined
def set_trial_demand(state: State, group_index: int, level: float) -> None:
    """Work out one group's demand at `level`, and what the group itself would release."""
    group = state.groups[group_index]
    if group.kind == FIXED or level <= group.level:
        group.trial_demand = group.demand
        group.trial_slope = group.slope
    else:
        trial_cost = group.marginal_cost + (level - group.level)
        group.trial_demand, group.trial_slope = elastic_demand(state, group_index, trial_cost)
    group.released = max(group.demand - group.trial_demand, 0.0)
    group.release_rate = group.trial_slope if level >= group.level else 0.0


@inlined
def release_limit(state: State, group: Record) -> float:
    """Return the most flow that a group and its subtree can release."""
    if group.parent_link == NONE:
        return state.search[0].unplaced
    return state.links[group.parent_link].flow


@kernel
def find_zero_margin(state: State, low: float, high: float, guess: float) -> tuple[float, float]:
    """Return the level at which the first margin reaches zero, and the tiny margin that is left there.

    All margins are positive at `low`, and one is negative at `high`, which may be inf. The method is Newton's, with
    bisection whenever a step would leave that interval. The last level that it tries is the one that it returns.
    """
    root_cost = abs(state.groups[state.tree_groups[0]].marginal_cost)
    level = guess
    margin = 0.0
    for attempt in range(MAX_ATTEMPTS):
        is_turn_to_bisect = attempt > PURE_NEWTON_ATTEMPTS and attempt % 2 == 1
        if is_turn_to_bisect or not low < level < high:
            level = 0.5 * (low + high) if high < math.inf else 2.0 * low + 1.0
        margin, step = try_level(state, level)
        if margin > 0.0:
            low = level
        else:
            high = level

        resolution = RELATIVE_RESOLUTION * (root_cost + level)
        if abs(margin) <= NEGLIGIBLE_FLOW or high - low <= resolution:
            break
        if abs(step) <= resolution and abs(margin) < SMALL_MARGIN:
            break
        level += step
    return level, margin


@inlined
def adopt_trial_demands(state: State, level: float, zero_margin: float) -> None:
    """Make the demands of the last `try_level` the real ones, and move the flow to match them.

    A margin of `zero_margin` or less counts as zero, so its link is emptied.
    """
    for position in range(state.search[0].group_count):
        group = state.groups[state.tree_groups[position]]
        group.released = max(group.demand - group.trial_demand, 0.0)
        group.demand = group.trial_demand
        group.slope = group.trial_slope
    release_flow(state, zero_margin)
    reuse_released_capacity(state, level)


@inlined
def release_flow(state: State, zero_margin: float) -> None:
    """Take what each subtree releases off the link to its parent, from the leaves up to the root."""
    search = state.search[0]
    for position in range(search.group_count - 1, -1, -1):
        group = state.groups[state.tree_groups[position]]
        limit = release_limit(state, group)
        released = limit if limit - group.released <= zero_margin else group.released
        if position == 0:
            search.unplaced -= released
        elif released > 0.0:
            state.groups[group.parent_group].released += released
            state.resources[state.links[group.parent_link].resource].released += released
            remove_flow(state, group.parent_link, released)


@inlined
def reuse_released_capacity(state: State, level: float) -> None:
    """Give the capacity that was released at each resource to the group from which the search entered it."""
    for position in range(state.search[0].resource_count):
        resource_index = state.tree_resources[position]
        resource = state.resources[resource_index]
        is_tight = resource.level <= level  # Rounding errors must not put flow on an edge that is not tight yet.
        if resource.released > 0.0 and is_tight:
            add_entry_flow(state, resource_index, resource.released)


@inlined
def raise_prices(state: State, level: float) -> None:
    """Raise each marginal cost and shadow price in the tree by how far the level has risen since its node joined."""
    for position in range(state.search[0].group_count):
        group = state.groups[state.tree_groups[position]]
        group.marginal_cost += max(level - group.level, 0.0)
    for position in range(state.search[0].resource_count):
        resource = state.resources[state.tree_resources[position]]
        resource.shadow_price += max(level - resource.level, 0.0)
