"""How long driving takes."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from simulator.time.clock import HOUR_SECONDS

Index = np.ndarray | int
Time = np.ndarray | float  # on the simulation's clock
TYPICAL_PICKUP_KM = 1.5


class RoadPace(NamedTuple):
    """What makes routes take as long as recorded trips."""

    detour: float  # recorded km for each km of a route's distance
    slowness_by_hour: np.ndarray


class Travel(Protocol):
    def empty_seconds(self, at: Time, origin: Index, destination: Index, distance_km: np.ndarray) -> np.ndarray:
        """Driving between two points that are this far apart in the world's space."""
        ...

    def trip_seconds(self, road_km: np.ndarray, recorded_seconds: np.ndarray) -> np.ndarray: ...


def pickup_seconds_per_km(travel: Travel, at: Time, zone: np.ndarray) -> np.ndarray:
    """Pickups are short, so their time is taken as proportional to the distance, at the pace around the rider."""
    return travel.empty_seconds(at, zone, zone, np.full(len(zone), TYPICAL_PICKUP_KM)) / TYPICAL_PICKUP_KM


@dataclass(frozen=True)
class SteadySpeed:
    """The paper's travel times."""

    speed_kmh: float

    def empty_seconds(self, at: Time, origin: Index, destination: Index, distance_km: np.ndarray) -> np.ndarray:
        return distance_km * (HOUR_SECONDS / self.speed_kmh)

    def trip_seconds(self, road_km: np.ndarray, recorded_seconds: np.ndarray) -> np.ndarray:
        return road_km * (HOUR_SECONDS / self.speed_kmh)


@dataclass(frozen=True, eq=False)
class FittedTravel:
    """An empty taxi drives as fast as recorded trips did between those zones at that hour."""

    knots_km: np.ndarray
    seconds_at_knots: np.ndarray
    detour: float
    pair_slowness: np.ndarray
    hour_slowness: np.ndarray  # (hours from `first_hour`, origin)
    first_hour: int

    def empty_seconds(self, at: Time, origin: Index, destination: Index, distance_km: np.ndarray) -> np.ndarray:
        typical = np.interp(distance_km * self.detour, self.knots_km, self.seconds_at_knots)
        hour = np.minimum(np.asarray(at // HOUR_SECONDS, np.int64) - self.first_hour, len(self.hour_slowness) - 1)
        return typical * self.pair_slowness[origin, destination] * self.hour_slowness[hour, origin]

    def trip_seconds(self, road_km: np.ndarray, recorded_seconds: np.ndarray) -> np.ndarray:
        return recorded_seconds
