"""The prices for a market, with the certificate that they are optimal."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.custom_curve import CustomCurve
from pricing.flow.array_functions import ChangedFloats, Floats, Integers, compiled
from pricing.market import Market


class SparseFlow(NamedTuple):
    """The edges that carry flow. Each array has an entry for each such edge."""

    resource: np.ndarray
    group: np.ndarray
    amount: np.ndarray
    weight: np.ndarray

    def matrix(self, shape: tuple[int, int]) -> np.ndarray:
        """Return the amounts as a (resources, groups) array."""
        flow = np.zeros(shape)
        flow[self.resource, self.group] = self.amount
        return flow


@dataclass(frozen=True, eq=False)
class Solution:
    """The optimal prices of a market. All the attributes except `gap` and the flows are in money.

    Attributes:
        prices: The price for each group. A price of inf means no offer.
        bound: The optimum of the paper's problem (PA). No prices can expect a higher profit. With a
            `surplus_weight`, it is the profit plus that weight times the members' surplus.
        gap: |dual - primal| / max(1, |dual|), which is 0 only at the optimum.
        shadow_prices: For each resource, the worth of a little more of it.
        marginal_costs: For each group, the cost of serving a little more of it.
        sparse_flow: The `resource`, `group` and `amount` of each edge with expected matches.
    """

    prices: np.ndarray
    bound: float
    gap: float
    shadow_prices: np.ndarray
    marginal_costs: np.ndarray
    sparse_flow: SparseFlow

    @cached_property
    def flow(self) -> np.ndarray:
        """The expected matches, as a (resources, groups) array."""
        return self.sparse_flow.matrix((len(self.shadow_prices), len(self.prices)))


def certify(
    market: Market, flow: SparseFlow, shadow_prices: np.ndarray, marginal_costs: np.ndarray, *, exact: bool
) -> Solution:
    """Turn a solver's result into prices, and measure how far it is from the optimum.

    The flow gives the primal value, which is at most the optimum. The shadow prices give the dual value, which is at
    least the optimum. Both are worked out here from the true curves, so their gap does not rely on the solver.

    `exact` says whether the flow is exactly the demand at the marginal costs. `flow` is trimmed in place.
    """
    has_edge = marginal_costs < np.inf
    costs = np.where(has_edge, marginal_costs, 0.0)
    # One group's profit has a single peak, so its best price within the limits is the nearest to that peak.
    prices = market.within_limits(market.sale_value.best_price(costs))
    values = market.sale_value.at_prices(prices)
    demand = market.size * market.acceptance(prices)
    dual = float(market.capacity.dot(shadow_prices)) + _sum_group_profits(demand, values, marginal_costs)

    if not exact or isinstance(market.curve, CustomCurve):
        # The flow is only close to the demand at those prices, so the prices are read off the flow instead.
        sold = np.bincount(flow.group, flow.amount, market.group_count)
        prices = market.within_limits(_prices_that_sell(market, sold, fallback=prices))
        values = market.sale_value.at_prices(prices)
        demand = market.size * market.acceptance(prices)
    primal = _trim_and_value_flow(flow.group, flow.amount, flow.weight, demand, values)

    gap = abs(dual - primal) / max(1.0, abs(dual))
    prices = np.where(has_edge | market.is_fixed, prices, np.inf)
    return Solution(prices, primal, gap, shadow_prices, marginal_costs, flow)


@compiled
def _sum_group_profits(demand: Floats, values: Floats, marginal_costs: Floats) -> float:
    """Return what the groups would earn if each could buy any amount at its marginal cost."""
    total = 0.0
    for group in range(len(demand)):
        if marginal_costs[group] < np.inf:
            total += demand[group] * max(values[group] - marginal_costs[group], 0.0)
    return total


@compiled
def _trim_and_value_flow(
    groups: Integers, amounts: ChangedFloats, weights: Floats, demand: Floats, values: Floats
) -> float:
    """Return what the flow earns. No group may be sold more than it demands, not even by a rounding error."""
    sold = np.zeros(len(demand))
    for edge, group in enumerate(groups):
        sold[group] += amounts[edge]
    total = 0.0
    for edge, group in enumerate(groups):
        amounts[edge] *= min(demand[group] / sold[group], 1.0)
        total += amounts[edge] * (values[group] + weights[edge])
    return total


def _prices_that_sell(market: Market, sold: np.ndarray, fallback: np.ndarray) -> np.ndarray:
    """Return the price at which each group demands `sold`. It is `fallback` if that is nothing, or no price does."""
    members = np.where(market.size > 0, market.size, 1.0)
    prices = market.curve.price_for(np.minimum(sold / members, 1.0))
    return np.where((sold != 0) & np.isfinite(prices), prices, fallback)
