"""Running the compiled solver on a market, with the method that is faster for it.

The Hungarian method is quick if capacity is ample, and needs no list of the edges. If capacity is short, an auction and
the simplex method are usually several times faster. Each is tried only for a limited time, and then the Hungarian
method finishes the job. Both are exact, so the choice affects only the time, and how ties are broken.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.flow.graph import DENSE, LISTED, NEARBY
from pricing.flow.result import Result
from pricing.flow.simplex import solve_by_simplex
from pricing.flow.solve import solve
from pricing.flow.state import FIXED, create_groups
from pricing.market import Market
from pricing.short_arrays import filled
from pricing.solution import SparseFlow

MIN_GROUPS_FOR_SIMPLEX = 16
MAX_IMPLIED_EDGES = 20_000_000  # Edges that positions imply take no memory until the simplex method lists them.
MIN_MARKUP = 1e-13  # The kernels' formulas need a markup above zero. This one changes only the last digits.

# The Hungarian method's time is counted in visits to each group. Listing the edges for the simplex method takes about
# as long as one visit for every so many edges, and the Hungarian method has a fixed cost too.
EDGES_PER_VISIT = 100
FIXED_COST_IN_VISITS = 2
# It gets more time if the capacity for each member is above a level at which it is likely to be the faster one.
VISITS_PER_AMPLE_CAPACITY = 9
AMPLE_CAPACITY = 3.0
AMPLE_CAPACITY_ON_ROADS = 1.0  # Listing would look up every route.
AMPLE_CAPACITY_IN_A_MATRIX = 0.9  # A matrix is quick to scan.
VISITS_IN_AN_AMPLE_MATRIX = 60

FIRST_LEEWAY = 0.01  # as a share of the highest rough shadow price
LEEWAY_GROWTH = 4.0
_FROM_ZERO = np.zeros(0)


class Optimum(NamedTuple):
    """A market's optimal flow, with the prices that prove it.

    Attributes:
        flow: The edges that carry flow.
        shadow_prices: For each resource, the worth of a little more of it.
        marginal_costs: For each group, the cost of serving a little more of it.
    """

    flow: SparseFlow
    shadow_prices: np.ndarray
    marginal_costs: np.ndarray


def find_optimum(market: Market) -> Optimum:
    """Solve a market exactly, in the way that is likely to be fastest."""
    groups = _describe_groups(market)
    problem = (market.capacity, groups, market.curve.knots(market.group_count), market.edges.graph)
    marginal_costs = np.empty(market.group_count)

    max_visits = float(_limit_visits(market))  # Numba would compile the solver again for an int.
    result = solve(*problem, _order_groups(groups), _FROM_ZERO, marginal_costs, max_visits) if max_visits > 0 else None
    if result is None:
        rough_prices = np.empty(market.resource_count)
        result = solve_by_simplex(*problem, rough_prices, marginal_costs, _count_possible_edges(market))
        result = result or _solve_from_below(problem, _order_groups(groups), rough_prices, marginal_costs)
    shadow_prices, *flow = result
    return Optimum(SparseFlow(*flow), shadow_prices, marginal_costs)


def _solve_from_below(
    problem: tuple, order: np.ndarray, rough_prices: np.ndarray, marginal_costs: np.ndarray
) -> Result:
    """Run the Hungarian method from a little below the rough shadow prices, and from lower if that was too high.

    The start was low enough if each price has risen from it, or started at zero.
    """
    leeway = FIRST_LEEWAY * rough_prices.max(initial=0.0)
    while True:
        start_prices = np.maximum(rough_prices - leeway, 0.0)
        result = solve(*problem, order, start_prices, marginal_costs, math.inf)
        shadow_prices = result[0]
        if ((shadow_prices > start_prices) | (start_prices == 0)).all():
            return result
        leeway *= LEEWAY_GROWTH


def _order_groups(groups: np.ndarray) -> np.ndarray:
    """Valuable groups are inserted first. They keep their resources, so less flow has to be moved again."""
    return (-np.minimum(groups["centre"], groups["max_price"])).argsort(kind="stable")


def _limit_visits(market: Market) -> float:
    """Return how long to try the Hungarian method. A part of a market may be short of capacity if the whole is not."""
    edge_count = _count_possible_edges(market)
    graph = market.edges.graph
    if market.group_count < MIN_GROUPS_FOR_SIMPLEX or (graph.layout == NEARBY and edge_count > MAX_IMPLIED_EDGES):
        return math.inf
    members = float(np.add.reduce(market.size))
    capacity = float(np.add.reduce(market.capacity))
    if members * capacity == 0:
        return math.inf
    capacity_per_member = capacity / members
    visits = edge_count / market.group_count / EDGES_PER_VISIT - FIXED_COST_IN_VISITS
    if graph.layout == DENSE:  # Many members may still have little demand, so a large matrix is always tried.
        is_ample = capacity_per_member >= AMPLE_CAPACITY_IN_A_MATRIX
        return market.group_count * max(visits, VISITS_IN_AN_AMPLE_MATRIX if is_ample else 0.0)
    if capacity_per_member < 1:
        return 0.0
    ample_level = AMPLE_CAPACITY if graph.routes is None else AMPLE_CAPACITY_ON_ROADS
    return market.group_count * max(visits, VISITS_PER_AMPLE_CAPACITY * (capacity_per_member - ample_level))


def _count_possible_edges(market: Market) -> int:
    graph = market.edges.graph
    return len(graph.weight) if graph.layout == LISTED else market.resource_count * market.group_count


def _describe_groups(market: Market) -> np.ndarray:
    """Copy a market's curve, revenue and price limits into the solver's `GROUP` records."""
    curve = market.curve
    sale_value = market.sale_value
    centres, spreads = curve.centre, curve.spread
    if centres.ndim == 0:
        centres, spreads = filled(market.group_count, centres), filled(market.group_count, spreads)
    groups = create_groups(market.size, centres, spreads, max(1.0 - market.surplus_weight, MIN_MARKUP))
    groups["kind"] = curve.kind
    sale_value.revenue.describe_to_solver(curve, groups)
    if market.has_limits:
        groups["max_price"] = sale_value.at_prices(market.max_price)
        groups["share_at_cap"] = curve.acceptance(market.max_price)
        groups["share_at_floor"] = curve.acceptance(market.min_price)
    if market.has_fixed:
        fixed_groups = market.is_fixed.nonzero()
        fixed_values = sale_value.at_prices(np.where(market.is_fixed, market.fixed_prices, 0.0))[fixed_groups]
        groups["kind"][fixed_groups] = FIXED
        groups["centre"][fixed_groups] = fixed_values
        groups["max_price"][fixed_groups] = fixed_values
    return groups
