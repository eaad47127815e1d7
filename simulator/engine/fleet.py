"""The taxis, one for each driver of the roster."""

import numpy as np

from pricing.edges import compact_order
from pricing.policies.parties import Taxis


class Fleet:
    """A busy taxi's zone and position are those where it will come free."""

    def __init__(self, size: int) -> None:
        self.on_shift = np.zeros(size, bool)
        self.free_at = np.zeros(size)
        self.zone = np.zeros(size, np.int64)
        self.position_km = np.zeros((size, 2))
        self.is_repositioning = np.zeros(size, bool)
        self.earned = np.zeros(size)  # by each driver so far, net of driving
        self.working = np.zeros(0, np.int64)  # those on shift, as a queue: of two equal taxis the first gets a ride

    def idle(self, now: float) -> np.ndarray:
        return self.working[self.free_at.take(self.working) <= now]

    def idle_taxis(self, now: float) -> Taxis:
        return taxis_among(self.idle(now), self.zone, self.position_km)

    def start_shifts(self, taxis: np.ndarray, now: float) -> None:
        self.on_shift[taxis], self.free_at[taxis], self.working = True, now, np.append(self.working, taxis)

    def end_shifts(self, taxis: np.ndarray) -> None:
        self.on_shift[taxis] = False
        self.working = self.working[self.on_shift.take(self.working)]

    def send(
        self, taxis: np.ndarray, zone: np.ndarray, position_km: np.ndarray, free_at: np.ndarray, *, empty: bool
    ) -> None:
        self.zone[taxis], self.position_km[taxis], self.free_at[taxis] = zone, position_km, free_at
        self.is_repositioning[taxis] = empty
        stays = np.ones(len(self.zone), bool)
        stays[taxis] = False
        self.working = np.concatenate([self.working[stays.take(self.working)], taxis])


def taxis_among(ids: np.ndarray, zone: np.ndarray, position_km: np.ndarray) -> Taxis:
    ids = ids[compact_order(position_km.take(ids, axis=0))]
    return Taxis(id=ids, zone=zone.take(ids), position_km=position_km.take(ids, axis=0))
