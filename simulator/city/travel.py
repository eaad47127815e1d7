"""How long driving takes."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from simulator.clock import HOUR_SECONDS

Index = np.ndarray | int
TYPICAL_PICKUP_KM = 1.5


class Travel(Protocol):
    def empty_seconds(self, hour: Index, origin: Index, destination: Index, straight_km: np.ndarray) -> np.ndarray:
        """Driving between two points that are this far apart."""
        ...

    def trip_seconds(self, road_km: np.ndarray, recorded_seconds: np.ndarray) -> np.ndarray: ...


def pickup_seconds_per_km(travel: Travel, hour: np.ndarray, zone: np.ndarray) -> np.ndarray:
    """Pickups are short, so their time is taken as proportional to the straight line, at the pace around the rider."""
    return travel.empty_seconds(hour, zone, zone, np.full(len(zone), TYPICAL_PICKUP_KM)) / TYPICAL_PICKUP_KM


@dataclass(frozen=True)
class StraightLine:
    """The paper's travel times."""

    speed_kmh: float

    def empty_seconds(self, hour: Index, origin: Index, destination: Index, straight_km: np.ndarray) -> np.ndarray:
        return straight_km * (HOUR_SECONDS / self.speed_kmh)

    def trip_seconds(self, road_km: np.ndarray, recorded_seconds: np.ndarray) -> np.ndarray:
        return road_km * (HOUR_SECONDS / self.speed_kmh)


@dataclass(frozen=True, eq=False)
class FittedTravel:
    """An empty taxi drives as fast as recorded trips did between those zones at that hour."""

    knots_km: np.ndarray
    seconds_at_knots: np.ndarray
    detour: float
    pair_slowness: np.ndarray
    hour_slowness: np.ndarray  # (hour, origin)

    def empty_seconds(self, hour: Index, origin: Index, destination: Index, straight_km: np.ndarray) -> np.ndarray:
        typical = np.interp(straight_km * self.detour, self.knots_km, self.seconds_at_knots)
        return typical * self.pair_slowness[origin, destination] * self.hour_slowness[hour, origin]

    def trip_seconds(self, road_km: np.ndarray, recorded_seconds: np.ndarray) -> np.ndarray:
        return recorded_seconds
