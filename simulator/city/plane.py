"""The flat map of a city, on which a position is a number of kilometres east and north."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from simulator.city.polynomial import fit_polynomial

LONGITUDE_LATITUDE = "EPSG:4326"
KM_PER_MILE = 1.609344
ORIGIN_OFFSET_METRES = 800_000

# More points than this are converted to degrees by a polynomial, which is faster, if it is true to a millimetre.
MAX_EXACT_POINTS = 50_000
POLYNOMIAL_TOLERANCE_DEGREES = 1e-8


@dataclass(frozen=True)
class Plane:
    """A map projection, which converts between degrees of longitude and latitude and positions in kilometres."""

    projection: str  # in any form that PROJ understands
    km_per_unit: float  # the length of the projection's own unit, such as a metre or a foot

    @classmethod
    def around(cls, longitude: float, latitude: float) -> "Plane":
        """Make a plane that is true to scale around this place.

        Its origin lies far from the place, since zone 0, which stands for no zone, has its centroid at the origin.
        """
        centre = f"+lon_0={longitude:.2f} +lat_0={latitude:.2f}"
        offset = f"+x_0={ORIGIN_OFFSET_METRES} +y_0={ORIGIN_OFFSET_METRES}"
        return cls(projection=f"+proj=tmerc {centre} {offset} +datum=WGS84", km_per_unit=1e-3)

    def from_degrees(self, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
        """Return a row of kilometres east and north for each point. It is not finite if there is no such place."""
        with proj_offline():
            east, north = _make_transformer(LONGITUDE_LATITUDE, self.projection).transform(longitude, latitude)
        return np.column_stack([east, north]) * self.km_per_unit

    def to_degrees(self, position_km: np.ndarray) -> np.ndarray:
        """Return a row of longitude and latitude for each position."""
        if len(position_km) > MAX_EXACT_POINTS:
            polynomial = fit_polynomial(self._to_exact_degrees, position_km, POLYNOMIAL_TOLERANCE_DEGREES)
            if polynomial is not None:
                return polynomial(position_km)
        return self._to_exact_degrees(position_km)

    def _to_exact_degrees(self, position_km: np.ndarray) -> np.ndarray:
        east, north = position_km.T / self.km_per_unit
        with proj_offline():
            return np.column_stack(_make_transformer(self.projection, LONGITUDE_LATITUDE).transform(east, north))


@contextmanager
def proj_offline() -> Iterator[None]:
    """Keep PROJ from downloading a datum's grid, as it would with PROJ_NETWORK=ON, and then restore its setting."""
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
def _make_transformer(source: str, target: str) -> Any:
    from pyproj import Transformer  # slow to import

    return Transformer.from_crs(source, target, always_xy=True)
