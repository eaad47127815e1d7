"""What each rider is willing to pay, either in truth or as the platform believes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.curves import Curve
from pricing.policies.riders_and_taxis import Riders
from simulator.acceptance.families import CURVE_FAMILIES, CurveFamily, SigmoidFamily, Values
from simulator.time.clock import HOUR_SECONDS
from simulator.time.timeline import WallClock

DEFAULT_SEGMENT = 0  # the number of the riders who are in none of the scenario's segments
SMALLEST_DRAW = 1e-12  # a draw of exactly 0 would mean an infinite willingness to pay


def to_midpoint_and_deviation(curve: str, parameters: np.ndarray) -> np.ndarray:
    """Convert the two parameters of the family named `curve` to a midpoint and a standard deviation."""
    return CURVE_FAMILIES[curve].to_midpoint_and_deviation(parameters)


def to_curve_parameters(curve: str, midpoint: np.ndarray | float, deviation: np.ndarray | float) -> np.ndarray:
    """Convert a midpoint and a standard deviation to the two parameters of the family named `curve`."""
    return CURVE_FAMILIES[curve].to_parameters(midpoint, deviation)


@dataclass(frozen=True, eq=False)
class Segments:
    """Groups of riders who have their own curve, chosen by the pickup zone and the time of day.

    Segments are numbered from 1, and row 0 of each array describes segment 1. Where two segments overlap, the later
    one applies.

    Attributes:
        clock: Converts simulated seconds to the time of day.
        in_zone: By segment and zone, whether the segment includes pickups in that zone.
        hours_seconds: By segment, its start and its end in seconds from midnight. A segment spans midnight if its end
            is not after its start.
    """

    clock: WallClock
    in_zone: np.ndarray
    hours_seconds: np.ndarray

    def classify(self, riders: Riders) -> np.ndarray | int:
        """Return each rider's segment number. If there are no segments, return one number that stands for all."""
        return self.classify_requests(riders.requested_at, riders.origin_zone)

    def classify_requests(self, requested_at: np.ndarray, origin_zone: np.ndarray) -> np.ndarray | int:
        """Do what `classify` does, given only the times and the zones of the requests."""
        segment_count = len(self.in_zone)
        if not segment_count:
            return DEFAULT_SEGMENT
        start, end = self.hours_seconds.T[..., None]
        is_member = self.clock.is_in_daily_hours(requested_at, start, end) & self.in_zone[:, origin_zone]
        numbers = np.arange(1, segment_count + 1)[:, None]
        return (numbers * is_member).max(axis=0)


