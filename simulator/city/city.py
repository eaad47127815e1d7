"""Everything that differs from one city to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from simulator.city.plane import Plane
from simulator.city.zones import ZoneTable

OUTSKIRTS_KM = 5.0


@dataclass(frozen=True, eq=False)
class City:
    name: str
    zones: ZoneTable
    plane: Plane
    time_zone: str  # an IANA name
    landmass_of_region: Mapping[str, str] = field(default_factory=dict)  # for regions that no water parts
    mislabelled_as: Mapping[int, int] = field(default_factory=dict)  # ids that its published polygons get wrong

    def covers(self, position_km: np.ndarray) -> np.ndarray:
        """Whether each point lies in the box around the zones."""
        centres, margins = self.zones.centroid_km[1:], np.sqrt(self.zones.area_km2[1:, None]) + OUTSKIRTS_KM
        low, high = (centres - margins).min(axis=0), (centres + margins).max(axis=0)
        return ((position_km >= low) & (position_km <= high)).all(axis=1)
