"""Where taxis drive. The open plane is here; a simulator may bring a road network."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from pricing.edges import NearbyEdges


class Space(Protocol):
    """Positions are (east, north) in kilometres along the last axis, and the other axes broadcast."""

    def distance_km(self, from_km: np.ndarray, to_km: np.ndarray) -> np.ndarray:
        """What the time of a drive is in proportion to. A kilometre of a fast road counts for less than one."""
        ...

    def nearest_km(self, from_km: np.ndarray, to_km: np.ndarray) -> np.ndarray:
        """For each of `to_km`, about the least distance from any of `from_km`; inf if there are none."""
        ...

    def driven_km(self, from_km: np.ndarray, to_km: np.ndarray, recorded_km: np.ndarray | None = None) -> np.ndarray:
        """The length of an empty drive, or of a trip whose length was recorded."""
        ...

    def part_way(self, from_km: np.ndarray, to_km: np.ndarray, share: np.ndarray) -> np.ndarray:
        """Where a taxi stands after this share of the time of its drive."""
        ...

    def edges(self, in_the_plane: NearbyEdges) -> NearbyEdges:
        """The same edges, with this space's distances from each resource to each group."""
        ...


@dataclass(frozen=True)
class StraightLines:
    detour: float = 1.0  # kilometres driven for each in a straight line

    def distance_km(self, from_km: np.ndarray, to_km: np.ndarray) -> np.ndarray:
        apart_km = from_km - to_km
        return np.sqrt(apart_km[..., 0] ** 2 + apart_km[..., 1] ** 2)

    def nearest_km(self, from_km: np.ndarray, to_km: np.ndarray) -> np.ndarray:
        return nearest_in_a_line(from_km, to_km, 1)[0]

    def driven_km(self, from_km: np.ndarray, to_km: np.ndarray, recorded_km: np.ndarray | None = None) -> np.ndarray:
        return self.distance_km(from_km, to_km) * self.detour if recorded_km is None else recorded_km

    def part_way(self, from_km: np.ndarray, to_km: np.ndarray, share: np.ndarray) -> np.ndarray:
        return from_km + share[:, None] * (to_km - from_km)

    def edges(self, in_the_plane: NearbyEdges) -> NearbyEdges:
        return in_the_plane


STRAIGHT_LINES = StraightLines()


def nearest_in_a_line(from_km: np.ndarray, to_km: np.ndarray, ranks: int | list[int]) -> tuple[np.ndarray, np.ndarray]:
    """The distances, and the rows of `from_km`."""
    from scipy.spatial import KDTree  # slow to import, and the paper's world does without

    return KDTree(from_km, leafsize=64, balanced_tree=False, compact_nodes=False).query(to_km, ranks)
