"""Everything that differs from one city to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from simulator.city.plane import Plane
from simulator.city.zones import ZoneTable

if TYPE_CHECKING:
    from simulator.city.polygons import ZonePolygons

OUTSKIRTS_KM = 5.0


@dataclass(frozen=True, eq=False)
class City:
    name: str
    zones: ZoneTable
    plane: Plane
    time_zone: str  # an IANA name
    currency: str = "USD"  # empty if unknown
    largest_fare: float = 1000.0  # a record above it is faulty
    publisher: str = ""  # of a built-in city's zones and records
    polygons: "ZonePolygons | None" = None  # a built-in city's come from the scenario's `zones`, if at all
    catchment_km: float = 0.0  # a point this near a zone counts as in it, since H3 cells cover only where trips were
    notes: tuple[str, ...] = ()  # what had to be guessed
    landmass_of_region: Mapping[str, str] = field(default_factory=dict)  # for regions that no water parts
    mislabelled_as: Mapping[int, int] = field(default_factory=dict)  # ids that its published polygons get wrong

    def described(self) -> dict[str, Any]:
        return {"name": self.name, "time_zone": self.time_zone, "currency": self.currency}

    def covers(self, position_km: np.ndarray) -> np.ndarray:
        """Whether each point lies in the box around the zones."""
        centres, margins = self.zones.centroid_km[1:], np.sqrt(self.zones.area_km2[1:, None]) + OUTSKIRTS_KM
        low, high = (centres - margins).min(axis=0), (centres + margins).max(axis=0)
        return ((position_km >= low) & (position_km <= high)).all(axis=1)
