"""Inserting one group into a solution that is optimal for the groups before it. This is the heart of the solver.

The new group is the root of a search (see `tree`). While some of its demand is unplaced, the solver grows a tree from
it, as if all the prices in the tree rose together, until one of two things happens:

- The tree reaches spare capacity. The prices are raised that far, and flow is pushed along the path to it.
- Falling demand empties a link, or uses up the unplaced demand (see `raising`). The prices are raised that far.
"""

import math

from pricing.flow.cheapest import find_cheapest_resource
from pricing.flow.demand import demand_worth_serving
from pricing.flow.forest import NEGLIGIBLE_FLOW, add_entry_flow, remove_flow
from pricing.flow.frontier import find_lowest_level
from pricing.flow.graph import Graph
from pricing.flow.jit import inlined, kernel
from pricing.flow.raising import adopt_trial_demands, find_zero_margin, raise_prices, try_level
from pricing.flow.state import NONE, State
from pricing.flow.tree import enter_frontier_resource, grow_tree, set_exit, start_tree

MAX_SEARCHES_PER_LINK = 1000  # This only turns an endless loop into an error.
MIN_GROWTH_BETWEEN_CHECKS = 4  # A tree's margins are checked when it has doubled and gained this many more groups.


@kernel
def insert_group(state: State, graph: Graph, root: int) -> None:
    """Place all the demand of the group `root`, raising prices and moving other groups' flow as needed."""
    group = state.groups[root]
    search = state.search[0]
    if group.members == 0.0:
        return
    group.first_choice, group.marginal_cost = find_cheapest_resource(state, graph, root)
    if group.first_choice == NONE:  # The group has no edge.
        return
    group.first_cost = group.marginal_cost
    group.first_price = state.resources[group.first_choice].shadow_price

    group.demand, group.slope = demand_worth_serving(state, root, group.marginal_cost)
    search.unplaced = group.demand
    if search.unplaced > NEGLIGIBLE_FLOW:
        fill_first_choice(state, root)
    for _ in range(MAX_SEARCHES_PER_LINK * len(state.links)):
        if search.unplaced <= NEGLIGIBLE_FLOW:
            return
        place_some_demand(state, graph, root)
        search.visits += search.group_count
    raise RuntimeError("the flow solver made no progress; please report this market")


@inlined
def fill_first_choice(state: State, root: int) -> None:
    """Use any spare capacity of the root's cheapest resource. This is the commonest case, and it needs no search."""
    group = state.groups[root]
    if state.resources[group.first_choice].spare > 0.0:
        group.parent_link = NONE
        set_exit(state, group.first_choice, root, NONE, 0.0)
        push_flow_to_exit(state)


@inlined
def place_some_demand(state: State, graph: Graph, root: int) -> None:
    """Run one search. It ends when flow has been pushed to an exit, or when a margin has reached zero."""
    search = state.search[0]
    start_tree(state, root)
    safe_level = 0.0  # All the margins are known to be positive up to this level.
    checked_size = 0  # The tree had this many groups when they were last checked.
    is_at_exit = False
    while True:
        if not is_at_exit:
            is_at_exit = grow_tree(state, graph)
        level = search.exit_level if is_at_exit else min(find_lowest_level(state), search.exit_level)
        is_at_exit = level == search.exit_level

        # Margins only fall, so a late check still finds one that has passed zero. Rare checks cost little.
        can_demand_fall = search.elastic_count > 0 and level > 0.0
        has_doubled = search.group_count >= 2 * checked_size + MIN_GROWTH_BETWEEN_CHECKS
        if can_demand_fall and (is_at_exit or has_doubled):
            if stop_at_zero_margin(state, safe_level, level):
                return
            safe_level = level
            checked_size = search.group_count
            if is_at_exit:
                adopt_trial_demands(state, level, 0.0)

        if is_at_exit:
            raise_prices(state, level)
            push_flow_to_exit(state)
            return
        is_at_exit = enter_frontier_resource(state, level)


@inlined
def stop_at_zero_margin(state: State, safe_level: float, level: float) -> bool:
    """If a margin reaches zero by `level`, raise the prices only to where it does, and return True.

    Otherwise return False, and leave the trial demands as they are at `level`.
    """
    if level < math.inf:
        margin, step = try_level(state, level)
    else:  # No exit can be reached, so the prices must rise until demand fits.
        margin = -math.inf
        step = 0.0
    if margin > 2.0 * NEGLIGIBLE_FLOW:
        return False
    if margin < -NEGLIGIBLE_FLOW:
        level, margin = find_zero_margin(state, safe_level, level, level + step)
    adopt_trial_demands(state, level, max(margin, 0.0) + NEGLIGIBLE_FLOW)
    raise_prices(state, level)
    return True


@inlined
def push_flow_to_exit(state: State) -> None:
    """Place as much of the root's demand as the path to the exit can carry.

    Each group on the path moves that much flow from its parent resource to the next resource towards the exit. This
    frees the same amount of capacity for the group above it, and in the end for the root.
    """
    search = state.search[0]
    exit_resource = state.resources[search.exit_resource]
    amount = path_capacity(state)
    search.unplaced -= amount
    exit_resource.spare -= amount
    if exit_resource.spare <= NEGLIGIBLE_FLOW:
        exit_resource.spare = 0.0
        state.full_penalty[search.exit_resource] = math.inf

    resource_index = search.exit_resource
    while True:
        add_entry_flow(state, resource_index, amount)
        parent_link = state.groups[state.resources[resource_index].from_group].parent_link
        if parent_link == NONE:
            return
        resource_index = state.links[parent_link].resource
        remove_flow(state, parent_link, amount)


@inlined
def path_capacity(state: State) -> float:
    """Return the least of the unplaced demand, the exit's spare capacity, and the flows that the path would reduce."""
    search = state.search[0]
    exit_resource = state.resources[search.exit_resource]
    amount = min(search.unplaced, exit_resource.spare)
    group = state.groups[exit_resource.from_group]
    while group.parent_link != NONE:
        amount = min(amount, state.links[group.parent_link].flow)
        group = state.groups[group.parent_group]
    return amount
