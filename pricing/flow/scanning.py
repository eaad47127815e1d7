"""Scanning a group's edges into the frontier, for each of the graph's three layouts.

An edge costs its resource's shadow price minus its weight. It becomes tight at the level `base_level` + that cost,
where `base_level` is the level at which the group joined the tree minus the group's marginal cost.
"""

import math

import numpy as np

from pricing.flow.blocks import BLOCK_SIZE, Block, choose, load_block, smallest, square_root, store_block
from pricing.flow.frontier import (
    add_run,
    find_in_blocks,
    min_in_blocks,
    relax_block,
    relax_edge,
)
from pricing.flow.graph import (
    DENSE,
    LISTED,
    MAX_X,
    MAX_Y,
    MIN_COST,
    MIN_X,
    MIN_Y,
    SITE_COST,
    SITE_X,
    SITE_Y,
    Graph,
    Record,
)
from pricing.flow.jit import inlined
from pricing.flow.routes import Routes, route_cost
from pricing.flow.state import State

BEST_FIRST_BLOCKS = 4  # How many blocks the first scan of a search takes in order of promise.


@inlined
def scan_edges(state: State, graph: Graph, group_index: int, base_level: float) -> None:
    """Record in the frontier the level at which each of a group's edges becomes tight."""
    if graph.layout == DENSE:
        scan_dense(state, graph, group_index, base_level)
    elif graph.layout == LISTED:
        scan_listed(state, graph, group_index, base_level)
    else:
        scan_nearby(state, graph, group_index, base_level)


@inlined
def scan_dense(state: State, graph: Graph, group_index: int, base_level: float) -> None:
    block_count = len(state.open_price) // BLOCK_SIZE
    if block_count > 0:
        add_run(state, 0, block_count)
    for block in range(block_count):
        costs = load_block(state.open_price, block) - load_block(graph.rows[group_index], block)
        relax_block(state, block, group_index, base_level + costs)


@inlined
def scan_listed(state: State, graph: Graph, group_index: int, base_level: float) -> None:
    for edge in range(graph.first_edge[group_index], graph.first_edge[group_index + 1]):
        resource_index = graph.resource[edge]
        block = resource_index // BLOCK_SIZE
        add_run(state, block, block + 1)
        cost = state.open_price[resource_index] - graph.weight[edge]
        relax_edge(state, resource_index, group_index, base_level + cost)


@inlined
def scan_nearby(state: State, graph: Graph, group_index: int, base_level: float) -> None:
    """Scan only the blocks of resources that can matter.

    The search ends at the *horizon* or below it, because spare capacity has been seen there. A block is skipped if its
    bounding box shows that none of its edges can become tight below the horizon. That never changes the result.
    """
    search = state.search[0]
    bounds = state.block_bounds
    bound_block_levels(bounds, graph, group_index, base_level)
    block_count = len(state.open_price) // BLOCK_SIZE

    # In a search's first scan, taking the most promising blocks first brings the horizon down quickly.
    is_first_scan = search.run_count == 0
    if is_first_scan and block_count >= BEST_FIRST_BLOCKS:
        blocks_of_bounds = len(bounds) // BLOCK_SIZE  # The bounds are themselves padded to whole blocks.
        for _ in range(BEST_FIRST_BLOCKS):
            lowest_bound = min_in_blocks(bounds, 0, blocks_of_bounds)
            if lowest_bound >= search.horizon:
                return
            block = find_in_blocks(bounds, lowest_bound, 0, blocks_of_bounds)
            bounds[block] = math.inf  # This keeps the block from being scanned twice.
            scan_block(state, graph, graph.routes, group_index, base_level, block)

    for block in range(block_count):
        if bounds[block] < search.horizon:
            scan_block(state, graph, graph.routes, group_index, base_level, block)


