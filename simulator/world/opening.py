"""The market as a run opens, where drivers choose whether to work.

If every taxi stood idle at first, nobody would earn, so many drivers would stop and come back an hour later. The run
therefore opens in the steady state of its first requests at their reference fares. A few minutes later the policy has
shown its own prices, and drivers move to the steady state of those.
"""

from typing import NamedTuple

import numpy as np

from simulator.behaviour.attendance import steady_hourly_earnings
from simulator.behaviour.money import earnings
from simulator.time.clock import HOUR_SECONDS
from simulator.world.day import Day
from simulator.world.seeds import Stream

SAMPLE_SECONDS = 900.0  # the requests of this first stretch stand for those just before it
USUAL_PICKUP_SECONDS = 240.0  # a guess
PRIOR_REQUESTS = 10.0  # the reference fares count as this many quotes, which steadies a thin market


class RidesUnderWay(NamedTuple):
    """Rides that began before the run opened. Each is a copy of a request, and earns the platform nothing."""

    like_request: np.ndarray
    picked_up_at: np.ndarray
    dropped_off_at: np.ndarray
    earnings_per_second: np.ndarray  # the driver's, net of driving


class Opening:
    """The steady state of a day's first requests. An array's row is the request's id, and a job is pickup and trip."""

    def __init__(self, day: Day) -> None:
        world = day.world
        opens = world.timeline.opens
        span_seconds = min(SAMPLE_SECONDS, world.timeline.closes - opens)
        riders = day.riders.take(np.arange(day.trips.between(opens, opens + span_seconds).stop))
        self._day = day
        self._riders = riders
        self._wages = day.reservation_wages[day.roster.start <= opens]
        self._job_seconds = USUAL_PICKUP_SECONDS + world.scenario.riders.boarding_seconds + riders.trip_seconds

        # Drivers foresee no event, so the crowd of one that starts later is weighed down.
        demand_at_opening = world.events.factor("demand", opens, riders.origin_zone)
        demand_then = world.events.factor("demand", riders.requested_at, riders.origin_zone)
        self._requests_per_second = demand_at_opening / demand_then / span_seconds

        prices = np.clip(1.0, *world.scenario.price_limits.multiples) * riders.reference_fare
        self._acceptance = world.willingness.of(riders).acceptance(prices)
        self._job_earnings = self._earnings_at(prices)

    def hourly_earnings(self) -> float:
        """What a driver earns in the steady state at the reference fares."""
        return steady_hourly_earnings(self._wages, self._earnings_per_hour, self._busy_taxis)

    def hourly_earnings_after(self, prices: np.ndarray, accepted: np.ndarray) -> float:
        """The same, once the first requests have been quoted these prices and have answered."""
        count = min(len(prices), len(self._riders))
        accepted = accepted[:count]
        earned = self._earnings_at(np.where(accepted, prices[:count], 0.0))
        trust = count / (count + PRIOR_REQUESTS)

        def change(as_quoted: np.ndarray, at_reference: np.ndarray) -> float:
            expected = self._acceptance[:count] @ at_reference[:count]
            return 1 + trust * (as_quoted[:count][accepted].sum() / expected - 1) if expected > 0 else 1.0

        return steady_hourly_earnings(
            self._wages,
            self._earnings_per_hour * change(earned, self._job_earnings),
            self._busy_taxis * change(self._job_seconds, self._job_seconds),
        )

    def rides_under_way(self, taxi_count: int) -> RidesUnderWay:
        """For at most that many taxis. A long job is more likely to be under way, and it may be at any stage."""
        opens = self._day.world.timeline.opens
        rng = self._day.seeds.rng(Stream.OPENING)
        jobs = np.zeros(0, np.int64)
        if count := min(round(self._busy_taxis), taxi_count):
            shares = self._jobs_per_second * self._job_seconds / self._busy_taxis
            jobs = rng.choice(len(shares), count, p=shares)
        dropped_off_at = opens + rng.random(count) * self._job_seconds[jobs]
        return RidesUnderWay(
            like_request=jobs,
            picked_up_at=np.maximum(dropped_off_at - self._riders.trip_seconds[jobs], opens),
            dropped_off_at=dropped_off_at,
            earnings_per_second=self._job_earnings[jobs] / self._job_seconds[jobs],
        )

    @property
    def _jobs_per_second(self) -> np.ndarray:
        return self._requests_per_second * self._acceptance

    @property
    def _busy_taxis(self) -> float:
        """By Little's law, if everyone who accepts is served."""
        return float(self._jobs_per_second @ self._job_seconds)

    @property
    def _earnings_per_hour(self) -> float:
        return HOUR_SECONDS * float(self._jobs_per_second @ self._job_earnings)

    def _earnings_at(self, prices: np.ndarray) -> np.ndarray:
        """The driver's, from each of the first requests at its price."""
        world = self._day.world
        first = slice(len(prices))
        return earnings(
            world.pay,
            fares=prices,
            driver_pay=(world.pay.driver_share or 0.0) * prices + self._riders.driver_pay[first],
            tips=self._day.tips_and_taxes[0][first],
            cost=world.scenario.cost_per_hour / HOUR_SECONDS * self._job_seconds[first],
        )
