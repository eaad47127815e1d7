"""Offering a group's edges to the frontier, in each of the graph's layouts.

An edge costs shadow price - weight, and becomes tight at the level `base` + that cost.
"""

import math

import numpy as np

from pricing.flow.frontier import clear_frontier, lowest_in, lowest_level, offer, position_of, span, touch
from pricing.flow.jit import inlined, kernel
from pricing.flow.routes import Routes, route_cost
from pricing.flow.state import BLOCK, DENSE, LISTED, Graph, Record, State

BEST_FIRST_BLOCKS = 4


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
    if block_count:
        touch(state, 0, block_count)
    for resource in span(0, block_count):
        offer(state, resource, group, base + (state.open_price[resource] - graph.rows[group, resource]))


@inlined
def scan_list(state: State, graph: Graph, group: int, base: float) -> None:
    for edge in range(graph.start[group], graph.start[group + 1]):
        resource = graph.resource[edge]
        touch(state, resource // BLOCK, resource // BLOCK + 1)
        offer(state, resource, group, base + (state.open_price[resource] - graph.weight[edge]))


@inlined
def scan_nearby(state: State, graph: Graph, group: int, base: float) -> None:
    """Skip each block whose box shows that none of its edges can become tight below the horizon."""
    bounds, size = state.block_bounds, len(state.block_bounds) // BLOCK
    bound_blocks(bounds, graph, group, base)
    # In a search's first scan, taking the most promising blocks first brings the horizon down.
    block_count = len(state.open_price) // BLOCK
    for _ in range(0 if state.search[0].run_count or block_count < BEST_FIRST_BLOCKS else BEST_FIRST_BLOCKS):
        lowest = lowest_in(bounds, 0, size)
        if lowest >= state.search[0].horizon:
            return
        block = position_of(bounds, lowest, 0, size)
        bounds[block] = math.inf
        scan_block(state, graph, graph.routes, group, base, block)
    for block in range(block_count):
        if bounds[block] < state.search[0].horizon:
            scan_block(state, graph, graph.routes, group, base, block)


@inlined
def bound_blocks(bounds: np.ndarray, graph: Graph, group: int, base: float) -> None:
    centre, boxes = graph.centres[group], graph.boxes
    x, y, reach, weight, cost_per_distance = centre.x, centre.y, centre.reach, centre.weight, centre.cost_per_distance
    for block in span(0, len(bounds) // BLOCK):
        east = max(max(boxes[0, block] - x, x - boxes[3, block]), 0.0)
        north = max(max(boxes[1, block] - y, y - boxes[4, block]), 0.0)
        distance = math.sqrt(east**2 + north**2)
        level = base - (weight - cost_per_distance * distance - boxes[2, block])
        bounds[block] = level if distance <= reach else math.inf


@inlined
def scan_block(state: State, graph: Graph, routes: Routes | None, group: int, base: float, block: int) -> None:
    touch(state, block, block + 1)
    if routes is None:
        scan_straight(state, graph, group, base, block)
    else:
        scan_routed(state, graph, routes, group, base, block)


@inlined
def scan_straight(state: State, graph: Graph, group: int, base: float, block: int) -> None:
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


@inlined
def scan_routed(state: State, graph: Graph, routes: Routes, group: int, base: float, block: int) -> None:
    """A route is looked up only if its straight line would make the edge matter."""
    centre, search = graph.centres[group], state.search[0]
    for resource in span(block, block + 1):
        price = state.open_price[resource]
        least = straight_distance(graph, resource, group) - routes.slack
        level = base + (price - weight_at(graph, resource, group, least))
        if least <= centre.reach and level < min(search.horizon, state.reached_at[resource]):
            distance = distance_of(graph, routes, resource, group)
            if distance <= centre.reach:
                level = base + (price - weight_at(graph, resource, group, distance))
                offer(state, resource, group, level)
                search.horizon = min(search.horizon, level + state.full_penalty[resource])


@inlined
def straight_distance(graph: Graph, resource: int, group: int) -> float:
    centre = graph.centres[group]
    return math.sqrt((graph.sites[0, resource] - centre.x) ** 2 + (graph.sites[1, resource] - centre.y) ** 2)


@inlined
def distance_of(graph: Graph, routes: Routes | None, resource: int, group: int) -> float:
    if routes is None:
        return straight_distance(graph, resource, group)
    return route_cost(routes.labels, routes.memo, routes.resource_node[resource], routes.group_node[group])


@inlined
def weight_at(graph: Graph, resource: int, group: int, distance: float) -> float:
    return graph.centres[group].weight - graph.centres[group].cost_per_distance * distance - graph.sites[2, resource]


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
    return weight_at(graph, link.resource, link.group, distance_of(graph, graph.routes, link.resource, link.group))
