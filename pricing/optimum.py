"""The paper's Algorithm 1: solve (FP) and read the prices off its flow."""

from typing import Literal

import numpy as np

from pricing.capacity_scaling import capacity_scaling
from pricing.flow.estimate import Sweep, estimate_prices
from pricing.flow.solve import solve
from pricing.flow.state import DENSE, FIXED, State, empty_state
from pricing.market import Market
from pricing.solution import Solution, SparseFlow, certify

FEWEST_RESOURCES_TO_ESTIMATE = 16
LEEWAY_IN_BLURS, LEEWAY_GROWTH = 1.5, 3


def optimal_prices(
    market: Market, method: Literal["exact", "capacity-scaling"] = "exact", delta: float = 1e-3
) -> Solution:
    """The prices that maximise the fluid bound (PA). They earn at least 1 - 1/e of the best possible expected profit.

    Args:
        market: What to price. If it has price limits, the prices and that guarantee are among those within them.
        method: "exact", or "capacity-scaling" for the paper's own, much slower algorithm.
        delta: Capacity scaling moves flow in multiples of this.
    """
    if method == "capacity-scaling":
        return capacity_scaling(market, delta)
    if method != "exact":
        raise ValueError(f"method must be 'exact' or 'capacity-scaling', not {method!r}")
    knots = market.curve.knots(market.group_count)  # once: a custom curve's table costs more than a search
    shadow_prices, leeway = _estimate(market, knots)
    while True:
        state, marginal_costs = _search_from(market, knots, np.maximum(shadow_prices - leeway, 0.0))
        shadow_prices = state.resources["shadow_price"][:-1].copy()
        # The search only raises prices, so one that began too high leaves its resource with spare capacity.
        if not shadow_prices[state.resources["spare"][:-1] > 0].any():
            return certify(market, SparseFlow.from_state(state), shadow_prices, marginal_costs, exact=True)
        leeway *= LEEWAY_GROWTH


def _estimate(market: Market, knots: np.ndarray) -> tuple[np.ndarray, float]:
    """Rough shadow prices and how much too high they may be, or zeros where an estimate would not pay."""
    graph, capacity = market.edges.graph, market.capacity.sum()
    may_be_slow = market.resource_count >= FEWEST_RESOURCES_TO_ESTIMATE and market.size.sum() > capacity
    if not may_be_slow or graph.layout != DENSE or market.is_fixed.any():
        return np.zeros(market.resource_count), 0.0
    state = _state_without_flow(market, knots)
    blur = estimate_prices(state, graph.rows, Sweep(*np.zeros((3, len(state.open_price)))), capacity)
    prices = state.open_price[: market.resource_count]
    return np.where(np.isfinite(prices), prices, 0.0), LEEWAY_IN_BLURS * blur


def _search_from(market: Market, knots: np.ndarray, shadow_prices: np.ndarray) -> tuple[State, np.ndarray]:
    """The final state and the groups' marginal costs."""
    state, marginal_costs = _state_without_flow(market, knots), np.empty(market.group_count)
    state.resources["shadow_price"][:-1] = shadow_prices
    state.open_price[: market.resource_count] += shadow_prices
    # Valuable groups go first: they keep their resources, so less flow has to be moved again.
    worth = np.minimum(state.groups["centre"], state.groups["max_price"])
    solve(state, market.edges.graph, np.argsort(-worth, kind="stable"), marginal_costs)
    return state, marginal_costs


def _state_without_flow(market: Market, knots: np.ndarray) -> State:
    curve = market.curve
    state = empty_state(market.capacity, market.group_count, knots)
    state.groups["kind"] = np.where(market.is_fixed, FIXED, curve.kind)
    state.groups["centre"] = np.where(market.is_fixed, market.fixed_prices, curve.centre)
    state.groups["max_price"] = np.where(market.is_fixed, market.fixed_prices, market.max_price)
    state.groups["spread"], state.groups["members"] = curve.spread, market.size
    if market.has_limits:
        state.groups["share_at_cap"] = curve.acceptance(market.max_price)
    state.groups["share_at_floor"] = curve.acceptance(market.min_price) if market.has_limits else np.inf
    return state
