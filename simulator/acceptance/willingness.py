"""What riders are willing to pay, truly or as the platform believes."""

from dataclasses import dataclass

import numpy as np

from pricing import Gaussian, Linear, Sigmoid
from pricing.curves import Curve
from pricing.policies.riders_and_taxis import MarketRiders, Riders
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS
from simulator.time.timeline import WallClock

# The standard deviation of willingness to pay, for each unit of a curve's scale or, if it is linear, of its width.
DEVIATION_PER_SPREAD = {"linear": 1 / np.sqrt(12), "sigmoid": np.pi / np.sqrt(3), "gaussian": 1.0}


def to_midpoint_and_deviation(curve: str, parameters: np.ndarray) -> np.ndarray:
    """From a curve's own two parameters, along the first axis, to its midpoint and standard deviation."""
    first, second = parameters
    midpoint, spread = ((first + second) / 2, second - first) if curve == "linear" else (first, second)
    return np.array([midpoint, spread * DEVIATION_PER_SPREAD[curve]])


def to_curve_parameters(curve: str, midpoint: np.ndarray | float, deviation: np.ndarray | float) -> np.ndarray:
    spread = deviation / DEVIATION_PER_SPREAD[curve]
    return np.array([midpoint - spread / 2, midpoint + spread / 2] if curve == "linear" else [midpoint, spread])


@dataclass(frozen=True, eq=False)
class Segments:
    """Segment 0 is everybody else. Where two overlap, the later one holds."""

    clock: WallClock
    in_zone: np.ndarray  # by segment from 1, and origin
    hours_seconds: np.ndarray  # by segment from 1: its start and end

    def of(self, riders: Riders) -> np.ndarray | int:
        if not len(self.in_zone):
            return 0
        (start, end), time = self.hours_seconds.T[..., None], self.clock.wall(riders.requested_at) % DAY_SECONDS
        is_then = np.where(start < end, (time >= start) & (time < end), (time >= start) | (time < end))
        numbers = np.arange(1, len(self.in_zone) + 1)[:, None]
        return (numbers * (is_then & self.in_zone[:, riders.origin_zone])).max(axis=0)


@dataclass(frozen=True, eq=False)
class Willingness:
    """A rider accepts as if the price were higher by the fee, and by the cost of a wait longer than usual."""

    curve: str
    multiples: np.ndarray  # of the reference fare: the curve's two parameters, by segment
    segments: Segments
    value_of_time: float  # dollars an hour
    usual_wait_seconds: float

    def for_fares(self, fares: np.ndarray) -> Curve:
        """Of riders in no segment, with no fee and the usual wait."""
        return self._curve(0, fares, 0.0)

    def of(self, riders: Riders) -> Curve:
        return self._curve(self.segments.of(riders), riders.reference_fare, self.perceived_extra_cost(riders))

    def perceived_extra_cost(self, riders: Riders) -> np.ndarray | float:
        if not isinstance(riders, MarketRiders):
            return 0.0
        return riders.fee + self.cost_of_wait(np.nan_to_num(riders.quoted_wait_seconds - self.usual_wait_seconds))

    def highest_payment(self, riders: Riders, draws: np.ndarray) -> np.ndarray:
        """The most that riders with these acceptance draws would give for a ride with no wait, fees included."""
        curve = self._curve(
            self.segments.of(riders), riders.reference_fare, -self.cost_of_wait(self.usual_wait_seconds)
        )
        return curve.price_for(np.maximum(draws, 1e-12))

    def cost_of_wait(self, seconds: np.ndarray | float) -> np.ndarray | float:
        return self.value_of_time / HOUR_SECONDS * seconds

    def sum_midpoints_and_deviations(self, riders: Riders) -> np.ndarray:
        """The sums of these riders' midpoints and standard deviations."""
        counts = np.bincount(np.broadcast_to(self.segments.of(riders), len(riders)), minlength=self.multiples.shape[1])
        return to_midpoint_and_deviation(self.curve, self.multiples) @ counts

    def _curve(self, segment: np.ndarray | int, fares: np.ndarray, extra: np.ndarray | float) -> Curve:
        first, second = self.multiples[0, segment] * fares - extra, self.multiples[1, segment] * fares
        if self.curve == "linear":
            return Linear(first, second - extra)
        return (Sigmoid if self.curve == "sigmoid" else Gaussian)(first, second)
