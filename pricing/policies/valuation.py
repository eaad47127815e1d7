"""Taxi values through a day, given or learned, and what they add to a window's edges. See docs/lookahead.md."""

from dataclasses import replace

import numpy as np

from pricing.policies.riders_and_taxis import Riders
from pricing.policies.taxi_values import FADE_SECONDS, TaxiValues, ValueTable
from pricing.policies.value_learning import ValueLearner
from pricing.policies.window import Continuation, Window

RECORD_SECONDS = 300.0
USUAL_PICKUP_SECONDS = 240.0
STRETCH_SECONDS = 3600.0  # how far given values may be used beyond the hours that they were learned in


class Valuation:
    def __init__(self, given: ValueTable | None, hold_out: bool) -> None:
        if not isinstance(hold_out, bool):
            raise ValueError(f"hold_out must be true or false, not {hold_out!r}")
        self._given, self._hold_out = given, hold_out
        self._learner: ValueLearner | None = None
        self._recorded: dict[float, TaxiValues] = {}

    @property
    def table(self) -> ValueTable | None:
        if not self._recorded:
            return None
        per_hour = [3600 * values.dollars_per_second for values in self._recorded.values()]
        zone_dollars = [values.zone_dollars for values in self._recorded.values()]
        return ValueTable(np.array(list(self._recorded)), np.array(per_hour), np.array(zone_dollars))

    def continuation(self, window: Window) -> Continuation:
        values, riders, left = self._values(window), window.everyone, window.end_seconds - window.time_seconds
        return Continuation(
            taxi_now=values.at(window.taxis.zone, left),
            after_trip=values.at(_destinations(riders), left - riders.trip_seconds - window.boarding_seconds),
            per_pickup_second=values.dollars_per_second * (riders.trip_seconds < left),
        )

    def for_matching(self, window: Window) -> Continuation:
        riders, continuation = window.waiting, self.continuation(window)
        if not self._hold_out or not self._values(window).dollars_per_second:
            return continuation
        # Waiting has a value too: a rider with patience to spare can probably get a usual pickup from a later window.
        later = window.kept_share * window.waiting_prices - self.serving_costs(window, riders, USUAL_PICKUP_SECONDS)
        can_wait = window.time_seconds + window.window_seconds - riders.requested_at < window.patience_seconds / 2
        return replace(continuation, after_trip=continuation.after_trip - np.maximum(later, 0.0) * can_wait)

    def serving_costs(self, window: Window, riders: Riders, pickup_seconds: float) -> np.ndarray:
        """Driving cost and lost value, for a taxi from each rider's own zone."""
        values, left = self._values(window), window.end_seconds - window.time_seconds
        after = values.at(
            _destinations(riders), left - (riders.trip_seconds + pickup_seconds) - window.boarding_seconds
        )
        return window.serving_costs(riders, pickup_seconds) + (values.at(riders.origin_zone, left) - after)

    def observe(self, window: Window, shadow_prices: np.ndarray) -> None:
        if self._learner and window.time_seconds < window.end_seconds - FADE_SECONDS:
            self._learner.observe(window, window.kept_share * shadow_prices)

    def forget(self, dispatched_taxis: np.ndarray) -> None:
        if self._learner:
            self._learner.forget(dispatched_taxis)

    def _values(self, window: Window) -> TaxiValues:
        if self._given:
            _check_fits(self._given, window)
            values = self._given.at(window.time_seconds)
        else:
            self._learner = self._learner or ValueLearner(window.zone_position_km)
            values = self._learner.values
        self._recorded.setdefault(window.time_seconds // RECORD_SECONDS * RECORD_SECONDS, values)
        return values


def _check_fits(table: ValueTable, window: Window) -> None:
    first, last = table.time_seconds[[0, -1]]
    if table.zone_dollars.shape[1] != len(window.zone_position_km):
        raise ValueError("its values were learned for other zones. Learn them here, or leave `values` out.")
    if not first - STRETCH_SECONDS <= min(window.time_seconds, window.end_seconds) <= last + STRETCH_SECONDS:
        hours = " to ".join(f"{seconds // 3600:02.0f}:{seconds % 3600 // 60:02.0f}" for seconds in (first, last))
        raise ValueError(f"its values cover only {hours}. Learn them on the same hours, or leave `values` out.")


def _destinations(riders: Riders) -> np.ndarray:
    """A group's members go to many places; its own zone stands in for them."""
    return np.where(riders.destination_zone > 0, riders.destination_zone, riders.origin_zone)
