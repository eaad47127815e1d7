"""The taxis, one for each driver of the roster: who is at work, what they have earned, and what they have driven."""

from typing import Protocol

import numpy as np
import simpy

from pricing.flow.array_functions import ChangedFloats, ChangedIntegers, Floats, Integers, compiled
from pricing.policies.riders_and_taxis import Taxis
from simulator.engine.event_log import EventLog
from simulator.engine.plans import TaxiPlans, find_idle_taxis
from simulator.engine.ticks import Phase, Process, Ticks


class FleetAccess(Protocol):
    """The taxis as one platform knows them. A platform without a rival has the whole `Fleet`."""

    plans: TaxiPlans

    @property
    def working(self) -> np.ndarray:
        """The ids of its own taxis that are at work."""
        ...

    def find_available_taxis(self, now: float) -> Taxis:
        """Return the taxis at work that it can give a new rider."""
        ...

    def find_idle_taxis(self, now: float) -> Taxis:
        """Return the taxis at work that it can reposition."""
        ...

    def find_busy_ids(self, now: float) -> np.ndarray:
        """Return its own taxis that are doing a job for it."""
        ...

    def start_jobs(self, taxis: np.ndarray, earnings: np.ndarray, job_seconds: np.ndarray) -> None: ...


class Fleet:
    """All the taxis of a run. Its process logs the legs that they have driven.

    Attributes:
        plans: Where each taxi is going, and when it will be there.
        on_shift: By taxi id, whether its driver is at work.
        working: The ids of the taxis at work, as a queue. If two taxis are equally good, the first gets the ride.
        is_finishing: By taxi id, whether its driver wants to stop, and so takes no further rider who shares.
    """

    def __init__(self, plans: TaxiPlans, log: EventLog) -> None:
        taxi_count = len(plans.ends_at)
        self.plans = plans
        self.on_shift = np.zeros(taxi_count, bool)
        self.working = np.zeros(0, np.int64)
        self.is_finishing = np.zeros(taxi_count, bool)
        self._log = log
        self._booked_earnings = np.zeros(taxi_count)  # includes the unfinished part of the current job
        self._earnings_per_second = np.zeros(taxi_count)  # of the current job

    def run(self, env: simpy.Environment, ticks: Ticks) -> Process:
        while True:
            yield ticks.wait_for(Phase.DRIVING)
            self.log_driven_legs(env.now)

    def log_driven_legs(self, now: float) -> None:
        for kind, legs in self.plans.collect_driven_legs(now):
            self._log.legs[kind].append(legs)

    def find_available_taxis(self, now: float) -> Taxis:
        """Return the taxis at work that can take a new rider."""
        return self.plans.find_available(self.working, now)

    def find_idle_taxis(self, now: float) -> Taxis:
        """Return the taxis at work that have nothing left to do."""
        return find_idle_taxis(self.plans, self.working, now)

    def find_busy_ids(self, now: float) -> np.ndarray:
        return self.working.compress(self.plans.ends_at.take(self.working) > now)

    def start_shifts(self, taxis: np.ndarray) -> None:
        self.on_shift[taxis] = True
        self.is_finishing[taxis] = False
        self.working = np.concatenate([self.working, taxis])

    def end_shifts(self, taxis: np.ndarray) -> None:
        self.on_shift[taxis] = False
        self.working = self.working.compress(self.on_shift.take(self.working))

    def start_jobs(self, taxis: np.ndarray, earnings: np.ndarray, job_seconds: np.ndarray) -> None:
        """Credit each taxi with the earnings of the job that it begins, and send it to the back of the queue."""
        _book_jobs(taxis, earnings, job_seconds, self._booked_earnings, self._earnings_per_second)
        _move_to_the_back(self.working, taxis, len(self.on_shift))

    def withdraw_unearned(self, taxis: np.ndarray, now: float) -> np.ndarray:
        """Take back and return the earnings of what these taxis have still to drive, before their plans change."""
        unearned = self._earnings_per_second[taxis] * np.maximum(self.plans.ends_at[taxis] - now, 0.0)
        self._booked_earnings[taxis] -= unearned
        return unearned

    def earnings_until(self, now: float) -> np.ndarray:
        """Return what each driver has earned so far, without bonuses and less the cost of driving.

        A job's earnings count bit by bit as it is driven. Otherwise a driver who has just set off would seem to have
        very high earnings per hour.
        """
        seconds_left = np.maximum(self.plans.ends_at - now, 0.0)
        return self._booked_earnings - self._earnings_per_second * seconds_left


@compiled
def _book_jobs(
    taxis: Integers, earnings: Floats, job_seconds: Floats, booked: ChangedFloats, per_second: ChangedFloats
) -> None:
    for job, taxi in enumerate(taxis):
        booked[taxi] += earnings[job]
        per_second[taxi] = earnings[job] / max(job_seconds[job], 1e-9)


@compiled
def _move_to_the_back(queue: ChangedIntegers, moving: Integers, taxi_count: int) -> None:
    is_moving = np.zeros(taxi_count, np.bool_)
    for taxi in moving:
        is_moving[taxi] = True
    staying_count = 0
    for taxi in queue:
        queue[staying_count] = taxi  # the next taxi overwrites a moving one, which is faster than a branch
        staying_count += not is_moving[taxi]
    for position in range(staying_count, len(queue)):
        queue[position] = moving[position - staying_count]
