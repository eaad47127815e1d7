"""Acceptance curves: the probability p_v(x) that a member of group v accepts price x."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pricing.checks import numbers, one_each, require
from pricing.flow.demand import to_gaussian_scores
from pricing.flow.state import GAUSSIAN, LINEAR, NO_KNOTS, SIGMOID


class Curve(ABC):
    """The probability p(x) that a member of a group accepts price x.

    Parameters hold one value for each group, or one for all, in units of money. The last axis of every argument runs
    over the groups.
    """

    kind: int  # which formula the compiled solver uses, with these two parameters
    centre: np.ndarray
    spread: np.ndarray

    @abstractmethod
    def acceptance(self, prices: ArrayLike) -> np.ndarray:
        """The probability, from 0 to 1, of accepting each of `prices`."""

    @abstractmethod
    def price_for(self, acceptance: ArrayLike) -> np.ndarray:
        """The price that is accepted with each probability in `acceptance`."""

    @abstractmethod
    def best_price(self, costs: ArrayLike) -> np.ndarray:
        """The price x that maximises (x - cost) p(x), for each of `costs`."""

    def knots(self, group_count: int) -> np.ndarray:
        """For the solver: the demand of `group_count` groups against marginal cost, if it has no formula for it."""
        return NO_KNOTS


def checked_parameters(**named: ArrayLike) -> list[np.ndarray]:
    """Two of them, of one shape."""
    first, second = arrays = [numbers(name, values) for name, values in named.items()]
    if first.shape != second.shape or first.ndim > 1:
        count = len(first if first.ndim >= second.ndim else second)
        arrays = [one_each(name, array, count, "groups") for name, array in zip(named, arrays, strict=True)]
    for name, array in zip(named, arrays, strict=True):
        require(np.isfinite(array), f"{name} must be finite", array)
        array.setflags(write=False)
    return arrays


class Linear(Curve):
    """Acceptance falls evenly between two prices.

    Args:
        low: The price up to which everyone accepts. One for each group, or one for all.
        high: The price from which nobody does.
    """

    kind = LINEAR

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        self.low, self.high = checked_parameters(low=low, high=high)
        require(self.high > self.low, "high must be above low", self.high)
        self.centre, self.spread = self.high, self.high - self.low

    def acceptance(self, prices: ArrayLike) -> np.ndarray:
        return np.minimum(np.maximum((self.high - np.asarray(prices)) / self.spread, 0.0), 1.0)

    def price_for(self, acceptance: ArrayLike) -> np.ndarray:
        return self.high - np.asarray(acceptance) * self.spread

    def best_price(self, costs: ArrayLike) -> np.ndarray:
        return np.minimum(np.maximum((self.high + np.asarray(costs)) / 2, self.low), self.high)


class _SShaped(Curve):
    def __init__(self, midpoint: ArrayLike, scale: ArrayLike) -> None:
        self.midpoint, self.scale = checked_parameters(midpoint=midpoint, scale=scale)
        require(self.scale > 0, "scale must be positive", self.scale)
        self.centre, self.spread = self.midpoint, self.scale


class Sigmoid(_SShaped):
    """The logistic curve, p(x) = 1 / (1 + exp((x - midpoint) / scale)).

    Args:
        midpoint: The price that half accept. One for each group, or one for all.
        scale: In money, above 0. Willingness to pay has a standard deviation of 1.81 times this.
    """

    kind = SIGMOID

    def acceptance(self, prices: ArrayLike) -> np.ndarray:
        return special.expit((self.midpoint - np.asarray(prices)) / self.scale)

    def price_for(self, acceptance: ArrayLike) -> np.ndarray:
        return self.midpoint - self.scale * special.logit(acceptance)

    def best_price(self, costs: ArrayLike) -> np.ndarray:
        odds = special.wrightomega((self.midpoint - np.asarray(costs)) / self.scale - 1)
        # Of two equal forms, take the one that does not subtract large numbers.
        from_midpoint = self.midpoint - self.scale * np.log(np.maximum(odds, 1.0))
        return np.where(odds > 1, from_midpoint, costs + self.scale * (1 + odds))


class Gaussian(_SShaped):
    """The error-function curve: willingness to pay is normal.

    Args:
        midpoint: Its mean, the price that half accept. One for each group, or one for all.
        scale: Its standard deviation, in money.
    """

    kind = GAUSSIAN

    def acceptance(self, prices: ArrayLike) -> np.ndarray:
        return special.ndtr((self.midpoint - np.asarray(prices)) / self.scale)

    def price_for(self, acceptance: ArrayLike) -> np.ndarray:
        return self.midpoint - self.scale * special.ndtri(acceptance)

    def best_price(self, costs: ArrayLike) -> np.ndarray:
        scores = np.array((np.asarray(costs) - self.midpoint) / self.scale, order="C")
        to_gaussian_scores(scores.reshape(-1))
        return self.midpoint + self.scale * scores
