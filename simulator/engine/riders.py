"""The riders: the process that brings them in, and the queue of those who accepted and wait for a taxi."""

import numpy as np
import simpy

from simulator.engine.quoting import with_waits
from simulator.engine.ticks import Phase, Process, Ticks
from simulator.world.day import Day


class RiderQueue:
    """Holds request ids. The other arrays cover the whole day, and are filled as riders are quoted."""

    def __init__(self, day: Day, patience_seconds: float) -> None:
        self.requested_at, self.patience_seconds = day.trips.requested_at, patience_seconds
        self.arrived_count = 0
        self.new = self.waiting = np.zeros(0, np.int64)
        self.price = np.zeros(len(day.trips))
        self.quoted_wait_seconds = np.full(len(day.trips), np.nan)
        self.riders = with_waits(day.riders, self.quoted_wait_seconds.view())
        self.accepted = np.zeros(len(day.trips), bool)
        self.quoted_in = np.zeros(len(day.trips), np.int32)
        self.quoted_as = np.zeros(len(day.trips), np.int32)

    @property
    def is_finished(self) -> bool:
        return self.arrived_count == len(self.requested_at) and not len(self.waiting)

    def run(self, env: simpy.Environment, ticks: Ticks) -> Process:
        while True:
            yield ticks.next(Phase.ARRIVALS)
            arrived_count = int(self.requested_at.searchsorted(env.now))
            self.new, self.arrived_count = np.arange(self.arrived_count, arrived_count), arrived_count

    def keep_waiting(self, unmatched: np.ndarray, next_dispatch_seconds: float) -> np.ndarray:
        """Returns those whose patience ends before the next dispatch."""
        is_patient = next_dispatch_seconds - self.requested_at[unmatched] <= self.patience_seconds
        self.waiting = unmatched[is_patient]
        return unmatched[~is_patient]
