"""The riders: the process that brings in new requests, and the queue of those who accepted and wait for a taxi."""

import numpy as np
import simpy

from pricing.policies.riders_and_taxis import Riders, with_quoted_waits
from simulator.engine.ticks import Phase, Process, Ticks
from simulator.world.day import Day


class RiderQueue:
    """Knows, for one platform, which requests are new and which are waiting, and what each rider has been quoted.

    Attributes:
        new: The ids of the requests that were made in the window that is closing, by riders who opened this app.
        waiting: The ids of the riders who accepted in an earlier window and have no taxi yet.
        arrived_count: How many requests have been made so far, in the whole market. Ids are in the order of time.
        riders: All the day's riders, by request id.
        price: By request id, the quoted price. This and the next arrays are filled in as riders are quoted.
        quoted_wait_seconds: The wait that was shown with the price.
        accepted: Whether the rider accepted.
        quote_window: The index of the window that priced the rider. It is kept only if a plug-in learns.
        policy_row: The rider's row in the window that the policy saw, kept likewise. A group's members share one row.
    """

    def __init__(self, day: Day, riders: Riders) -> None:
        request_count = len(day.trips)
        self.new = np.zeros(0, np.int64)
        self.waiting = np.zeros(0, np.int64)
        self.arrived_count = 0
        self.price = np.zeros(request_count)
        self.quoted_wait_seconds = np.full(request_count, np.nan)
        self.accepted = np.zeros(request_count, bool)
        self.quote_window = np.zeros(request_count, np.int32)
        self.policy_row = np.zeros(request_count, np.int32)
        # The riders hold a read-only view of the waits, so they show each wait as soon as it is filled in.
        self.riders = with_quoted_waits(riders, self.quoted_wait_seconds.view())
        self._nobody = self.riders.take(self.waiting)
        self._app_requests = np.flatnonzero(day.opens_app)
        self._patience_seconds = day.world.scenario.longest_queue_seconds

    @property
    def is_finished(self) -> bool:
        """Whether all the day's requests have been made, and nobody is waiting."""
        return self.arrived_count == len(self.riders) and not len(self.waiting)

    @property
    def waiting_riders(self) -> Riders:
        """The rows of `riders` who are waiting. In most windows there are none."""
        return self.riders.take(self.waiting) if len(self.waiting) else self._nobody

    def run(self, env: simpy.Environment, ticks: Ticks) -> Process:
        app_times = self.riders.requested_at[self._app_requests]
        seen_count = 0
        while True:
            yield ticks.wait_for(Phase.ARRIVALS)
            first_new = seen_count
            seen_count = int(app_times.searchsorted(env.now))
            self.new = self._app_requests[first_new:seen_count]
            self.arrived_count = int(self.riders.requested_at.searchsorted(env.now))

    def wait_or_give_up(self, unmatched: np.ndarray, next_matching_at: float) -> np.ndarray:
        """Keep the unmatched riders whose patience lasts until the next matching, and return those who give up."""
        if not len(unmatched):
            self.waiting = unmatched
            return unmatched
        is_patient = next_matching_at - self.riders.requested_at[unmatched] <= self._patience_seconds
        self.waiting = unmatched[is_patient]
        return unmatched[~is_patient]
