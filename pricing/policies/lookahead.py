"""The exact flow, with each edge charged for what the ride does to the taxi's future. See docs/lookahead.md."""

from dataclasses import replace

import numpy as np

from pricing.optimum import optimal_prices
from pricing.policies.parties import Riders
from pricing.policies.protocol import Outcome
from pricing.policies.taxi_values import FADE_SECONDS, TaxiValues, ValueTable
from pricing.policies.value_learning import ValueLearner
from pricing.policies.window import Continuation, Window

RECORD_SECONDS = 300.0
USUAL_PICKUP_SECONDS = 240.0
STRETCH_SECONDS = 3600.0  # how far given values may be used beyond the hours that they were learned in


class Lookahead:
    """Learns V as the day goes, or prices by the given `values` and learns nothing."""

    def __init__(self, values: ValueTable | None = None, hold_out: bool = True) -> None:
        if not isinstance(hold_out, bool):
            raise ValueError(f"hold_out must be true or false, not {hold_out!r}")
        self._given, self._hold_out = values, hold_out
        self._learner: ValueLearner | None = None
        self._recorded: dict[float, TaxiValues] = {}

    @property
    def value_table(self) -> ValueTable | None:
        """The values that today's prices used."""
        if not self._recorded:
            return None
        per_hour = [3600 * values.dollars_per_second for values in self._recorded.values()]
        zone_dollars = [values.zone_dollars for values in self._recorded.values()]
        return ValueTable(np.array(list(self._recorded)), np.array(per_hour), np.array(zone_dollars))

    def prices(self, window: Window) -> np.ndarray:
        if window.is_snapshot:  # there is no future to look ahead to
            return window.quotes(window.solution)
        values = self._values(window)
        self._recorded.setdefault(window.time_seconds // RECORD_SECONDS * RECORD_SECONDS, values)
        solution = optimal_prices(window.market(_continuation(values, window)))
        if self._learner and window.time_seconds < window.end_seconds - FADE_SECONDS:
            self._learner.observe(window, solution.shadow_prices)
        return window.quotes(solution, _serving_costs(values, window, window.riders, window.seconds_with_long_pickup))

    def continuation(self, window: Window) -> Continuation:
        values, riders = self._values(window), window.waiting
        continuation = _continuation(values, window)
        if not self._hold_out or not values.dollars_per_second:
            return continuation
        # Waiting has a value too: a rider with patience to spare can probably get a usual pickup from a later window.
        later = window.waiting_prices - _serving_costs(
            values, window, riders, riders.trip_seconds + USUAL_PICKUP_SECONDS
        )
        can_wait = window.time_seconds + window.window_seconds - riders.requested_at < window.patience_seconds / 2
        return replace(continuation, after_trip=continuation.after_trip - np.maximum(later, 0.0) * can_wait)

    def learn(self, outcome: Outcome) -> None:
        if self._learner:
            self._learner.forget(outcome.dispatched_taxis)

    def _values(self, window: Window) -> TaxiValues:
        if self._given:
            _check_hours(self._given, min(window.time_seconds, window.end_seconds))
            if self._given.zone_dollars.shape[1] != len(window.zone_position_km):
                raise ValueError("its values were learned for other zones. Learn them here, or leave `values` out.")
            return self._given.at(window.time_seconds)
        self._learner = self._learner or ValueLearner(window.zone_position_km)
        return self._learner.values


def _check_hours(table: ValueTable, time_seconds: float) -> None:
    first, last = table.time_seconds[[0, -1]]
    if not first - STRETCH_SECONDS <= time_seconds <= last + STRETCH_SECONDS:
        hours = " to ".join(f"{seconds // 3600:02.0f}:{seconds % 3600 // 60:02.0f}" for seconds in (first, last))
        raise ValueError(f"its values cover only {hours}. Learn them on the same hours, or leave `values` out.")


def _continuation(values: TaxiValues, window: Window) -> Continuation:
    riders, left = window.everyone, window.end_seconds - window.time_seconds
    return Continuation(
        taxi_now=values.at(window.taxis.zone, left),
        after_trip=values.at(_destinations(riders), left - riders.trip_seconds),
        per_pickup_second=values.dollars_per_second * (riders.trip_seconds < left),
    )


def _serving_costs(values: TaxiValues, window: Window, riders: Riders, busy_seconds: np.ndarray) -> np.ndarray:
    """Driving cost and lost value, for a taxi from each rider's own zone."""
    left = window.end_seconds - window.time_seconds
    lost = values.at(riders.origin_zone, left) - values.at(_destinations(riders), left - busy_seconds)
    return window.cost_per_hour / 3600 * busy_seconds + lost


def _destinations(riders: Riders) -> np.ndarray:
    """A group's members go to many places; its own zone stands in for them."""
    return np.where(riders.destination_zone > 0, riders.destination_zone, riders.origin_zone)
