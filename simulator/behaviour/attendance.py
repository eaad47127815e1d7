"""Whether a driver who is on the roster is at work."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from simulator.demand.events import Events
from simulator.time.clock import HOUR_SECONDS

# These are guesses.
WAGE_SPREAD = 0.35  # of the logarithm
MEMORY_SECONDS = 1800.0
REVIEW_SECONDS, REVIEWS_PER_DECISION = 150.0, 8
OWN_WEIGHT_HOURS = 3.0  # what others have earned counts for this much of a driver's own experience
HOPE = 2.0  # when nobody works, drivers come to expect this multiple of the median wage


class Attendance(Protocol):
    def review(self, now: float, on_shift: np.ndarray, earned: np.ndarray) -> None:
        """By driver, as each window closes: who is at work, and what they have earned so far."""
        ...

    def works(self, now: float, drivers: np.ndarray, zones: np.ndarray) -> np.ndarray:
        """For drivers who are free to choose, and the zones that they stand in."""
        ...


@dataclass(frozen=True, eq=False)
class SittingOutEvents:
    """Where an event cuts supply, that share of the drivers who stand there stop until it is over."""

    events: Events
    draws: np.ndarray  # one uniform for each driver

    def review(self, now: float, on_shift: np.ndarray, earned: np.ndarray) -> None:
        pass

    def works(self, now: float, drivers: np.ndarray, zones: np.ndarray) -> np.ndarray:
        return self.draws[drivers] < self.events.factor("supply", now, zones)


def reservation_wages(median: float, normal_draws: np.ndarray) -> np.ndarray:
    return median * np.exp(WAGE_SPREAD * normal_draws)


def steady_hourly_earnings(wages: np.ndarray, earnings_per_hour: float, busy_taxis: float) -> float:
    """The hourly earnings at which just those drivers work whose reservation `wages` they cover.

    The rides on offer pay `earnings_per_hour` in all, and would keep `busy_taxis` busy. More drivers than that share
    the pay. Fewer cannot earn more than a driver who is always busy.
    """
    ascending = np.sort(wages)
    earned_by_each = earnings_per_hour / np.maximum(np.arange(1, len(wages) + 2), busy_taxis)
    working = np.count_nonzero(ascending <= earned_by_each[:-1])
    wage_of_the_last = ascending[working - 1] if working else -np.inf
    return float(max(earned_by_each[working], wage_of_the_last))


class WorthTheWhile:
    """Every 20 minutes, in turn, each driver holds recent hourly earnings against a reservation wage of their own."""

    def __init__(self, wages: np.ndarray, median_wage: float, opens: float) -> None:
        self.wages, self.median_wage, self._reviewed_at, self._reviews = wages, median_wage, opens, 0
        self._earned_before = np.zeros(len(wages))
        self.expect(median_wage)

    def expect(self, hourly_earnings: float) -> None:
        """Every driver forgets what they have earned, and decides at once in the belief that work pays this much."""
        self._going_rate = hourly_earnings
        self._wants_work = self.wages <= hourly_earnings
        self._dollars = np.zeros(len(self.wages))
        self._hours = np.zeros(len(self.wages))

    def review(self, now: float, on_shift: np.ndarray, earned: np.ndarray) -> None:
        if (seconds := now - self._reviewed_at) < REVIEW_SECONDS:
            return
        kept = np.exp(-seconds / MEMORY_SECONDS)
        dollars, hours = earned - self._earned_before, seconds / HOUR_SECONDS
        self._dollars, self._hours = kept * self._dollars + dollars, kept * self._hours + on_shift * hours
        self._earned_before, self._reviewed_at = earned.copy(), now
        # Averaged over time, not over hours worked, or a crowded lean spell would outweigh the good one that follows.
        latest = (dollars.sum() / hours + HOPE * self.median_wage) / (on_shift.sum() + 1)
        rate = self._going_rate = kept * self._going_rate + (1 - kept) * latest
        for _ in range(min(int(seconds // REVIEW_SECONDS), REVIEWS_PER_DECISION)):
            turn, self._reviews = (
                slice(self._reviews % REVIEWS_PER_DECISION, None, REVIEWS_PER_DECISION),
                self._reviews + 1,
            )
            expected = (self._dollars[turn] + OWN_WEIGHT_HOURS * rate) / (self._hours[turn] + OWN_WEIGHT_HOURS)
            self._wants_work[turn] = expected >= self.wages[turn]

    def works(self, now: float, drivers: np.ndarray, zones: np.ndarray) -> np.ndarray:
        return self._wants_work[drivers]
