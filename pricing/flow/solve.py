"""The Hungarian method's entry points. Each inserts groups one at a time (see `insertion`)."""

import math

import numpy as np

from pricing.flow.cheapest import find_cheapest_resource
from pricing.flow.frontier import clear_frontier
from pricing.flow.graph import Graph
from pricing.flow.insertion import insert_group
from pricing.flow.jit import entry_point, inlined, kernel
from pricing.flow.result import Result, copy_result
from pricing.flow.scanning import link_weight
from pricing.flow.state import GROUP, NONE, State, allocate_state, reset_state, unmatched_resource


@entry_point
def solve(
    capacity: np.ndarray,
    groups: np.ndarray,
    knots: np.ndarray,
    graph: Graph,
    order: np.ndarray,
    start_prices: np.ndarray,
    marginal_costs: np.ndarray,
    max_visits: float,
) -> Result | None:
    """Return the optimal flow and shadow prices, or None if that takes too long.

    Args:
        capacity: This is as in `State`. So are `groups` and `knots`.
        graph: The edges.
        order: The groups to insert. Their order affects only the time and how ties are broken.
        start_prices: The shadow prices to start from, or an empty array for zeros. They can only rise, so the result is
            optimal only if they are low enough.
        marginal_costs: Receives each group's final marginal cost. Pass an empty array to skip that work.
        max_visits: The solver gives up once its trees have held more groups than this in total.
    """
    state = allocate_state(capacity, groups, knots)
    if not insert_groups(state, graph, order, start_prices, max_visits):
        return None
    fill_marginal_costs(state, graph, marginal_costs)
    fill_link_weights(state, graph)
    return copy_result(state, move_links_to_front(state))


@kernel
def insert_groups(state: State, graph: Graph, order: np.ndarray, start_prices: np.ndarray, max_visits: float) -> bool:
    """Start with no flow, and insert the groups. Return whether that took at most `max_visits`."""
    reset_state(state)
    for resource, price in enumerate(start_prices):
        if state.capacity[resource] > 0.0:
            state.resources[resource].shadow_price = price
            state.open_price[resource] = price
    for group_index in order:
        insert_group(state, graph, group_index)
        if state.search[0].visits > max_visits:
            return False
    return True


@entry_point
def match_each_draw(
    capacity: np.ndarray,
    groups: np.ndarray,
    knots: np.ndarray,
    graph: Graph,
    constant_groups: np.ndarray,
    varying_groups: np.ndarray,
    counts: np.ndarray,
) -> np.ndarray:
    """Return the best matching's profit for each row of `counts`, which says how many accepted.

    The `constant_groups` have the same count in every row, so they are matched only once. Each row then starts from a
    copy of that matching, and adds the `varying_groups`. All the groups must be FIXED.
    """
    base = allocate_state(capacity, groups, knots)
    scratch = allocate_state(capacity, np.empty(len(groups), GROUP), knots)
    profits = np.empty(len(counts))
    reset_state(scratch)
    insert_groups(base, graph, constant_groups, np.empty(0), math.inf)
    clear_frontier(base)
    for draw in range(len(profits)):
        copy_state(base, scratch)
        for group_index in varying_groups:
            scratch.groups[group_index].members = counts[draw, group_index]
            insert_group(scratch, graph, group_index)
        fill_link_weights(scratch, graph)
        profits[draw] = matched_profit(scratch)
    return profits


@inlined
def copy_state(source: State, target: State) -> None:
    """Copy the prices and the flow. The frontier of `source` must be empty."""
    clear_frontier(target)
    for index in range(len(source.groups)):
        target.groups[index] = source.groups[index]
    for index in range(len(source.resources)):
        target.resources[index] = source.resources[index]
    for index in range(len(source.open_price)):
        target.open_price[index] = source.open_price[index]
        target.full_penalty[index] = source.full_penalty[index]
    for index in range(source.search[0].used_links):
        target.links[index] = source.links[index]
    target.search[0] = source.search[0]


@kernel
def fill_marginal_costs(state: State, graph: Graph, marginal_costs: np.ndarray) -> None:
    for group_index in range(len(marginal_costs)):
        marginal_costs[group_index] = final_marginal_cost(state, graph, group_index)


@inlined
def final_marginal_cost(state: State, graph: Graph, group_index: int) -> float:
    """Return the least cost among a group's edges at the final shadow prices."""
    group = state.groups[group_index]
    # Prices only rise, so a first choice that has kept its price is still the cheapest.
    if group.first_choice != NONE and state.resources[group.first_choice].shadow_price == group.first_price:
        return group.first_cost
    _, cost = find_cheapest_resource(state, graph, group_index)
    return cost


@kernel
def fill_link_weights(state: State, graph: Graph) -> None:
    for link_index in range(state.search[0].used_links):
        link = state.links[link_index]
        if link.resource == unmatched_resource(state):
            link.weight = -state.groups[link.group].max_price  # It cancels the price, so this flow earns nothing.
        else:
            link.weight = link_weight(graph, link)


@inlined
def move_links_to_front(state: State) -> int:
    """Move the links that carry flow to a real resource to the front, and count them. This breaks the linked lists."""
    count = 0
    for link_index in range(state.search[0].used_links):
        link = state.links[link_index]
        if link.flow > 0.0 and link.resource != unmatched_resource(state):
            state.links[count] = link
            count += 1
    return count


@inlined
def matched_profit(state: State) -> float:
    """Return the profit of the flow, where all the groups are FIXED."""
    profit = 0.0
    for link_index in range(state.search[0].used_links):
        link = state.links[link_index]
        profit += link.flow * (state.groups[link.group].max_price + link.weight)
    return profit
