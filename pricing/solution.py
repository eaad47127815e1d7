"""Prices for a market, with the certificate that they are optimal."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.flow.state import TABULATED
from pricing.market import Market


class SparseFlow(NamedTuple):
    """The edges that carry flow."""

    resource: np.ndarray
    group: np.ndarray
    amount: np.ndarray
    weight: np.ndarray

    @classmethod
    def of(cls, links: np.ndarray) -> "SparseFlow":
        ends = links["resource"].astype(np.int64), links["group"].astype(np.int64)
        return cls(*ends, links["flow"].copy(), links["weight"].copy())

    def matrix(self, shape: tuple[int, int]) -> np.ndarray:
        flow = np.zeros(shape)
        flow[self.resource, self.group] = self.amount
        return flow


@dataclass(frozen=True, eq=False)
class Solution:
    """Optimal prices. All but `gap` and the flows are in money.

    Attributes:
        prices: For each group; inf means no offer.
        bound: The optimum of (PA), which no prices can beat in expectation.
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
        """Expected matches, as a (resources, groups) array."""
        return self.sparse_flow.matrix((len(self.shadow_prices), len(self.prices)))


def certify(
    market: Market, flow: SparseFlow, shadow_prices: np.ndarray, marginal_costs: np.ndarray, *, exact: bool
) -> Solution:
    """Value a flow and a set of shadow prices on the true curves. The two values meet only at the optimum."""
    reachable = marginal_costs < np.inf
    costs = np.where(reachable, marginal_costs, 0.0)
    prices = market.within_limits(market.curve.best_price(costs))  # a lone group's profit has one peak
    demand = market.size * market.acceptance(prices) * reachable
    dual = market.capacity.dot(shadow_prices) + demand.dot(np.maximum(prices - costs, 0.0))

    placed = np.bincount(flow.group, flow.amount, market.group_count)
    if not exact or market.curve.kind == TABULATED:
        prices = market.within_limits(np.where(placed == 0, prices, _prices_selling(market, placed, prices)))
        demand = market.size * market.acceptance(prices)
    # No group may be sold more than it demands, not even by rounding.
    flow.amount[:] *= np.minimum(demand[flow.group] / placed[flow.group], 1.0)
    primal = flow.amount.dot(prices[flow.group] + flow.weight)
    gap = abs(dual - primal) / max(1.0, abs(dual))
    prices = np.where(reachable | market.is_fixed, prices, np.inf)
    return Solution(prices, float(primal), float(gap), shadow_prices, marginal_costs, flow)


def _prices_selling(market: Market, placed: np.ndarray, fallback: np.ndarray) -> np.ndarray:
    shares = np.minimum(placed / np.where(market.size > 0, market.size, 1.0), 1.0)
    prices = market.curve.price_for(shares)
    return np.where(np.isfinite(prices), prices, fallback)
