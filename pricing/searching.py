"""Running the compiled solver on a market, with the method that is faster for it.

The Hungarian method is quick if capacity is ample, and needs no list of the edges. If capacity is short, an auction and
the simplex method are several times faster. Both are exact, so the choice affects only the time, and how ties are
broken.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.flow.graph import DENSE, LISTED
from pricing.flow.simplex import solve_by_simplex
from pricing.flow.solve import solve
from pricing.flow.state import FIXED, create_groups
from pricing.market import Market
from pricing.short_arrays import filled
from pricing.solution import SparseFlow

MIN_GROUPS_FOR_SIMPLEX = 16
MAX_EDGES_TO_LIST = 20_000_000
MIN_MARKUP = 1e-13  # The kernels' formulas need a markup above zero. This one changes only the last digits.

# The Hungarian method is tried for about as long as the simplex method takes to list the edges. That time is counted in
# visits to each group. It grows with the number of possible edges, and the Hungarian method has a fixed cost too.
EDGES_PER_VISIT = 100
FIXED_COST_IN_VISITS = 2
VISITS_IN_A_MATRIX = 60  # A matrix is quick to scan, and slow to list.
VISITS_ON_ROADS = 9  # times the spare capacity for each member; listing would look up every route
SHORT_CAPACITY_PER_MEMBER = 0.9  # With less capacity than this, the Hungarian method is not tried.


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

    max_visits = _limit_visits(market)
    result = solve(*problem, _order_groups(groups), marginal_costs, max_visits) if max_visits > 0 else None
    if result is None:
        result = solve_by_simplex(*problem, marginal_costs, _count_possible_edges(market))
    if result is None:
        result = solve(*problem, _order_groups(groups), marginal_costs, math.inf)
    shadow_prices, *flow = result
    return Optimum(SparseFlow(*flow), shadow_prices, marginal_costs)


def _order_groups(groups: np.ndarray) -> np.ndarray:
    """Valuable groups are inserted first. They keep their resources, so less flow has to be moved again."""
    return (-np.minimum(groups["centre"], groups["max_price"])).argsort(kind="stable")


def _limit_visits(market: Market) -> float:
    """Return how long to try the Hungarian method. A part of a market may be short of capacity if the whole is not."""
    edge_count = _count_possible_edges(market)
    if market.group_count < MIN_GROUPS_FOR_SIMPLEX or edge_count > MAX_EDGES_TO_LIST:
        return math.inf
    members = float(np.add.reduce(market.size))
    capacity = float(np.add.reduce(market.capacity))
    if members * capacity == 0:
        return math.inf
    if capacity < SHORT_CAPACITY_PER_MEMBER * members:
        return 0.0
    graph = market.edges.graph
    if graph.routes is not None:
        return VISITS_ON_ROADS * market.group_count * (capacity / members - 1)
    if graph.layout == DENSE:
        return float(VISITS_IN_A_MATRIX * market.group_count)
    return edge_count / EDGES_PER_VISIT - FIXED_COST_IN_VISITS * market.group_count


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
