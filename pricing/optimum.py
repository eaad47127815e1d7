"""The paper's Algorithm 1: solve (FP) and read the prices off its flow."""

from typing import Literal

import numpy as np

from pricing.capacity_scaling import capacity_scaling
from pricing.flow.solve import solve
from pricing.flow.state import FIXED, empty_state
from pricing.market import Market
from pricing.solution import Solution, SparseFlow, certify


def optimal_prices(
    market: Market, method: Literal["exact", "capacity-scaling"] = "exact", delta: float = 1e-3
) -> Solution:
    """The prices that maximise the fluid bound (PA). They earn at least 1 - 1/e of the best possible expected profit.

    `method="capacity-scaling"` is the paper's own, much slower algorithm, which moves flow in multiples of `delta`.
    """
    if method == "capacity-scaling":
        return capacity_scaling(market, delta)
    if method != "exact":
        raise ValueError(f"method must be 'exact' or 'capacity-scaling', not {method!r}")
    curve = market.curve
    state = empty_state(market.capacity, market.group_count, curve.knots(market.group_count))
    centres = np.where(market.is_fixed, market.fixed_prices, curve.centre)
    state.groups["kind"] = np.where(market.is_fixed, FIXED, curve.kind)
    state.groups["centre"], state.groups["spread"], state.groups["members"] = centres, curve.spread, market.size
    marginal_costs = np.empty(market.group_count)
    # Valuable groups go first: they keep their resources, so less flow has to be moved again.
    solve(state, market.edges.graph, np.argsort(-centres, kind="stable"), marginal_costs)
    shadow_prices = state.resources["shadow_price"][:-1].copy()
    return certify(market, SparseFlow.from_state(state), shadow_prices, marginal_costs, exact=True)