@dataclass(frozen=True, eq=False)
class Willingness:
    """The acceptance curves of all riders.

    A rider answers as if the price were higher by the fee, and by the cost of any wait that is longer than usual.

    Attributes:
        curve: The name of the curves' family.
        multiples: The family's two parameters (rows) for each segment (columns), in multiples of the usual price.
        counts_taxes: By segment, whether tolls and taxes are part of a price. If not, the usual price is just the
            reference fare.
        segments: Says which segment a rider is in.
        value_of_time: What an hour of waiting costs a rider, in money.
        usual_wait_seconds: The wait that the curves already allow for.
    """

    curve: str
    multiples: np.ndarray
    counts_taxes: np.ndarray
    segments: Segments
    value_of_time: float
    usual_wait_seconds: float

    @cached_property
    def family(self) -> CurveFamily:
        return CURVE_FAMILIES[self.curve]

    def of(self, riders: Riders) -> Curve:
        """Return the curves of these riders, given their segments, fees and quoted waits."""
        return self._build_curve_of(riders, self._added_cost(riders))

    def for_fares(self, fares: np.ndarray) -> Curve:
        """Return the curves for these reference fares. The riders have no segment, fee or tax, and the usual wait."""
        return self._build_curve(DEFAULT_SEGMENT, fares, taxes=0.0, added_cost=0.0)

    def perceived_multiples(self, riders: Riders, prices: np.ndarray) -> np.ndarray:
        """Return all that these prices cost the riders, with fees and waits, as multiples of their usual prices."""
        taxes = self._counted_taxes(riders, self.segments.classify(riders))
        return (prices + taxes + self._added_cost(riders)) / (riders.reference_fare + taxes)

    def conversion(self, requested_at: np.ndarray, origin_zone: np.ndarray) -> np.ndarray:
        """Return the share of the riders at these times and places who accept the usual price."""
        segment = self.segments.classify_requests(requested_at, origin_zone)
        return np.broadcast_to(self.conversion_by_segment[segment], len(origin_zone))

    @cached_property
    def conversion_by_segment(self) -> np.ndarray:
        """The share of each segment who accept the usual price."""
        first, second = self.multiples
        return self.family.build_curve(first, second, 0.0).acceptance(1.0)

    def highest_payment(self, riders: Riders, draws: np.ndarray) -> np.ndarray:
        """Return the most that riders with these acceptance draws would pay in price and fees, if there is no wait."""
        segment = self.segments.classify(riders)
        saved_by_not_waiting = self.cost_of_wait(self.usual_wait_seconds)
        taxes = self._counted_taxes(riders, segment)
        curve = self._build_curve(segment, riders.reference_fare, taxes, -saved_by_not_waiting)
        return curve.price_for(np.maximum(draws, SMALLEST_DRAW))

    def logit_scale(self, riders: Riders) -> np.ndarray:
        """Return, in money, the scale of the sigmoid that has the same standard deviation as each rider's curve."""
        segment = self.segments.classify(riders)
        _, deviations = self._midpoints_and_deviations
        usual_prices = riders.reference_fare + self._counted_taxes(riders, segment)
        return deviations[segment] * usual_prices / SigmoidFamily.DEVIATION_PER_SCALE

    def midpoint(self, riders: Riders) -> np.ndarray:
        """Return the price that each rider accepts with a chance of one half."""
        segment = self.segments.classify(riders)
        taxes = self._counted_taxes(riders, segment)
        midpoints, _ = self._midpoints_and_deviations
        return midpoints[segment] * (riders.reference_fare + taxes) - taxes - self._added_cost(riders)

    def cost_of_wait(self, seconds: np.ndarray | float) -> np.ndarray | float:
        return self.value_of_time / HOUR_SECONDS * seconds

    def sum_midpoints_and_deviations(self, riders: Riders) -> np.ndarray:
        """Return the sum of these riders' midpoints and the sum of their standard deviations, in multiples."""
        segment = np.broadcast_to(self.segments.classify(riders), len(riders))
        riders_by_segment = np.bincount(segment, minlength=self.multiples.shape[1])
        return self._midpoints_and_deviations @ riders_by_segment

    @cached_property
    def _midpoints_and_deviations(self) -> np.ndarray:
        return self.family.to_midpoint_and_deviation(self.multiples)

    def _build_curve_of(self, riders: Riders, added_cost: Values) -> Curve:
        segment = self.segments.classify(riders)
        return self._build_curve(segment, riders.reference_fare, self._counted_taxes(riders, segment), added_cost)

    def _added_cost(self, riders: Riders) -> np.ndarray | float:
        """Return each rider's fee, plus the cost of the quoted wait compared with the usual wait."""
        if not riders.has_marketplace_columns:
            return 0.0
        extra_wait_seconds = riders.quoted_wait_seconds - self.usual_wait_seconds
        extra_wait_seconds[np.isnan(extra_wait_seconds)] = 0.0  # These riders are shown no wait.
        return riders.fee + self.cost_of_wait(extra_wait_seconds)

    def _counted_taxes(self, riders: Riders, segment: np.ndarray | int) -> Values:
        if not riders.has_marketplace_columns:
            return 0.0
        return self.counts_taxes[segment] * riders.tolls_and_taxes

    def _build_curve(self, segment: np.ndarray | int, fares: np.ndarray, taxes: Values, added_cost: Values) -> Curve:
        usual_prices = fares + taxes
        first = self.multiples[0, segment] * usual_prices
        second = self.multiples[1, segment] * usual_prices
        return self.family.build_curve(first, second, taxes + added_cost)
