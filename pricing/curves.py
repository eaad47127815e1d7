"""Acceptance curves: the probability p_v(x) that a member of group v accepts price x."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
import scipy  # `scipy.special` is slow to load, so it is loaded on first use.
from numpy.typing import ArrayLike

from pricing.checks import check_range, require, require_finite, to_floats, to_vector
from pricing.flow.demand import convert_to_price_scores, find_sigmoid_acceptance, find_sigmoid_prices
from pricing.flow.state import GAUSSIAN, LINEAR, NO_KNOTS, SIGMOID

# Further than this above its midpoint, a curve's mean surplus has reached its limit. These are in multiples of `scale`.
SIGMOID_TAIL = 40.0
GAUSSIAN_TAIL = 1e6


class Curve(ABC):
    """The probability p(x) that a member of a group accepts price x.

    A curve's parameters are in money. Each holds one value for each group, or one for all. The last axis of every
    method's argument runs over the groups.
    """

    # These tell the compiled solver which formula to use, and give that formula's two parameters.
    kind: int | np.ndarray
    centre: np.ndarray
    spread: np.ndarray

    @abstractmethod
    def acceptance(self, prices: ArrayLike) -> np.ndarray:
        """Return the probability, from 0 to 1, of accepting each of `prices`."""

    @abstractmethod
    def price_for(self, acceptance: ArrayLike) -> np.ndarray:
        """Return the price that is accepted with each probability in `acceptance`."""

    @abstractmethod
    def mean_surplus(self, prices: ArrayLike) -> np.ndarray:
        """Return how much more than each of `prices` a member who accepts it would have paid, on average."""

    def best_price(self, costs: ArrayLike, surplus_weight: float = 0.0) -> np.ndarray:
        """Return the price x that maximises (x - cost + a * mean_surplus(x)) p(x), for each of `costs`.

        Here a is the `surplus_weight`, from 0 to 1.
        """
        if surplus_weight:
            check_range("surplus_weight", surplus_weight, 0, 1)
        return self._price_with_markup(np.asarray(costs), 1.0 - surplus_weight)

    @abstractmethod
    def _price_with_markup(self, costs: np.ndarray, markup: float) -> np.ndarray:
        """Return the price x for which x - cost = markup * p(x) / -p'(x). A monopoly's `markup` is 1."""

    def knots(self, group_count: int) -> np.ndarray:
        """Return the solver's table of acceptance against marginal cost and price, for `group_count` groups.

        The table is empty if the solver has a formula for this curve.
        """
        return NO_KNOTS


def to_curve_parameters(names: tuple[str, str], first: ArrayLike, second: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return a curve's two parameters as finite, read-only arrays of the same shape."""
    first = to_floats(names[0], first)
    second = to_floats(names[1], second)
    if first.shape != second.shape or first.ndim > 1:
        group_count = len(first if first.ndim >= second.ndim else second)
        first = to_vector(names[0], first, group_count, "groups")
        second = to_vector(names[1], second, group_count, "groups")
    require_finite(names[0], first)
    require_finite(names[1], second)
    first.setflags(write=False)
    second.setflags(write=False)
    return first, second


class Linear(Curve):
    """Acceptance falls evenly between two prices.

    Args:
        low: The price up to which everyone accepts. Give one for each group, or one for all.
        high: The price from which nobody accepts.
    """

    kind = LINEAR

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        self.low, self.high = to_curve_parameters(("low", "high"), low, high)
        require(self.high > self.low, "high must be above low", self.high)
        self.centre = self.high
        self.spread = self.high - self.low

    def acceptance(self, prices: ArrayLike) -> np.ndarray:
        return np.minimum(np.maximum((self.high - np.asarray(prices)) / self.spread, 0.0), 1.0)

    def price_for(self, acceptance: ArrayLike) -> np.ndarray:
        return self.high - np.asarray(acceptance) * self.spread

    def mean_surplus(self, prices: ArrayLike) -> np.ndarray:
        lowest_willingness = np.minimum(np.maximum(prices, self.low), self.high)
        return np.maximum((lowest_willingness + self.high) / 2 - np.asarray(prices), 0.0)

    def _price_with_markup(self, costs: np.ndarray, markup: float) -> np.ndarray:
        return np.minimum(np.maximum((markup * self.high + costs) / (1 + markup), self.low), self.high)


