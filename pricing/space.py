"""The space in which taxis drive. The open plane is defined here, and the simulator may supply a road network."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pricing.checks import require_finite
from pricing.edges import NearbyEdges
from pricing.flow.cheapest import find_least_costs
from pricing.short_arrays import filled


class Space(Protocol):
    """Measures the drives between positions.

    A position is (east, north) in kilometres along an array's last axis. The other axes broadcast.
    """

    def distance_km(self, from_km: np.ndarray, to_km: np.ndarray) -> np.ndarray:
        """Return a distance that is proportional to the drive's time. A kilometre of fast road counts for less."""
        ...

    def nearest_km(self, from_km: np.ndarray, to_km: np.ndarray) -> np.ndarray:
        """For each of `to_km`, return about the least distance from any of `from_km`, or inf if there are none."""
        ...

    def driven_km(self, from_km: np.ndarray, to_km: np.ndarray, recorded_km: np.ndarray | None = None) -> np.ndarray:
        """Return the length of a drive. Give `recorded_km` for a trip whose length is known from a record."""
        ...

    def part_way(self, from_km: np.ndarray, to_km: np.ndarray, share: np.ndarray) -> np.ndarray:
        """Return where a taxi stands after this `share` of its drive's time."""
        ...

    def edges(self, in_the_plane: NearbyEdges) -> NearbyEdges:
        """Return the same edges, with this space's distances from each resource to each group."""
        ...


@dataclass(frozen=True)
class StraightLines:
    """The open plane, where a taxi drives straight to its target.

    Attributes:
        detour: The kilometres that count as driven for each kilometre in a straight line.
    """

    detour: float = 1.0

    def distance_km(self, from_km: np.ndarray, to_km: np.ndarray) -> np.ndarray:
        offset_km = from_km - to_km
        squares = offset_km * offset_km
        return np.sqrt(squares[..., 0] + squares[..., 1])

    def nearest_km(self, from_km: np.ndarray, to_km: np.ndarray) -> np.ndarray:
        require_finite("from_km", np.asarray(from_km))
        require_finite("to_km", np.asarray(to_km))
        places_km = np.reshape(to_km, (-1, 2))
        ones = filled(len(places_km), 1.0)
        # These edges cost just their length.
        edges = NearbyEdges(from_km, np.zeros(len(from_km)), places_km, 0.0 * ones, ones, np.inf * ones)
        return find_least_costs(edges._build_nearby_graph()).reshape(np.shape(to_km)[:-1])[()]

    def driven_km(self, from_km: np.ndarray, to_km: np.ndarray, recorded_km: np.ndarray | None = None) -> np.ndarray:
        if recorded_km is not None:
            return recorded_km
        return self.distance_km(from_km, to_km) * self.detour

    def part_way(self, from_km: np.ndarray, to_km: np.ndarray, share: np.ndarray) -> np.ndarray:
        return from_km + share[:, None] * (to_km - from_km)

    def edges(self, in_the_plane: NearbyEdges) -> NearbyEdges:
        return in_the_plane


STRAIGHT_LINES = StraightLines()
