"""The models of how long a drive takes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from simulator.time.clock import HOUR_SECONDS

ZoneNumbers = np.ndarray | int
SimulationTime = np.ndarray | float
TYPICAL_PICKUP_KM = 1.5


class RoadPace(NamedTuple):
    """The factors that make the routes of a road network take as long as the recorded trips did."""

    detour: float  # recorded kilometres for each kilometre of a route's distance
    slowness_by_hour: np.ndarray  # a factor on the driving time, for each of the 24 hours of the day


class Travel(Protocol):
    """A model of driving times, for empty taxis and for trips with a rider."""

    def empty_seconds(
        self, time: SimulationTime, origin: ZoneNumbers, destination: ZoneNumbers, distance_km: np.ndarray
    ) -> np.ndarray:
        """Return how long an empty taxi drives between two points that are this far apart in the world's space."""
        ...

    def tabulate_empty_seconds(self, km_between_zones: np.ndarray) -> Callable[[float], np.ndarray]:
        """Return a quick function from a time to the `empty_seconds` of every origin and destination."""
        ...

    def trip_seconds(self, road_km: np.ndarray, recorded_seconds: np.ndarray) -> np.ndarray:
        """Return how long each trip with a rider takes, given its length and its recorded duration."""
        ...


def pickup_seconds_per_km(travel: Travel, time: SimulationTime, zone: np.ndarray) -> np.ndarray:
    """Return the pace of a pickup in each rider's zone.

    Pickups are short, so their time is taken to be proportional to their distance.
    """
    distance_km = np.full(len(zone), TYPICAL_PICKUP_KM)
    return travel.empty_seconds(time, zone, zone, distance_km) / TYPICAL_PICKUP_KM


@dataclass(frozen=True)
class SteadySpeed:
    """Every drive has the same speed, as in the paper."""

    speed_kmh: float

    def empty_seconds(
        self, time: SimulationTime, origin: ZoneNumbers, destination: ZoneNumbers, distance_km: np.ndarray
    ) -> np.ndarray:
        return distance_km * (HOUR_SECONDS / self.speed_kmh)

    def tabulate_empty_seconds(self, km_between_zones: np.ndarray) -> Callable[[float], np.ndarray]:
        return partial(self.empty_seconds, origin=0, destination=0, distance_km=km_between_zones)

    def trip_seconds(self, road_km: np.ndarray, recorded_seconds: np.ndarray) -> np.ndarray:
        return road_km * (HOUR_SECONDS / self.speed_kmh)


@dataclass(frozen=True, eq=False)
class FittedTravel:
    """A trip takes its recorded time. An empty taxi drives as fast as trips did between those zones at that hour.

    Attributes:
        knots_km: The lengths at which the typical duration is known. It is linear between them.
        seconds_at_knots: The typical duration of a drive of each of those lengths.
        detour: The kilometres driven for each kilometre of distance.
        pair_slowness: A factor on the typical duration, by origin and destination zone.
        hour_slowness: A second factor, by hour and origin zone. The last row also serves all later hours.
        first_hour: The hour of simulation time that the first row of `hour_slowness` is for.
    """

    knots_km: np.ndarray
    seconds_at_knots: np.ndarray
    detour: float
    pair_slowness: np.ndarray
    hour_slowness: np.ndarray
    first_hour: int

    def empty_seconds(
        self, time: SimulationTime, origin: ZoneNumbers, destination: ZoneNumbers, distance_km: np.ndarray
    ) -> np.ndarray:
        pair_seconds = self._typical_seconds(distance_km) * self.pair_slowness[origin, destination]
        return pair_seconds * self.hour_slowness[self._hour_row(time), origin]

    def tabulate_empty_seconds(self, km_between_zones: np.ndarray) -> Callable[[float], np.ndarray]:
        return partial(self._scale_to_hour, self._typical_seconds(km_between_zones) * self.pair_slowness)

    def trip_seconds(self, road_km: np.ndarray, recorded_seconds: np.ndarray) -> np.ndarray:
        return recorded_seconds

    def _typical_seconds(self, distance_km: np.ndarray) -> np.ndarray:
        return np.interp(distance_km * self.detour, self.knots_km, self.seconds_at_knots)

    def _scale_to_hour(self, pair_seconds: np.ndarray, time: float) -> np.ndarray:
        return pair_seconds * self.hour_slowness[self._hour_row(time), :, None]

    def _hour_row(self, time: SimulationTime) -> np.ndarray:
        hour = np.asarray(time // HOUR_SECONDS, np.int64)
        return np.minimum(hour - self.first_hour, len(self.hour_slowness) - 1)
