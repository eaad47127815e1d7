"""Offering a group's edges to the frontier, in each of the graph's layouts.

An edge costs shadow price - weight, and becomes tight at the level `base` + that cost.
"""

import math

from pricing.flow.frontier import clear_frontier, lowest_level, offer, span, touch
from pricing.flow.jit import inlined, kernel
from pricing.flow.state import BLOCK, DENSE, LISTED, Graph, Record, State


@inlined
def scan_edges(state: State, graph: Graph, group: int, base: float) -> None:
    if graph.layout == DENSE:
        scan_row(state, graph, group, base)
    elif graph.layout == LISTED:
        scan_list(state, graph, group, base)
    else:
        scan_nearby(state, graph, group, base)


@inlined
def scan_row(state: State, graph: Graph, group: int, base: float) -> None:
    block_count = len(state.open_price) // BLOCK
    touch(state, 0, block_count)
    for resource in span(0, block_count):
        offer(state, resource, group, base + (state.open_price[resource] - graph.rows[group, resource]))


@inlined
def scan_list(state: State, graph: Graph, group: int, base: float) -> None:
    first, end = graph.start[group], graph.start[group + 1]
    if first < end:
        touch(state, graph.resource[first] // BLOCK, graph.resource[end - 1] // BLOCK + 1)
    for edge in range(first, end):
        resource = graph.resource[edge]
        offer(state, resource, group, base + (state.open_price[resource] - graph.weight[edge]))


@inlined
def scan_nearby(state: State, graph: Graph, group: int, base: float) -> None:
    """Work outward from the group's own block, until the difference in y alone rules out every further resource."""
    centre, block_count = graph.centres[group], len(state.open_price) // BLOCK
    level_at_zero_distance = base + graph.lowest_site_cost - centre.weight
    first = end = centre.block
    while True:
        south = centre.y - graph.sites[1, first * BLOCK - 1] if first > 0 else math.inf
        north = graph.sites[1, end * BLOCK] - centre.y if end < block_count else math.inf
        nearest = max(min(south, north), 0.0)
        if nearest == math.inf or nearest > centre.reach:
            break
        if level_at_zero_distance + centre.cost_per_distance * nearest >= state.search[0].horizon:
            break
        first, end = (first - 1, end) if south < north else (first, end + 1)
        scan_block(state, graph, group, base, first if south < north else end - 1)
    touch(state, first, end)


@inlined
def scan_block(state: State, graph: Graph, group: int, base: float, block: int) -> None:
    centre = graph.centres[group]
    x, y, reach, weight, cost_per_distance = centre.x, centre.y, centre.reach, centre.weight, centre.cost_per_distance
    horizon = state.search[0].horizon
    for resource in span(block, block + 1):
        distance = math.sqrt((graph.sites[0, resource] - x) ** 2 + (graph.sites[1, resource] - y) ** 2)
        price = state.open_price[resource]
        level = base + (price - (weight - cost_per_distance * distance - graph.sites[2, resource]))
        level = level if distance <= reach else math.inf
        offer(state, resource, group, level)
        exit_level = level + state.full_penalty[resource]
        horizon = exit_level if exit_level < horizon else horizon
    state.search[0].horizon = horizon


@kernel
def cheapest_cost(state: State, graph: Graph, group: int) -> float:
    """The group's marginal cost mu: the least that any of its edges costs."""
    clear_frontier(state)
    scan_edges(state, graph, group, 0.0)
    return lowest_level(state)


@inlined
def link_weight(graph: Graph, link: Record) -> float:
    if graph.layout == DENSE:
        return graph.rows[link.group, link.resource]
    if graph.layout == LISTED:
        edge = graph.start[link.group]
        while graph.resource[edge] != link.resource:
            edge += 1
        return graph.weight[edge]
    centre, site = graph.centres[link.group], link.resource
    distance = math.sqrt((graph.sites[0, site] - centre.x) ** 2 + (graph.sites[1, site] - centre.y) ** 2)
    return centre.weight - centre.cost_per_distance * distance - graph.sites[2, site]
