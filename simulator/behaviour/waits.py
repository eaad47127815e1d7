"""The wait that riders are told with the price."""

from typing import Any, Protocol

import numpy as np

from pricing.policies.riders_and_taxis import Riders, Taxis
from pricing.space import Space

MEMORY_SECONDS = 600.0
PRIOR_RIDERS = 3.0  # the city's mean error counts for this many riders in each zone


class WaitEstimate(Protocol):
    def quote(self, now: float, riders: Riders, taxis: Taxis) -> np.ndarray | float:
        """Seconds from request to pickup; NaN if riders are told none."""
        ...

    def hear(self, zones: np.ndarray, error_seconds: np.ndarray) -> None:
        """How much longer than quoted some riders' waits turned out to be."""
        ...


class NoEstimate:
    def quote(self, now: float, riders: Riders, taxis: Taxis) -> float:
        return np.nan

    def hear(self, zones: np.ndarray, error_seconds: np.ndarray) -> None:
        pass


class NearestTaxi:
    """The drive of the nearest idle taxi and boarding, plus what such estimates have lately missed by in that zone."""

    def __init__(self, space: Space, zone_slots: int, boarding_seconds: float, longest_pickup_seconds: float) -> None:
        self.space = space
        self.boarding_seconds, self.longest_pickup_seconds = boarding_seconds, longest_pickup_seconds
        self._missed_seconds, self._riders, self._updated_at = np.zeros(zone_slots), np.zeros(zone_slots), -np.inf
        self._correction_seconds = np.zeros(zone_slots)

    def quote(self, now: float, riders: Riders, taxis: Taxis) -> np.ndarray:
        if now > self._updated_at:
            self._update(now)
        km = self.space.nearest_km(taxis.position_km, riders.position_km)
        drive = np.minimum(km * riders.pickup_seconds_per_km, self.longest_pickup_seconds)
        waited = now - riders.requested_at
        return np.maximum(waited + drive + self._correction_seconds[riders.origin_zone], 0.0) + self.boarding_seconds

    def hear(self, zones: np.ndarray, error_seconds: np.ndarray) -> None:
        self._missed_seconds += np.bincount(zones, error_seconds + self._correction_seconds[zones], len(self._riders))
        self._riders += np.bincount(zones, minlength=len(self._riders))

    def _update(self, now: float) -> None:
        kept, self._updated_at = np.exp((self._updated_at - now) / MEMORY_SECONDS), now
        self._missed_seconds *= kept
        self._riders *= kept
        usual = self._missed_seconds.sum() / (self._riders.sum() + PRIOR_RIDERS)
        self._correction_seconds = (self._missed_seconds + PRIOR_RIDERS * usual) / (self._riders + PRIOR_RIDERS)


def wait_quantiles(seconds: np.ndarray) -> dict[str, Any]:
    names = ("p10_wait_seconds", "median_wait_seconds", "p90_wait_seconds")
    return dict(zip(names, np.quantile(seconds, (0.1, 0.5, 0.9)).tolist() if len(seconds) else [None] * 3, strict=True))
