"""Finding one group's cheapest edge. Most groups need nothing else, so this does not build a frontier if it can."""

import math

import numpy as np

from pricing.flow.blocks import BLOCK_SIZE, first_true, load_block, smallest
from pricing.flow.frontier import clear_frontier, find_in_blocks, find_lowest_level, find_lowest_resource, min_in_blocks
from pricing.flow.graph import NEARBY, Graph
from pricing.flow.jit import entry_point, inlined, kernel
from pricing.flow.scanning import BEST_FIRST_BLOCKS, bound_block_levels, scan_edges, weigh_block
from pricing.flow.state import NONE, State


@kernel
def find_cheapest_resource(state: State, graph: Graph, group_index: int) -> tuple[int, float]:
    """Return the resource and the cost of a group's cheapest edge, or NONE and inf. This discards the frontier."""
    clear_frontier(state)
    if graph.layout == NEARBY and graph.routes is None:
        return search_boxes(graph, state.open_price, state.block_bounds, group_index)
    scan_edges(state, graph, group_index, 0.0)
    cost = find_lowest_level(state)
    return (find_lowest_resource(state, cost) if cost < math.inf else NONE), cost


@entry_point
def find_least_costs(graph: Graph) -> np.ndarray:
    """Return the least cost of each group's edges, with no shadow prices. The edges must be NEARBY straight lines."""
    prices = np.zeros(graph.sites.shape[1])
    bounds = np.empty(graph.boxes.shape[1])
    costs = np.empty(len(graph.group_sites))
    for group_index in range(len(costs)):
        _, costs[group_index] = search_boxes(graph, prices, bounds, group_index)
    return costs


@inlined
def search_boxes(graph: Graph, prices: np.ndarray, bounds: np.ndarray, group_index: int) -> tuple[int, float]:
    """Open only the blocks whose boxes could hold a cheaper edge, in the order of `scanning.scan_nearby`."""
    bound_block_levels(bounds, graph, group_index, 0.0)
    block_count = len(prices) // BLOCK_SIZE
    blocks_of_bounds = len(bounds) // BLOCK_SIZE
    resource = NONE
    cost = math.inf
    for _ in range(BEST_FIRST_BLOCKS if block_count >= BEST_FIRST_BLOCKS else 0):
        lowest_bound = min_in_blocks(bounds, 0, blocks_of_bounds)
        if lowest_bound >= cost:
            return resource, cost
        block = find_in_blocks(bounds, lowest_bound, 0, blocks_of_bounds)
        bounds[block] = math.inf
        resource, cost = search_block(graph, prices, group_index, block, resource, cost)
    for block in range(block_count):
        if bounds[block] < cost:
            resource, cost = search_block(graph, prices, group_index, block, resource, cost)
    return resource, cost


@inlined
def search_block(
    graph: Graph, prices: np.ndarray, group_index: int, block: int, best_resource: int, best_cost: float
) -> tuple[int, float]:
    """Return the block's cheapest resource and its cost, unless the best so far is as cheap."""
    costs = load_block(prices, block) - weigh_block(graph, group_index, block)
    least_cost = smallest(costs)
    resource = block * BLOCK_SIZE + first_true(costs <= least_cost)
    return (resource, least_cost) if least_cost < best_cost else (best_resource, best_cost)
