"""Whether a driver who is on the roster is at work. The constants are guesses."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from simulator.demand.events import Events
from simulator.time.clock import HOUR_SECONDS

WAGE_SPREAD = 0.35  # the standard deviation of the logarithm of reservation wages
MEMORY_SECONDS = 1800.0  # how quickly past earnings are forgotten
REVIEW_SECONDS = 150.0  # the time between two updates of recent earnings
DRIVER_GROUP_COUNT = 8  # one group decides at each update, so each driver decides every 20 minutes
OTHERS_WEIGHT_HOURS = 3.0  # what the other drivers earn counts as much as this many hours of a driver's own work
EMPTY_MARKET_WAGES = 2.0  # when nobody works, drivers come to expect this multiple of the median reservation wage

EarningsSoFar = Callable[[], np.ndarray]  # Returns an amount for each driver. It is slow, and seldom needed.


class Attendance(Protocol):
    """One reason for drivers to work or to stay away. A driver works only if every reason allows it."""

    def record_earnings(self, now: float, on_shift: np.ndarray, earned: EarningsSoFar) -> None:
        """Note who is at work as a window closes, and what each driver has earned so far."""
        ...

    def wants_to_work(self, now: float, drivers: np.ndarray, zones: np.ndarray) -> np.ndarray:
        """Return the answer of each of these drivers, who have no rider and stand in these zones."""
        ...


@dataclass(frozen=True, eq=False)
class EventAbsence:
    """Where an event lowers supply, a share of the drivers who stand there stop work until the event is over."""

    events: Events
    draws: np.ndarray  # one uniform number for each driver

    def record_earnings(self, now: float, on_shift: np.ndarray, earned: EarningsSoFar) -> None:
        pass

    def wants_to_work(self, now: float, drivers: np.ndarray, zones: np.ndarray) -> np.ndarray:
        return self.draws[drivers] < self.events.factor("supply", now, zones)


class ReservationWage:
    """Each driver works while the expected hourly earnings are at least that driver's reservation wage.

    A driver's expectation mixes their own recent earnings with the recent earnings of all drivers. Those earnings leave
    bonuses out. The bonuses that are announced are added instead.

    Attributes:
        bonus_per_hour: What the announced bonuses are expected to bring each driver.
    """

    def __init__(self, wages: np.ndarray, median_wage: float, opens: float) -> None:
        self.bonus_per_hour = 0.0
        self._wages = wages
        self._median_wage = median_wage
        self._reviewed_at = opens
        self._review_count = 0
        self._earned_at_last_review = np.zeros(len(wages))
        self.reset_expectations(median_wage)

    def reset_expectations(self, hourly_earnings: float) -> None:
        """Make every driver forget past earnings, expect these, and decide at once whether to work."""
        self._market_hourly_earnings = hourly_earnings
        self._wants_to_work = self._wages <= hourly_earnings
        self._recent_earnings = np.zeros(len(self._wages))
        self._recent_hours = np.zeros(len(self._wages))

    def record_earnings(self, now: float, on_shift: np.ndarray, earned: EarningsSoFar) -> None:
        elapsed_seconds = now - self._reviewed_at
        if elapsed_seconds < REVIEW_SECONDS:
            return
        earnings = earned()
        self._update_recent_earnings(elapsed_seconds, on_shift, earnings - self._earned_at_last_review)
        self._earned_at_last_review = earnings
        self._reviewed_at = now
        # A long window spans several reviews, so several groups decide in it.
        for _ in range(min(int(elapsed_seconds // REVIEW_SECONDS), DRIVER_GROUP_COUNT)):
            self._let_next_group_decide()

    def wants_to_work(self, now: float, drivers: np.ndarray, zones: np.ndarray) -> np.ndarray:
        return self._wants_to_work[drivers]

    def _update_recent_earnings(self, elapsed_seconds: float, on_shift: np.ndarray, new_earnings: np.ndarray) -> None:
        decay = np.exp(-elapsed_seconds / MEMORY_SECONDS)
        hours = elapsed_seconds / HOUR_SECONDS
        self._recent_earnings = decay * self._recent_earnings + new_earnings
        self._recent_hours = decay * self._recent_hours + on_shift * hours
        # One imaginary driver with high earnings is counted too, so that drivers return to an empty market.
        imaginary_earnings = EMPTY_MARKET_WAGES * self._median_wage
        latest = (new_earnings.sum() / hours + imaginary_earnings) / (on_shift.sum() + 1)
        # The mean is over time, not over hours worked. Otherwise a crowded, poor period would outweigh a good one.
        self._market_hourly_earnings = decay * self._market_hourly_earnings + (1 - decay) * latest

    def _let_next_group_decide(self) -> None:
        group = slice(self._review_count % DRIVER_GROUP_COUNT, None, DRIVER_GROUP_COUNT)
        self._review_count += 1
        earnings = self._recent_earnings[group] + OTHERS_WEIGHT_HOURS * self._market_hourly_earnings
        hours = self._recent_hours[group] + OTHERS_WEIGHT_HOURS
        self._wants_to_work[group] = earnings / hours + self.bonus_per_hour >= self._wages[group]


@dataclass(frozen=True, eq=False)
class ForSomeDrivers:
    """A reason that holds only for some drivers, such as those of one platform. It knows nothing of the others."""

    reason: Attendance
    is_included: np.ndarray  # by driver

    def record_earnings(self, now: float, on_shift: np.ndarray, earned: EarningsSoFar) -> None:
        self.reason.record_earnings(now, on_shift & self.is_included, lambda: earned() * self.is_included)

    def wants_to_work(self, now: float, drivers: np.ndarray, zones: np.ndarray) -> np.ndarray:
        return self.reason.wants_to_work(now, drivers, zones) | ~self.is_included[drivers]


def reservation_wages(median: float, normal_draws: np.ndarray) -> np.ndarray:
    """Turn one standard normal draw for each driver into a log-normal wage."""
    return median * np.exp(WAGE_SPREAD * normal_draws)


def steady_hourly_earnings(wages: np.ndarray, earnings_per_hour: float, busy_taxis: float) -> float:
    """Return the hourly earnings at which exactly those drivers work whose reservation `wages` are covered.

    All the rides on offer pay `earnings_per_hour` together, and they would keep `busy_taxis` taxis busy. If more
    drivers work, they share that pay. If fewer work, each still earns no more than a driver who is always busy.
    """
    ascending_wages = np.sort(wages)
    driver_counts = np.arange(1, len(wages) + 2)
    earnings_by_count = earnings_per_hour / np.maximum(driver_counts, busy_taxis)
    working_count = np.count_nonzero(ascending_wages <= earnings_by_count[:-1])
    highest_covered_wage = ascending_wages[working_count - 1] if working_count else -np.inf
    earnings_with_one_more = earnings_by_count[working_count]
    return float(max(earnings_with_one_more, highest_covered_wage))
