"""A policy that uses every hook, and reads every attribute that the manual of format 1 names."""

from typing import ClassVar

import numpy as np

from pricing import optimal_prices
from pricing.policies import Continuation

RIDER_COLUMNS = (
    *("id", "count", "requested_at", "origin_zone", "destination_zone", "position_km", "distance_km"),
    *("trip_seconds", "reference_fare", "pickup_seconds_per_km"),
)


def check_riders(riders):
    assert all(len(getattr(riders, name)) == len(riders) for name in RIDER_COLUMNS)


class EveryHook:
    tunable: ClassVar = {"markup": (0.9, 1.3)}

    def __init__(self, markup=1.05):
        self.markup, self.usual_fare, self.gave_up = markup, 20.0, 0

    def prepare(self, history):
        check_riders(history.riders(0))
        self.usual_fare = history.riders(0).reference_fare.mean()
        assert history.windows_per_day > 0
        assert np.isfinite(history.rehearse(self, 1))

    def prices(self, window):
        for riders in (window.riders, window.waiting, window.everyone):
            check_riders(riders)
        taxis, curve = window.taxis, window.curve
        assert len(taxis.id) == len(taxis.zone) == len(taxis.position_km)
        assert len(window.waiting_prices) == len(window.waiting)
        assert window.zone_position_km.shape == (264, 2)
        assert min(window.index, window.time_seconds, window.window_seconds, window.end_seconds) >= 0
        assert min(window.cost_per_hour, window.patience_seconds, window.max_pickup_seconds) >= 0
        assert np.allclose(curve.acceptance(curve.price_for(0.5)), 0.5)
        if window.is_snapshot:
            return window.quotes(window.solution)
        market = window.market(Continuation(after_trip=-0.05 * self.usual_fare))
        assert market.weights.shape == (len(taxis), len(window.everyone))
        return self.markup * np.maximum(window.quotes(optimal_prices(market)), curve.best_price(0.01 * self.gave_up))

    def continuation(self, window):
        return Continuation(np.zeros(len(window.taxis)), np.ones(len(window.everyone)), 0.002)

    def learn(self, outcome):
        check_riders(outcome.riders)
        columns = (outcome.prices, outcome.profits, outcome.quoted_in, outcome.quoted_as)
        assert all(len(column) == len(outcome.riders) for column in columns)
        assert outcome.time_seconds > 0
        assert len(outcome.dispatched_taxis) >= outcome.served.sum()
        self.gave_up += int((outcome.accepted & ~outcome.served).sum())
