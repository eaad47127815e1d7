"""The Hungarian method, generalised to demand that falls with price: insert one group at a time."""

import math

import numpy as np

from pricing.flow.demand import demand_worth_serving
from pricing.flow.forest import ROUNDING, send_to_resource, take_from_link
from pricing.flow.frontier import clear_frontier, lowest_level, resource_at
from pricing.flow.jit import entry_point, inlined, kernel
from pricing.flow.raising import adopt_trial_demands, first_zero_margin, raise_prices, try_level
from pricing.flow.scanning import cheapest_cost, link_weight
from pricing.flow.state import NONE, Graph, State, reset
from pricing.flow.tree import enter_frontier_resource, grow_tree, plant_tree, set_exit

OUT_OF_PATIENCE = -1


@entry_point
def solve(state: State, graph: Graph, order: np.ndarray, marginal_costs: np.ndarray, most_visits: float) -> int:
    """Insert the groups in `order`. Returns how many links carry flow, which then stand first, or OUT_OF_PATIENCE.

    If `marginal_costs` is not empty, it is filled from the edges at the final shadow prices.
    """
    reset(state)
    for index in order:
        insert_group(state, graph, index)
        if state.search[0].visits > most_visits:
            return OUT_OF_PATIENCE
    for index in range(len(marginal_costs)):
        marginal_costs[index] = final_cost(state, graph, index)
    weigh_links(state, graph)
    return gather_links(state)


@entry_point
def match_each_draw(
    base: State, work: State, graph: Graph, orders: tuple, counts: np.ndarray, profits: np.ndarray
) -> None:
    """Insert the first of `orders` into `base`. For each row of `counts`, insert the second into a copy of that."""
    settled, order = orders
    reset(base)
    reset(work)
    for index in settled:
        insert_group(base, graph, index)
    clear_frontier(base)
    for draw in range(len(profits)):
        copy_state(base, work)
        for index in order:
            work.groups[index].members = counts[draw, index]
            insert_group(work, graph, index)
        weigh_links(work, graph)
        profits[draw] = matched_profit(work)


@kernel
def insert_group(state: State, graph: Graph, root: int) -> None:
    group, search = state.groups[root], state.search[0]
    if group.members == 0.0:
        return
    group.marginal_cost = cheapest_cost(state, graph, root)
    if group.marginal_cost == math.inf:
        return
    group.first_choice, group.first_cost = resource_at(state, group.marginal_cost), group.marginal_cost
    group.first_price = state.resources[group.first_choice].shadow_price
    group.demand, group.slope = demand_worth_serving(state, root, group.marginal_cost)
    search.excess = group.demand
    if search.excess > ROUNDING:
        take_cheapest_if_spare(state, root)
    for _ in range(1000 * len(state.links)):
        if search.excess <= ROUNDING:
            return
        place_some_demand(state, graph, root)
        search.visits += search.group_count
    raise RuntimeError("the flow solver made no progress; please report this market")


@inlined
def take_cheapest_if_spare(state: State, root: int) -> None:
    """The commonest case needs no search."""
    cheapest = state.groups[root].first_choice
    if state.resources[cheapest].spare > 0.0:
        state.groups[root].parent_link = NONE
        set_exit(state, cheapest, root, NONE, 0.0)
        push_to_exit(state)


@inlined
def place_some_demand(state: State, graph: Graph, root: int) -> None:
    """Raise prices until spare capacity is in reach and push flow to it, or until falling demand empties a link."""
    search = state.search[0]
    plant_tree(state, root)
    safe_level, checked_size, at_exit = 0.0, 0, False
    while True:
        at_exit = at_exit or grow_tree(state, graph)
        level = search.exit_level if at_exit else min(lowest_level(state), search.exit_level)
        at_exit = level == search.exit_level
        # Margins only fall, so checking them each time the tree doubles misses nothing and costs little.
        if search.elastic_count and level > 0.0 and (at_exit or search.group_count >= 2 * checked_size + 4):
            margin, step = try_level(state, level) if level < math.inf else (-math.inf, 0.0)
            if margin <= 2.0 * ROUNDING:
                if margin < -ROUNDING:
                    level, margin = first_zero_margin(state, safe_level, level, level + step)
                adopt_trial_demands(state, level, max(margin, 0.0) + ROUNDING)
                raise_prices(state, level)
                return
            safe_level, checked_size = level, search.group_count
            if at_exit:
                adopt_trial_demands(state, level, 0.0)
        if at_exit:
            raise_prices(state, level)
            push_to_exit(state)
            return
        at_exit = enter_frontier_resource(state, level)


@inlined
def push_to_exit(state: State) -> None:
    """Move as much of the root's unplaced demand as the path to the spare resource can carry."""
    search = state.search[0]
    spare = state.resources[search.exit_resource]
    amount = min(search.excess, spare.spare)
    group = state.groups[spare.from_group]
    while group.parent_link != NONE:
        amount = min(amount, state.links[group.parent_link].flow)
        group = state.groups[group.parent_group]
    search.excess -= amount
    spare.spare -= amount
    if spare.spare <= ROUNDING:
        spare.spare, state.full_penalty[search.exit_resource] = 0.0, math.inf
    resource = search.exit_resource
    while True:
        send_to_resource(state, resource, amount)
        link = state.groups[state.resources[resource].from_group].parent_link
        if link == NONE:
            return
        resource = state.links[link].resource
        take_from_link(state, link, amount)


@inlined
def copy_state(source: State, target: State) -> None:
    clear_frontier(target)
    for index in range(len(source.groups)):
        target.groups[index] = source.groups[index]
    for index in range(len(source.resources)):
        target.resources[index] = source.resources[index]
    for index in range(len(source.open_price)):
        target.open_price[index], target.full_penalty[index] = source.open_price[index], source.full_penalty[index]
    for index in range(source.search[0].used_links):
        target.links[index] = source.links[index]
    target.search[0] = source.search[0]


@inlined
def final_cost(state: State, graph: Graph, index: int) -> float:
    """Prices only rise, so a group whose first choice has kept its price need not look again."""
    group = state.groups[index]
    if group.first_choice != NONE and state.resources[group.first_choice].shadow_price == group.first_price:
        return group.first_cost
    return cheapest_cost(state, graph, index)


@inlined
def gather_links(state: State) -> int:
    count = 0
    for index in range(state.search[0].used_links):
        if state.links[index].flow > 0.0 and state.links[index].resource < len(state.capacity):
            state.links[count] = state.links[index]
            count += 1
    return count


@kernel
def weigh_links(state: State, graph: Graph) -> None:
    for index in range(state.search[0].used_links):
        link = state.links[index]
        if link.resource == len(state.resources) - 1:
            link.weight = -state.groups[link.group].max_price  # so that going unmatched earns nothing
        else:
            link.weight = link_weight(graph, link)


@inlined
def matched_profit(state: State) -> float:
    profit = 0.0
    for index in range(state.search[0].used_links):
        link = state.links[index]
        profit += link.flow * (state.groups[link.group].max_price + link.weight)
    return profit
