"""Estimating the lengths and durations of recorded trips that have only a time and two places."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from simulator.city.city import City
from simulator.demand.model.calendar import day_types
from simulator.demand.model.files import built_in_model, load_model
from simulator.demand.model.model import DemandModel
from simulator.demand.records.options import DriveEstimator, Drives
from simulator.demand.records.usual_trips import USUAL_DETOUR
from simulator.scenario.schema import Scenario
from simulator.time.clock import HOUR_SECONDS

if TYPE_CHECKING:
    from simulator.city.roads.roads import Roads

MAX_KM_FROM_ROAD = 0.5  # the roads do not cover a trip whose end is further than this from every node


def build_drive_estimator(scenario: Scenario, city: City) -> DriveEstimator:
    """Use the scenario's roads if it has any, and otherwise its travel model."""
    model = None
    if scenario.model:
        model = load_model(Path(scenario.model).expanduser(), city)
    elif scenario.city is None:
        model = built_in_model()
    off_road = TravelModelEstimator(model, scenario.speed_kmh, has_steady_speed=scenario.travel == "straight")
    if not scenario.roads:
        return off_road
    return RouteEstimator(Path(scenario.roads).expanduser(), scenario.roads_crs, city, off_road)


@dataclass(frozen=True, eq=False)
class TravelModelEstimator:
    """Estimates from the straight line, with the detour and the driving times of a demand model.

    Attributes:
        model: The model, or None in a city that has none yet.
        speed_kmh: The speed that is used without a model.
        has_steady_speed: Whether the scenario asks for that speed in any case.
    """

    model: DemandModel | None
    speed_kmh: float
    has_steady_speed: bool

    def estimate_km(self, drives: Drives) -> np.ndarray:
        return self._detour * drives.straight_km

    def estimate_seconds(self, drives: Drives, distance_km: np.ndarray) -> np.ndarray:
        if self.model is None or self.has_steady_speed:
            return distance_km * HOUR_SECONDS / self.speed_kmh
        dates = drives.requested_at.astype("datetime64[D]")
        hours = (drives.requested_at - dates) // np.timedelta64(1, "h")
        day = day_types(dates)
        return self.model.mean_seconds(day, hours, drives.origin_zone, drives.destination_zone, distance_km)

    def describe(self, *, lengths: bool, durations: bool) -> str:
        sentences = []
        if lengths:
            sentences.append(f"Distances are estimated as {self._detour:.2f} times the straight line.")
        if durations and self.has_steady_speed:
            sentences.append(f"Durations are estimated at {self.speed_kmh:g} km/h.")
        elif durations and self.model:
            sentences.append("Durations are estimated with the travel times of the demand model.")
        elif durations:
            sentences.append(
                f"Durations are estimated at {self.speed_kmh:g} km/h, which is a guess. To do better, give `roads` "
                "that have speeds, or set `travel: straight` and `speed_kmh`."
            )
        return " ".join(sentences)

    @property
    def _detour(self) -> float:
        return float(self.model.detour) if self.model else USUAL_DETOUR


@dataclass(frozen=True, eq=False)
class RouteEstimator:
    """Estimates from the fastest route on a road network, which is read only if a file needs it.

    Attributes:
        path: The network's file or folder.
        roads_crs: The scenario's key of that name.
        city: The city of the trips.
        off_road: Estimates the trips that have no route, and all durations if the roads have no speeds.
    """

    path: Path
    roads_crs: str | None
    city: City
    off_road: TravelModelEstimator

    def estimate_km(self, drives: Drives) -> np.ndarray:
        route_km = self._roads.driven_km(drives.origin_km, drives.destination_km)
        return np.where(self._has_route(drives), route_km, self.off_road.estimate_km(drives))

    def estimate_seconds(self, drives: Drives, distance_km: np.ndarray) -> np.ndarray:
        speed_kmh = self._mean_speed_kmh
        if speed_kmh is None:
            return self.off_road.estimate_seconds(drives, distance_km)
        km_at_mean_speed = self._roads.distance_km(drives.origin_km, drives.destination_km)
        return np.where(self._has_route(drives), km_at_mean_speed, distance_km) * HOUR_SECONDS / speed_kmh

    def describe(self, *, lengths: bool, durations: bool) -> str:
        sentences = []
        if lengths:
            sentences.append(f"Distances are those of the fastest routes on {self.path.name}.")
        if durations and self._mean_speed_kmh is None:
            sentences.append(self.off_road.describe(lengths=False, durations=True))
        elif durations:
            sentences.append(
                f"Durations follow from the speeds of the roads, which average {self._mean_speed_kmh:.0f} km/h. "
                "If those are speed limits, real traffic is slower."
            )
        return " ".join(sentences)

    @cached_property
    def _roads(self) -> "Roads":
        from simulator.city.roads.reading import read_network  # these two are slow to import
        from simulator.city.roads.roads import Roads

        network = read_network(self.path, self.roads_crs)
        return Roads(network, self.city.plane.from_degrees(*network.degrees.T))

    @property
    def _mean_speed_kmh(self) -> float | None:
        return None if self.off_road.has_steady_speed else self._roads.network.mean_speed_kmh

    def _has_route(self, drives: Drives) -> np.ndarray:
        """A trip has a route if its ends are near two different nodes."""
        ends_km = np.array([drives.origin_km, drives.destination_km])
        nodes_km = self._roads.snapped(ends_km)
        is_near = np.linalg.norm(ends_km - nodes_km, axis=-1) <= MAX_KM_FROM_ROAD
        return is_near.all(axis=0) & (nodes_km[0] != nodes_km[1]).any(axis=1)
