"""A user's own acceptance curve, checked against the paper's Assumption 1.

That assumption says that the curve is continuous, strictly decreasing and log-concave, and that it falls to zero.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pricing.checks import to_vector
from pricing.curves import Curve, to_curve_parameters
from pricing.flow.state import TABULATED

GRID_POINTS = 2049
BISECTION_STEPS = 56  # This is enough to reach the precision of a float.
QUADRATURE_NODES = 4  # The curve is integrated with this many points between two points of the grid.
NEGLIGIBLE_SHARE = 1e-12  # The solver's table stops where acceptance is this close to zero, or to its value at `low`.
MAX_SHARE_AT_HIGH = 1e-6  # A share this small counts as nobody.
MAX_FALL_PER_POINT = 0.25  # A fall of more than this part of the acceptance at `low` counts as a jump.

# These are in multiples of high - low.
DIFFERENCE_STEP = 1e-7
MAX_COST_BELOW_LOW = 1e9

# These keep a division or a logarithm finite.
MIN_SLOPE = 1e-200
MIN_SHARE = 1e-300

# The rounding errors that the check of log-concavity allows, in a share and in its logarithm.
SHARE_ERROR = 1e-14
LOG_ERROR = 1e-12


class CustomCurve(Curve):
    """Any decreasing, log-concave acceptance curve.

    Args:
        function: Takes an array of prices, whose last axis runs over the groups, and returns probabilities of the
            same shape.
        low: The lowest price that is offered. Give one for each group, or one for all.
        high: The price that nobody accepts. If the curve never reaches zero, give a price that under one in a million
            accept.

    Raises:
        ValueError: If the curve breaks the paper's Assumption 1. The message says how, and where.
    """

    kind = TABULATED

    def __init__(self, function: Callable[[np.ndarray], ArrayLike], low: ArrayLike, high: ArrayLike) -> None:
        self._function = function
        self.low, self.high = to_curve_parameters(("low", "high"), low, high)
        if np.any(self.high <= self.low):
            raise ValueError("high must be above low")
        self.centre = self.high
        self.spread = self.high - self.low
        grid = np.linspace(np.atleast_1d(self.low), np.atleast_1d(self.high), GRID_POINTS)
        _check_assumption_1(grid, self._evaluate(grid))

    def acceptance(self, prices: ArrayLike) -> np.ndarray:
        shares = self._evaluate(np.clip(prices, self.low, self.high))
        return np.where(np.asarray(prices) >= self.high, 0.0, shares)

    def price_for(self, acceptance: ArrayLike) -> np.ndarray:
        return self._bisect(np.shape(acceptance), lambda prices: self.acceptance(prices) >= acceptance)

    def mean_surplus(self, prices: ArrayLike) -> np.ndarray:
        # The total surplus is the area under the curve above the price. Below `low`, acceptance stays as it is.
        inside = np.atleast_1d(np.clip(prices, self.low, self.high))
        step = self.spread / (GRID_POINTS - 1)
        next_point = np.minimum(np.ceil((inside - self.low) / step), GRID_POINTS - 1).astype(np.int64)
        columns = np.arange(self._area_above_point.shape[1])
        area = self._integrate(inside, self.low + next_point * step) + self._area_above_point[next_point, columns]
        shares = self.acceptance(inside)
        surplus = np.where(shares > 0, area / np.maximum(shares, MIN_SHARE), 0.0) + np.maximum(self.low - prices, 0.0)
        return surplus.reshape(np.broadcast_shapes(np.shape(prices), self.low.shape))

    def knots(self, group_count: int) -> np.ndarray:
        max_share = self.acceptance(to_vector("low", self.low, group_count, "groups"))
        first_price = self.price_for(max_share * (1 - NEGLIGIBLE_SHARE))
        last_price = self.price_for(max_share * NEGLIGIBLE_SHARE)
        # Even steps in price cover the flat parts of the curve, and even steps in share cover the steep parts.
        even_in_price = np.linspace(first_price, last_price, GRID_POINTS)
        even_in_share = self.price_for(np.linspace(max_share, 0, GRID_POINTS)[1:-1])
        prices = np.sort(np.concatenate([even_in_price, even_in_share]), axis=0)

        costs = np.maximum(self._marginal_revenue(prices), self.low - MAX_COST_BELOW_LOW * self.spread)
        # Rounding blurs the slope where the curve is flat, but the solver needs costs that rise and shares that fall.
        costs = np.maximum.accumulate(costs, axis=0)
        shares = np.minimum.accumulate(self.acceptance(prices), axis=0)
        return np.ascontiguousarray(np.stack([costs.T, shares.T, prices.T], axis=1))

    def _price_with_markup(self, costs: np.ndarray, markup: float) -> np.ndarray:
        def is_too_low(prices: np.ndarray) -> np.ndarray:
            return markup * self._marginal_revenue(prices) + (1 - markup) * prices < costs

        return self._bisect(costs.shape, is_too_low)

    @cached_property
    def _area_above_point(self) -> np.ndarray:
        """By point of the grid and by group, the area under the curve from that point to `high`."""
        grid = np.linspace(np.atleast_1d(self.low), np.atleast_1d(self.high), GRID_POINTS)
        areas = np.vstack([self._integrate(grid[:-1], grid[1:]), np.zeros(grid.shape[1])])
        return areas[::-1].cumsum(axis=0)[::-1]

    def _integrate(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return the area under the curve over each of these short intervals, by Gauss-Legendre quadrature."""
        half_widths = (ends - starts) / 2
        area = np.zeros(half_widths.shape)
        for node, weight in zip(*np.polynomial.legendre.leggauss(QUADRATURE_NODES), strict=True):
            area += weight * half_widths * self.acceptance(starts + (1 + node) * half_widths)
        return area

    def _evaluate(self, prices: np.ndarray) -> np.ndarray:
        """Call the user's function, and explain the two common mistakes in it."""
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
        """Return x + p(x) / p'(x), which is the marginal cost at which x is the best price."""
        step = DIFFERENCE_STEP * self.spread
        below = np.maximum(prices - step, self.low)
        above = np.minimum(prices + step, self.high)
        slope = (self._evaluate(below) - self._evaluate(above)) / (above - below)
        return prices - self._evaluate(prices) / np.maximum(slope, MIN_SLOPE)

    def _bisect(self, shape: tuple[int, ...], is_too_low: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        """Return the prices between `low` and `high` at which `is_too_low` turns false."""
        low = np.zeros(shape) + self.low
        high = np.zeros(shape) + self.high
        for _ in range(BISECTION_STEPS):
            middle = (low + high) / 2
            must_rise = is_too_low(middle)
            low = np.where(must_rise, middle, low)
            high = np.where(must_rise, high, middle)
        return low


def _check_assumption_1(prices: np.ndarray, shares: np.ndarray) -> None:
    """Check a curve's `shares` on a grid of `prices`. Both have a row for each point and a column for each group."""
    is_probability = (shares >= -NEGLIGIBLE_SHARE) & (shares <= 1 + NEGLIGIBLE_SHARE)
    _reject_where(~is_probability, prices, "it must be a probability from 0 to 1")

    falls = -np.diff(shares, axis=0)
    _reject_where(falls < -NEGLIGIBLE_SHARE, prices, "it must decrease with price, but it rises")

    is_interior = (shares[1:] > MAX_SHARE_AT_HIGH) & (shares[1:] < 1 - MAX_SHARE_AT_HIGH)
    _reject_where(is_interior & (falls <= 0), prices, "it must be strictly decreasing, but it is flat")

    starts_at_zero = shares[:1] <= MAX_SHARE_AT_HIGH
    _reject_where(starts_at_zero, prices, "it must be strictly decreasing, but nobody accepts even `low`")

    is_jump = falls > MAX_FALL_PER_POINT * shares[0]
    _reject_where(is_jump, prices, "it must be continuous, but it jumps (or low to high is far too wide)")

    log_curvature = np.diff(np.log(np.maximum(shares, MIN_SHARE)), n=2, axis=0)
    rounding_error = SHARE_ERROR / np.maximum(shares[2:], MIN_SHARE) + LOG_ERROR
    _reject_where(log_curvature > rounding_error, prices[1:], "it must be log-concave, but p'/p increases")

    _reject_where(shares[-1:] > MAX_SHARE_AT_HIGH, prices[-1:], "it must fall to 0 at `high`; raise `high`")


def _reject_where(is_broken: np.ndarray, prices: np.ndarray, rule: str) -> None:
    if is_broken.any():
        row, group = np.argwhere(is_broken)[0]
        raise ValueError(f"the curve breaks Assumption 1: {rule} (group {group}, price {prices[row, group]:.6g})")
