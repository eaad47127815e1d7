"""Acceptance curves: the probability p_v(x) that a member of group v accepts price x."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pricing.checks import require, to_floats, to_vector
from pricing.flow.demand import convert_to_price_scores
from pricing.flow.state import GAUSSIAN, LINEAR, NO_KNOTS, SIGMOID


class Curve(ABC):
    """The probability p(x) that a member of a group accepts price x.

    A curve's parameters are in money. Each holds one value for each group, or one for all. The last axis of every
    method's argument runs over the groups.
    """

    # These tell the compiled solver which formula to use, and give that formula's two parameters.
    kind: int
    centre: np.ndarray
    spread: np.ndarray

    @abstractmethod
    def acceptance(self, prices: ArrayLike) -> np.ndarray:
        """Return the probability, from 0 to 1, of accepting each of `prices`."""

    @abstractmethod
    def price_for(self, acceptance: ArrayLike) -> np.ndarray:
        """Return the price that is accepted with each probability in `acceptance`."""

    @abstractmethod
    def best_price(self, costs: ArrayLike) -> np.ndarray:
        """Return the price x that maximises (x - cost) p(x), for each of `costs`."""

    def knots(self, group_count: int) -> np.ndarray:
        """Return the solver's table of acceptance against marginal cost, for `group_count` groups.

        The table is empty if the solver has a formula for this curve.
        """
        return NO_KNOTS


def to_curve_parameters(**parameters: ArrayLike) -> list[np.ndarray]:
    """Return a curve's two parameters as finite, read-only arrays of the same shape."""
    arrays = [to_floats(name, values) for name, values in parameters.items()]
    first, second = arrays
    if first.shape != second.shape or first.ndim > 1:
        group_count = len(first if first.ndim >= second.ndim else second)
        arrays = [to_vector(name, array, group_count, "groups") for name, array in zip(parameters, arrays, strict=True)]
    for name, array in zip(parameters, arrays, strict=True):
        require(np.isfinite(array), f"{name} must be finite", array)
        array.setflags(write=False)
    return arrays


class Linear(Curve):
    """Acceptance falls evenly between two prices.

    Args:
        low: The price up to which everyone accepts. Give one for each group, or one for all.
        high: The price from which nobody accepts.
    """

    kind = LINEAR

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        self.low, self.high = to_curve_parameters(low=low, high=high)
        require(self.high > self.low, "high must be above low", self.high)
        self.centre = self.high
        self.spread = self.high - self.low

    def acceptance(self, prices: ArrayLike) -> np.ndarray:
        return np.minimum(np.maximum((self.high - np.asarray(prices)) / self.spread, 0.0), 1.0)

    def price_for(self, acceptance: ArrayLike) -> np.ndarray:
        return self.high - np.asarray(acceptance) * self.spread

    def best_price(self, costs: ArrayLike) -> np.ndarray:
        return np.minimum(np.maximum((self.high + np.asarray(costs)) / 2, self.low), self.high)


class _SShaped(Curve):
    """A curve that is symmetric about its midpoint, and never quite reaches 0 or 1."""

    def __init__(self, midpoint: ArrayLike, scale: ArrayLike) -> None:
        self.midpoint, self.scale = to_curve_parameters(midpoint=midpoint, scale=scale)
        require(self.scale > 0, "scale must be positive", self.scale)
        self.centre = self.midpoint
        self.spread = self.scale


class Sigmoid(_SShaped):
    """The logistic curve, p(x) = 1 / (1 + exp((x - midpoint) / scale)).

    Args:
        midpoint: The price that half accept. Give one for each group, or one for all.
        scale: The width, in money, above 0. Willingness to pay has a standard deviation of 1.81 times this.
    """

    kind = SIGMOID

    def acceptance(self, prices: ArrayLike) -> np.ndarray:
        return special.expit((self.midpoint - np.asarray(prices)) / self.scale)

    def price_for(self, acceptance: ArrayLike) -> np.ndarray:
        return self.midpoint - self.scale * special.logit(acceptance)

    def best_price(self, costs: ArrayLike) -> np.ndarray:
        odds = special.wrightomega((self.midpoint - np.asarray(costs)) / self.scale - 1)
        # These two formulas are equal. Each is used where it does not subtract large numbers.
        from_midpoint = self.midpoint - self.scale * np.log(np.maximum(odds, 1.0))
        from_cost = costs + self.scale * (1 + odds)
        return np.where(odds > 1, from_midpoint, from_cost)


class Gaussian(_SShaped):
    """The error-function curve, for a willingness to pay that has a normal distribution.

    Args:
        midpoint: Its mean, which is the price that half accept. Give one for each group, or one for all.
        scale: Its standard deviation, in money.
    """

    kind = GAUSSIAN

    def acceptance(self, prices: ArrayLike) -> np.ndarray:
        return special.ndtr((self.midpoint - np.asarray(prices)) / self.scale)

    def price_for(self, acceptance: ArrayLike) -> np.ndarray:
        return self.midpoint - self.scale * special.ndtri(acceptance)

    def best_price(self, costs: ArrayLike) -> np.ndarray:
        scores = np.array((np.asarray(costs) - self.midpoint) / self.scale, order="C")
        convert_to_price_scores(scores.reshape(-1))
        return self.midpoint + self.scale * scores
