"""The three families of acceptance curve: linear, sigmoid and gaussian.

Each family has two parameters. They are `low` and `high` for a linear curve, and `midpoint` and `scale` for the others.
Any curve can also be described by the midpoint and the standard deviation of riders' willingness to pay. That
description is the same for all families, so it is used to compare them and to learn a curve.
"""

from abc import ABC, abstractmethod

import numpy as np
import scipy  # `scipy.special` is slow to load, so it is loaded on first use.

from pricing import Gaussian, Linear, Sigmoid
from pricing.curves import Curve

Values = np.ndarray | float


class CurveFamily(ABC):
    """The formulas of one shape of acceptance curve. `first` and `second` are always the family's two parameters."""

    @abstractmethod
    def to_midpoint_and_deviation(self, parameters: np.ndarray) -> np.ndarray:
        """Convert the two parameters, which lie along the first axis, to the midpoint and the standard deviation."""

    @abstractmethod
    def to_parameters(self, midpoint: Values, deviation: Values) -> np.ndarray:
        """Convert a midpoint and a standard deviation to the two parameters, which lie along the first axis."""

    @abstractmethod
    def build_curve(self, first: np.ndarray, second: np.ndarray, extra_cost: Values) -> Curve:
        """Build the curve of riders who bear `extra_cost` on top of the price. All three arguments are in money."""

    @abstractmethod
    def acceptance(self, first: float, second: float, multiples: np.ndarray) -> np.ndarray:
        """Return the share who accept each multiple.

        This repeats the formula in `pricing.curves`. The classes there refuse a curve that rises with the price, but
        an estimated curve may rise.
        """

    @abstractmethod
    def share_and_slope(self, score: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the share who accept a price `score` standard deviations below the midpoint, and its derivative."""


class LinearFamily(CurveFamily):
    """Everyone accepts the price `low`, nobody accepts `high`, and acceptance falls in a straight line between them."""

    DEVIATION_PER_WIDTH = 1 / np.sqrt(12)
    # Learning rounds the two corners over this share of the width. With sharp corners, one unexpected answer outside
    # them would be infinitely unlikely.
    CORNER_WIDTH = 0.04

    def to_midpoint_and_deviation(self, parameters: np.ndarray) -> np.ndarray:
        low, high = parameters
        return np.array([(low + high) / 2, (high - low) * self.DEVIATION_PER_WIDTH])

    def to_parameters(self, midpoint: Values, deviation: Values) -> np.ndarray:
        width = deviation / self.DEVIATION_PER_WIDTH
        return np.array([midpoint - width / 2, midpoint + width / 2])

    def build_curve(self, first: np.ndarray, second: np.ndarray, extra_cost: Values) -> Curve:
        return Linear(first - extra_cost, second - extra_cost)

    def acceptance(self, first: float, second: float, multiples: np.ndarray) -> np.ndarray:
        return np.clip((second - multiples) / (second - first), 0, 1)

    def share_and_slope(self, score: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        widths_below_midpoint = self.DEVIATION_PER_WIDTH * score
        below_high = (widths_below_midpoint + 0.5) / self.CORNER_WIDTH
        below_low = (widths_below_midpoint - 0.5) / self.CORNER_WIDTH
        share = self.CORNER_WIDTH * (np.logaddexp(0, below_high) - np.logaddexp(0, below_low))
        slope_per_width = scipy.special.expit(below_high) - scipy.special.expit(below_low)
        return share, self.DEVIATION_PER_WIDTH * slope_per_width


class SigmoidFamily(CurveFamily):
    """Willingness to pay follows a logistic distribution with a `midpoint` and a `scale`."""

    DEVIATION_PER_SCALE = np.pi / np.sqrt(3)

    def to_midpoint_and_deviation(self, parameters: np.ndarray) -> np.ndarray:
        midpoint, scale = parameters
        return np.array([midpoint, scale * self.DEVIATION_PER_SCALE])

    def to_parameters(self, midpoint: Values, deviation: Values) -> np.ndarray:
        return np.array([midpoint, deviation / self.DEVIATION_PER_SCALE])

    def build_curve(self, first: np.ndarray, second: np.ndarray, extra_cost: Values) -> Curve:
        return Sigmoid(first - extra_cost, second)

    def acceptance(self, first: float, second: float, multiples: np.ndarray) -> np.ndarray:
        return scipy.special.expit((first - multiples) / second)

    def share_and_slope(self, score: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        share = scipy.special.expit(self.DEVIATION_PER_SCALE * score)
        slope_per_scale = share * (1 - share)
        return share, self.DEVIATION_PER_SCALE * slope_per_scale


class GaussianFamily(CurveFamily):
    """Willingness to pay follows a normal distribution. Its mean is `midpoint`, and its standard deviation `scale`."""

    def to_midpoint_and_deviation(self, parameters: np.ndarray) -> np.ndarray:
        return np.array(parameters, dtype=float)

    def to_parameters(self, midpoint: Values, deviation: Values) -> np.ndarray:
        return np.array([midpoint, deviation], dtype=float)

    def build_curve(self, first: np.ndarray, second: np.ndarray, extra_cost: Values) -> Curve:
        return Gaussian(first - extra_cost, second)

    def acceptance(self, first: float, second: float, multiples: np.ndarray) -> np.ndarray:
        return scipy.special.ndtr((first - multiples) / second)

    def share_and_slope(self, score: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return scipy.special.ndtr(score), np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi)


# The keys are the values that a scenario's `acceptance.curve` can take.
CURVE_FAMILIES: dict[str, CurveFamily] = {
    "linear": LinearFamily(),
    "sigmoid": SigmoidFamily(),
    "gaussian": GaussianFamily(),
}