@inlined
def bound_block_levels(bounds: np.ndarray, graph: Graph, group_index: int, base_level: float) -> None:
    """Fill `bounds` with a level for each block, below which none of the group's edges to that block is tight.

    The bound imagines a resource at the nearest point of the box, with the block's least cost and no shadow price.
    """
    boxes = graph.boxes
    site = graph.group_sites[group_index]
    for block in range(len(bounds) // BLOCK_SIZE):  # The boxes themselves are handled a block at a time.
        east = gaps_to_intervals(site.x, load_block(boxes[MIN_X], block), load_block(boxes[MAX_X], block))
        north = gaps_to_intervals(site.y, load_block(boxes[MIN_Y], block), load_block(boxes[MAX_Y], block))
        best_weights = weigh_edges(site, east, north, load_block(boxes[MIN_COST], block))
        store_block(bounds, block, base_level - best_weights)


@inlined
def gaps_to_intervals(point: float, starts: Block, ends: Block) -> Block:
    """Return the distance from a point to each interval, which is 0 if the point is inside."""
    return choose(point < starts, starts - point, choose(ends < point, point - ends, 0.0))


@inlined
def weigh_block(graph: Graph, group_index: int, block: int) -> Block:
    """Return the weights of a group's edges to one block of resources, in straight lines."""
    site = graph.group_sites[group_index]
    east = load_block(graph.sites[SITE_X], block) - site.x
    north = load_block(graph.sites[SITE_Y], block) - site.y
    return weigh_edges(site, east, north, load_block(graph.sites[SITE_COST], block))


@inlined
def weigh_edges(site: Record, east: Block, north: Block, resource_costs: Block) -> Block:
    """Return the weights of a group's edges to resources that are so far east and north. They are -inf out of reach."""
    distances = square_root(east * east + north * north)
    weights = site.weight - site.cost_per_distance * distances - resource_costs
    return choose(distances <= site.reach, weights, -math.inf)


@inlined
def scan_block(
    state: State, graph: Graph, routes: Routes | None, group_index: int, base_level: float, block: int
) -> None:
    """Scan the edges to one block, and lower the horizon to any spare capacity that they reach."""
    add_run(state, block, block + 1)
    # `routes` is `graph.routes`. Numba drops the unused branch only if it tests an argument for None.
    if routes is None:
        scan_block_in_straight_lines(state, graph, group_index, base_level, block)
    else:
        scan_block_by_road(state, graph, routes, group_index, base_level, block)


@inlined
def scan_block_in_straight_lines(state: State, graph: Graph, group_index: int, base_level: float, block: int) -> None:
    levels = base_level + (load_block(state.open_price, block) - weigh_block(graph, group_index, block))
    relax_block(state, block, group_index, levels)
    exit_levels = levels + load_block(state.full_penalty, block)  # These are inf for the resources that are full.
    state.search[0].horizon = min(state.search[0].horizon, smallest(exit_levels))


@inlined
def scan_block_by_road(
    state: State, graph: Graph, routes: Routes, group_index: int, base_level: float, block: int
) -> None:
    """Looking up a route is slow, so it is done only if the edge would matter at its straight-line distance."""
    search = state.search[0]
    site = graph.group_sites[group_index]
    for resource_index in range(block * BLOCK_SIZE, (block + 1) * BLOCK_SIZE):
        price = state.open_price[resource_index]
        min_distance = straight_distance(graph, resource_index, group_index) - routes.slack
        min_level = base_level + (price - nearby_weight(graph, resource_index, group_index, min_distance))
        if min_distance <= site.reach and min_level < min(search.horizon, state.reach_level[resource_index]):
            distance = edge_distance(graph, routes, resource_index, group_index)
            if distance <= site.reach:
                level = base_level + (price - nearby_weight(graph, resource_index, group_index, distance))
                relax_edge(state, resource_index, group_index, level)
                search.horizon = min(search.horizon, level + state.full_penalty[resource_index])


@inlined
def straight_distance(graph: Graph, resource_index: int, group_index: int) -> float:
    site = graph.group_sites[group_index]
    east = graph.sites[SITE_X, resource_index] - site.x
    north = graph.sites[SITE_Y, resource_index] - site.y
    return math.sqrt(east**2 + north**2)


@inlined
def edge_distance(graph: Graph, routes: Routes | None, resource_index: int, group_index: int) -> float:
    """Return the distance from a resource to a group: by road if there are `routes`, and else in a straight line."""
    if routes is None:
        return straight_distance(graph, resource_index, group_index)
    return route_cost(routes.labels, routes.memo, routes.resource_node[resource_index], routes.group_node[group_index])


@inlined
def nearby_weight(graph: Graph, resource_index: int, group_index: int, distance: float) -> float:
    """Return the weight of an edge of the NEARBY layout, if its ends are `distance` apart."""
    site = graph.group_sites[group_index]
    return site.weight - site.cost_per_distance * distance - graph.sites[SITE_COST, resource_index]


@inlined
def link_weight(graph: Graph, link: Record) -> float:
    """Return the weight of a link's edge, in any layout."""
    if graph.layout == DENSE:
        return graph.rows[link.group, link.resource]
    if graph.layout == LISTED:
        edge = graph.first_edge[link.group]
        while graph.resource[edge] != link.resource:
            edge += 1
        return graph.weight[edge]
    distance = edge_distance(graph, graph.routes, link.resource, link.group)
    return nearby_weight(graph, link.resource, link.group, distance)