class _SShaped(Curve):
    """A curve that is symmetric about its midpoint, and never quite reaches 0 or 1."""

    def __init__(self, midpoint: ArrayLike, scale: ArrayLike) -> None:
        self.midpoint, self.scale = to_curve_parameters(("midpoint", "scale"), midpoint, scale)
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
        return self._apply(find_sigmoid_acceptance, np.asarray(prices))

    def price_for(self, acceptance: ArrayLike) -> np.ndarray:
        with np.errstate(divide="ignore", invalid="ignore"):  # Shares of 0 and 1 need infinite prices.
            return self.midpoint - self.scale * np.log(np.divide(acceptance, np.subtract(1.0, acceptance)))

    def mean_surplus(self, prices: ArrayLike) -> np.ndarray:
        log_odds = np.maximum((self.midpoint - np.asarray(prices)) / self.scale, -SIGMOID_TAIL)
        return self.scale * np.logaddexp(0.0, log_odds) / scipy.special.expit(log_odds)

    def _price_with_markup(self, costs: np.ndarray, markup: float) -> np.ndarray:
        """Wright's omega function gives the odds of acceptance at that price, times the markup."""
        if not markup:
            return costs + np.zeros_like(self.midpoint)
        return self._apply(find_sigmoid_prices, costs, markup)

    def _apply(self, function: Callable[..., np.ndarray], amounts: np.ndarray, *arguments: float) -> np.ndarray:
        """Call a compiled function of the two parameters and `amounts`, with the three broadcast together."""
        if amounts.ndim == 1 and amounts.shape == self.midpoint.shape:
            return function(self.midpoint, self.scale, amounts, *arguments)
        arrays = np.broadcast_arrays(self.midpoint, self.scale, amounts)
        return function(*(array.flatten() for array in arrays), *arguments).reshape(arrays[0].shape)[()]


class Gaussian(_SShaped):
    """The error-function curve, for a willingness to pay that has a normal distribution.

    Args:
        midpoint: Its mean, which is the price that half accept. Give one for each group, or one for all.
        scale: Its standard deviation, in money.
    """

    kind = GAUSSIAN

    def acceptance(self, prices: ArrayLike) -> np.ndarray:
        return scipy.special.ndtr((self.midpoint - np.asarray(prices)) / self.scale)

    def price_for(self, acceptance: ArrayLike) -> np.ndarray:
        return self.midpoint - self.scale * scipy.special.ndtri(acceptance)

    def mean_surplus(self, prices: ArrayLike) -> np.ndarray:
        scores = np.minimum((np.asarray(prices) - self.midpoint) / self.scale, GAUSSIAN_TAIL)
        mean_score_of_accepting = math.sqrt(2 / math.pi) / scipy.special.erfcx(scores / math.sqrt(2))
        return self.scale * (mean_score_of_accepting - scores)

    def _price_with_markup(self, costs: np.ndarray, markup: float) -> np.ndarray:
        scores = np.array((costs - self.midpoint) / self.scale, order="C")
        if markup:
            convert_to_price_scores(scores.reshape(-1), float(markup))
        return self.midpoint + self.scale * scores


class MixedCurve(Curve):
    """Some groups have one built-in curve, and the others have another.

    Args:
        is_first: For each group, whether it has the `first` curve.
        first: A Linear, Sigmoid or Gaussian curve.
        second: Another such curve, for the remaining groups.
    """

    def __init__(self, is_first: np.ndarray, first: Curve, second: Curve) -> None:
        self._is_first = is_first
        self._first = first
        self._second = second
        self.kind = np.where(is_first, first.kind, second.kind)
        self.centre = np.where(is_first, first.centre, second.centre)
        self.spread = np.where(is_first, first.spread, second.spread)

    def acceptance(self, prices: ArrayLike) -> np.ndarray:
        return self._ask_each(lambda curve: curve.acceptance(prices))

    def price_for(self, acceptance: ArrayLike) -> np.ndarray:
        return self._ask_each(lambda curve: curve.price_for(acceptance))

    def mean_surplus(self, prices: ArrayLike) -> np.ndarray:
        return self._ask_each(lambda curve: curve.mean_surplus(prices))

    def _price_with_markup(self, costs: np.ndarray, markup: float) -> np.ndarray:
        return self._ask_each(lambda curve: curve._price_with_markup(costs, markup))

    def _ask_each(self, question: Callable[[Curve], np.ndarray]) -> np.ndarray:
        return np.where(self._is_first, question(self._first), question(self._second))
