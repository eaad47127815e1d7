"""The flat map on which positions are kilometres east and north."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

LONGITUDE_LATITUDE = "EPSG:4326"


@dataclass(frozen=True)
class Plane:
    projection: str
    km_per_unit: float

    def from_degrees(self, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
        """A row of kilometres for each point; not finite where there is no such place."""
        east, north = _transformer(LONGITUDE_LATITUDE, self.projection).transform(longitude, latitude)
        return np.column_stack([east, north]) * self.km_per_unit

    def to_degrees(self, position_km: np.ndarray) -> np.ndarray:
        """A row of longitude and latitude for each point."""
        east, north = position_km.T / self.km_per_unit
        return np.column_stack(_transformer(self.projection, LONGITUDE_LATITUDE).transform(east, north))


@cache
def _transformer(source: str, target: str) -> Any:
    from pyproj import Transformer  # slow to import

    return Transformer.from_crs(source, target, always_xy=True)
