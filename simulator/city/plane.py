"""The flat map on which positions are kilometres east and north."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from simulator.city.polynomial import Polynomial

LONGITUDE_LATITUDE = "EPSG:4326"
KM_PER_MILE = 1.609344
MANY_POINTS, DEGREES_OFF = 50_000, 1e-8  # so many are converted by a polynomial, if that is true to a millimetre


@dataclass(frozen=True)
class Plane:
    projection: str
    km_per_unit: float

    @classmethod
    def around(cls, longitude: float, latitude: float) -> "Plane":
        """True to scale there. Its origin lies far away, since that is where zone 0, which is no zone, stands."""
        centre = f"+lon_0={longitude:.2f} +lat_0={latitude:.2f}"
        return cls(projection=f"+proj=tmerc {centre} +x_0=800000 +y_0=800000 +datum=WGS84", km_per_unit=1e-3)

    def from_degrees(self, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
        """A row of kilometres for each point; not finite where there is no such place."""
        with proj_offline():
            east, north = _transformer(LONGITUDE_LATITUDE, self.projection).transform(longitude, latitude)
        return np.column_stack([east, north]) * self.km_per_unit

    def to_degrees(self, position_km: np.ndarray) -> np.ndarray:
        """A row of longitude and latitude for each point."""
        if len(position_km) > MANY_POINTS and (fitted := Polynomial.fitted(self._projected, position_km, DEGREES_OFF)):
            return fitted(position_km)
        return self._projected(position_km)

    def _projected(self, position_km: np.ndarray) -> np.ndarray:
        east, north = position_km.T / self.km_per_unit
        with proj_offline():
            return np.column_stack(_transformer(self.projection, LONGITUDE_LATITUDE).transform(east, north))


@contextmanager
def proj_offline() -> Iterator[None]:
    """Keeps PROJ from downloading a datum's grid, as it would with PROJ_NETWORK=ON, and then restores its setting."""
    from pyproj import network  # slow to import

    was_enabled = network.is_network_enabled()
    if was_enabled:
        network.set_network_enabled(False)
    try:
        yield
    finally:
        if was_enabled:
            network.set_network_enabled(True)


@cache
def _transformer(source: str, target: str) -> Any:
    from pyproj import Transformer  # slow to import

    return Transformer.from_crs(source, target, always_xy=True)
