"""Acceptance curves: the probability p_v(x) that a member of group v accepts price x."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from pricing.checks import numbers, one_each, require
from pricing.flow.demand import to_gaussian_scores
from pricing.flow.state import GAUSSIAN, LINEAR, NO_KNOTS, SIGMOID


class Curve(ABC):
    """Parameters hold one value for each group, or one for all. The last axis of every argument runs over groups."""

    kind: int  # which formula the compiled solver uses, with these two parameters
    centre: np.ndarray
    spread: np.ndarray

    @abstractmethod
    def acceptance(self, prices: ArrayLike) -> np.ndarray:
        """p(x)."""

    @abstractmethod
    def price_for(self, acceptance: ArrayLike) -> np.ndarray:
        """The inverse of p."""

    @abstractmethod
    def best_price(self, costs: ArrayLike) -> np.ndarray:
        """The price that maximises (x - cost) p(x)."""

    def knots(self, group_count: int) -> np.ndarray:
        """A table of demand against marginal cost, for a curve that the compiled solver has no formula for."""
        return NO_KNOTS


def checked_parameters(**named: ArrayLike) -> tuple[np.ndarray, ...]:
    arrays = {name: numbers(name, values) for name, values in named.items()}
    longest = max(arrays.values(), key=lambda array: array.ndim)
    if longest.ndim:
        arrays = {name: one_each(name, array, len(longest), "groups") for name, array in arrays.items()}
    for name, array in arrays.items():
        require(np.isfinite(array), f"{name} must be finite", array)
        array.setflags(write=False)
    return tuple(arrays.values())


class Linear(Curve):
    """Everyone accepts `low`, nobody accepts `high`, and acceptance falls evenly between them."""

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
    """p(x) = 1 / (1 + exp((x - midpoint) / scale))."""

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
    """The error-function curve: willingness to pay is normal, with mean `midpoint` and standard deviation `scale`."""

    kind = GAUSSIAN

    def acceptance(self, prices: ArrayLike) -> np.ndarray:
        return special.ndtr((self.midpoint - np.asarray(prices)) / self.scale)

    def price_for(self, acceptance: ArrayLike) -> np.ndarray:
        return self.midpoint - self.scale * special.ndtri(acceptance)

    def best_price(self, costs: ArrayLike) -> np.ndarray:
        scores = np.array((np.asarray(costs) - self.midpoint) / self.scale, order="C")
        to_gaussian_scores(scores.reshape(-1))
        return self.midpoint + self.scale * scores
