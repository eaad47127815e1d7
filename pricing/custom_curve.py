"""A user's own acceptance curve, checked against the paper's Assumption 1."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from pricing.checks import one_each
from pricing.curves import Curve, checked_parameters
from pricing.flow.state import TABULATED

KNOT_COUNT = 2049
NEGLIGIBLE = 1e-12  # the table stops where acceptance is this close to zero, or to its value at `low`
NOBODY = 1e-6  # the most that may still accept at `high`


class CustomCurve(Curve):
    """Any decreasing, log-concave acceptance curve.

    Args:
        function: From an array of prices, whose last axis runs over the groups, to probabilities of the same shape.
        low: The lowest price that is offered. One for each group, or one for all.
        high: The price that nobody accepts. If the tail is endless, about where under one in a million do.

    Raises:
        ValueError: If the curve breaks the paper's Assumption 1. The message says how, and where.
    """

    kind = TABULATED

    def __init__(self, function: Callable[[np.ndarray], ArrayLike], low: ArrayLike, high: ArrayLike) -> None:
        self._function = function
        self.low, self.high = checked_parameters(low=low, high=high)
        if np.any(self.high <= self.low):
            raise ValueError("high must be above low")
        self.centre, self.spread = self.high, self.high - self.low
        self._check_assumption_1(np.linspace(np.atleast_1d(self.low), np.atleast_1d(self.high), KNOT_COUNT))

    def acceptance(self, prices: ArrayLike) -> np.ndarray:
        return np.where(np.asarray(prices) >= self.high, 0.0, self._evaluate(np.clip(prices, self.low, self.high)))

    def price_for(self, acceptance: ArrayLike) -> np.ndarray:
        return self._bisect(np.shape(acceptance), lambda prices: self.acceptance(prices) >= acceptance)

    def best_price(self, costs: ArrayLike) -> np.ndarray:
        return self._bisect(np.shape(costs), lambda prices: self._marginal_revenue(prices) < costs)

    def knots(self, group_count: int) -> np.ndarray:
        top = self.acceptance(one_each("low", self.low, group_count, "groups"))
        first, last = self.price_for(top * (1 - NEGLIGIBLE)), self.price_for(top * NEGLIGIBLE)
        by_price = np.linspace(first, last, KNOT_COUNT)
        by_share = self.price_for(np.linspace(top, 0, KNOT_COUNT)[1:-1])
        prices = np.sort(np.concatenate([by_price, by_share]), axis=0)
        # Rounding blurs the slope where the curve is flat, and the solver needs an increasing table.
        costs = np.maximum.accumulate(np.maximum(self._marginal_revenue(prices), self.low - 1e9 * self.spread), axis=0)
        shares = np.minimum.accumulate(self.acceptance(prices), axis=0)
        return np.ascontiguousarray(np.stack([costs.T, shares.T], axis=1))

    def _evaluate(self, prices: np.ndarray) -> np.ndarray:
        try:
            shares = np.asarray(self._function(prices), dtype=np.float64)
        except TypeError as error:
            raise TypeError(
                f"the curve must take an array of prices, as np.exp does and math.exp does not: {error}"
            ) from error
        if shares.shape != np.shape(prices):
            raise ValueError(
                f"the curve returned shape {shares.shape} for prices of shape {np.shape(prices)}: return one "
                "probability for each price, and give low and high one value for each group if the groups differ"
            )
        return shares

    def _marginal_revenue(self, prices: np.ndarray) -> np.ndarray:
        """x + p / p', the marginal cost at which x is the best price."""
        step = 1e-7 * self.spread
        below, above = np.maximum(prices - step, self.low), np.minimum(prices + step, self.high)
        slope = (self._evaluate(below) - self._evaluate(above)) / (above - below)
        return prices - self._evaluate(prices) / np.maximum(slope, 1e-200)

    def _bisect(self, shape: tuple[int, ...], too_low: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        low, high = np.zeros(shape) + self.low, np.zeros(shape) + self.high
        for _ in range(56):
            middle = (low + high) / 2
            rise = too_low(middle)
            low, high = np.where(rise, middle, low), np.where(rise, high, middle)
        return low

    def _check_assumption_1(self, prices: np.ndarray) -> None:
        def refuse(broken: np.ndarray, at: np.ndarray, rule: str) -> None:
            if broken.any():
                row, group = np.argwhere(broken)[0]
                raise ValueError(f"the curve breaks Assumption 1: {rule} (group {group}, price {at[row, group]:.6g})")

        shares = self._evaluate(prices)
        refuse(~((shares >= -NEGLIGIBLE) & (shares <= 1 + NEGLIGIBLE)), prices, "it must be a probability from 0 to 1")
        falls = -np.diff(shares, axis=0)
        refuse(falls < -NEGLIGIBLE, prices, "it must decrease with price, but it rises")
        interior = (shares[1:] > NOBODY) & (shares[1:] < 1 - NOBODY)
        refuse(interior & (falls <= 0), prices, "it must be strictly decreasing, but it is flat")
        refuse(shares[:1] <= NOBODY, prices, "it must be strictly decreasing, but nobody accepts even `low`")
        refuse(falls > 0.25 * shares[0], prices, "it must be continuous, but it jumps (or low to high is far too wide)")
        bend = np.diff(np.log(np.maximum(shares, 1e-300)), n=2, axis=0)
        rounding = 1e-14 / np.maximum(shares[2:], 1e-300) + 1e-12
        refuse(bend > rounding, prices[1:], "it must be log-concave, but p'/p increases")
        refuse(shares[-1:] > NOBODY, prices[-1:], "it must fall to 0 at `high`; raise `high`")
