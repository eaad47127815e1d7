"""The `City` class, which holds everything that differs from one city to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simulator.city.plane import Plane
from simulator.city.zones import ZonePolygons, ZoneTable

OUTSKIRTS_KM = 5.0  # how far beyond its zones a point still counts as in the city


@dataclass(frozen=True, eq=False)
class City:
    """A city's zones, map, time zone and currency.

    Attributes:
        name: What messages and reports call it.
        zones: The name, region, centroid and area of each zone.
        plane: The flat map on which all positions in kilometres lie.
        time_zone: An IANA name, such as America/New_York.
        currency: A code such as USD, or an empty text if it is unknown.
        largest_fare: A record with a higher fare is faulty.
        publisher: Who publishes the zones and records of a built-in city. It is empty for any other city.
        polygons: The zones' outlines. A built-in city has none here: they come from the scenario's `zones`, if at all.
        catchment_km: A point this near to a zone counts as in it. H3 cells need this, since they cover only the
            places where there were trips.
        notes: Sentences for the user about what had to be guessed.
        landmass_of_region: Joins regions that no water separates. Any other region is a landmass of its own.
        mislabelled_as: For each zone that has a wrong id in the published polygons, the id that it has there.
    """

    name: str
    zones: ZoneTable
    plane: Plane
    time_zone: str
    currency: str = "USD"
    largest_fare: float = 1000.0
    publisher: str = ""
    polygons: ZonePolygons | None = None
    catchment_km: float = 0.0
    notes: tuple[str, ...] = ()
    landmass_of_region: Mapping[str, str] = field(default_factory=dict)
    mislabelled_as: Mapping[int, int] = field(default_factory=dict)

    def described(self) -> dict[str, Any]:
        """Return the facts about the city that are saved with results and fitted models."""
        return {"name": self.name, "time_zone": self.time_zone, "currency": self.currency}

    def covers(self, position_km: np.ndarray) -> np.ndarray:
        """Whether each point lies in the rectangle around the zones and their outskirts."""
        centroids_km = self.zones.centroid_km[1:]
        margins_km = np.sqrt(self.zones.area_km2[1:, None]) + OUTSKIRTS_KM
        south_west_km = (centroids_km - margins_km).min(axis=0)
        north_east_km = (centroids_km + margins_km).max(axis=0)
        return ((position_km >= south_west_km) & (position_km <= north_east_km)).all(axis=1)
