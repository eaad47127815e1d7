"""A dispatch rule and a repositioning rule that read every attribute that the manual of fa44ce4 names."""

import numpy as np

OUTLOOK_ATTRIBUTES = (
    *("taxis", "idle_since", "due_zone", "due_at", "due_empty", "waiting", "requests", "fleet_change"),
    *("accepted_share", "price_level", "ride_pay", "travel_seconds", "destination_shares", "trip_seconds"),
    *("trip_fares", "index", "time_seconds", "end_seconds", "zone_position_km", "zone_ids", "cost_per_hour"),
    *("patience_seconds", "max_pickup_seconds"),
)
WINDOW_ATTRIBUTES = ("boarding_seconds", "abandonment_cost", "price_limits", "driver_share", "kept_share", "zone_ids")


class BestPairs:
    def match(self, window):
        assert all(hasattr(window, name) for name in WINDOW_ATTRIBUTES)
        waiting = window.waiting
        assert len(waiting.driver_pay) == len(waiting.fee) == len(waiting.quoted_wait_seconds)
        seconds = window.pickup_seconds(np.arange(len(waiting))[:, None])
        km = window.space.distance_km(window.taxis.position_km, waiting.position_km[:, None])
        assert seconds.shape == km.shape == (len(waiting), len(window.taxis))
        return window.best_pairs(window.continuation_of_policy(window))


class ToBusiest:
    def moves(self, outlook):
        assert all(hasattr(outlook, name) for name in OUTLOOK_ATTRIBUTES)
        taxis = outlook.taxis.id[:2]
        return taxis, [outlook.requests.sum(axis=0).argmax()] * len(taxis)
