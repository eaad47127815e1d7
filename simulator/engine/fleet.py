"""The taxis, one for each driver of the roster."""

import numpy as np

from pricing.flow.boxes import compact_order
from pricing.flow.jit import standalone
from pricing.policies.riders_and_taxis import Taxis


class Fleet:
    """A busy taxi's zone and position are those where it will come free."""

    def __init__(self, size: int) -> None:
        self.on_shift = np.zeros(size, bool)
        self.free_at = np.zeros(size)
        self.zone = np.zeros(size, np.int64)
        self.position_km = np.zeros((size, 2))
        self.is_repositioning = np.zeros(size, bool)
        self._earned = np.zeros(size)  # by each driver, net of driving, once the present job is done
        self._earning_per_second = np.zeros(size)  # during the present job
        self.working = np.zeros(0, np.int64)  # those on shift, as a queue: of two equal taxis the first gets a ride

    def idle(self, now: float) -> np.ndarray:
        ids = np.empty(len(self.working), np.int64)
        return ids[: _keep_idle(self.working, self.free_at, float(now), ids)]

    def idle_taxis(self, now: float) -> Taxis:
        return taxis_among(self.idle(now), self.zone, self.position_km)

    def start_shifts(self, taxis: np.ndarray, now: float) -> None:
        self.on_shift[taxis], self.free_at[taxis], self.working = True, now, np.append(self.working, taxis)

    def end_shifts(self, taxis: np.ndarray) -> None:
        self.on_shift[taxis] = False
        self.working = self.working[self.on_shift.take(self.working)]

    def book_earnings(self, taxis: np.ndarray, earnings: np.ndarray, job_seconds: np.ndarray) -> None:
        """Spread the earnings of the jobs that these taxis begin evenly over their length."""
        self._earned[taxis] += earnings
        self._earning_per_second[taxis] = earnings / np.maximum(job_seconds, 1e-9)

    def earned_by(self, now: float) -> np.ndarray:
        """By driver. Pay accrues as the hours do, or a driver who has just set off would seem to earn a fortune."""
        return self._earned - self._earning_per_second * np.maximum(self.free_at - now, 0.0)

    def send(
        self, taxis: np.ndarray, zone: np.ndarray, position_km: np.ndarray, free_at: np.ndarray, *, empty: bool
    ) -> None:
        self.zone[taxis], self.position_km[taxis], self.free_at[taxis] = zone, position_km, free_at
        self.is_repositioning[taxis] = empty
        _move_to_the_back(self.working, np.array(taxis, np.int64), np.zeros(len(self.zone), bool))


def taxis_among(ids: np.ndarray, zone: np.ndarray, position_km: np.ndarray) -> Taxis:
    ids = ids.take(compact_order(position_km.take(ids, axis=0)))
    return Taxis(id=ids, zone=zone.take(ids), position_km=position_km.take(ids, axis=0))


@standalone
def _keep_idle(working: np.ndarray, free_at: np.ndarray, now: float, idle: np.ndarray) -> int:
    count = 0
    for taxi in working:
        idle[count] = taxi
        count += free_at[taxi] <= now
    return count


@standalone
def _move_to_the_back(queue: np.ndarray, moving: np.ndarray, is_moving: np.ndarray) -> None:
    for taxi in moving:
        is_moving[taxi] = True
    count = 0
    for place in range(len(queue)):
        queue[count] = queue[place]
        count += not is_moving[queue[place]]
    for place in range(count, len(queue)):
        queue[place] = moving[place - count]
