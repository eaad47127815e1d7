"""A city's zones, and the regions that they make up."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from simulator.errors import InputError


@dataclass(frozen=True, eq=False)
class ZoneTable:
    """Arrays indexed by zone id. Ids count from 1, and slot 0 stands for no zone."""

    name: np.ndarray
    region: np.ndarray
    centroid_km: np.ndarray
    area_km2: np.ndarray

    def __post_init__(self) -> None:
        for column in vars(self).values():
            column.setflags(write=False)

    @property
    def slots(self) -> int:
        return len(self.name)

    def holds(self, ids: np.ndarray) -> np.ndarray:
        return (ids > 0) & (ids < self.slots) & (ids == np.floor(ids))

    def named(self, labels: Iterable[int | str] | None, place: str) -> np.ndarray:
        """Whether each zone is one of these. None means all."""
        if labels is None:
            return np.arange(self.slots) > 0
        ids = {str(zone): zone for zone in range(1, self.slots)}
        for label in (label for label in labels if str(label) not in ids):
            raise InputError(f"{place}: there is no zone {label!r}. Their ids run from 1 to {self.slots - 1}.")
        return np.isin(np.arange(self.slots), [ids[str(label)] for label in labels])

    def in_regions(self, regions: Iterable[str]) -> np.ndarray:
        return np.isin(self.region, list(regions))

    def region_numbers(self) -> np.ndarray:
        """A small number for each zone's region."""
        return np.unique(self.region, return_inverse=True)[1]

    def centroid_distances_km(self) -> np.ndarray:
        return np.linalg.norm(self.centroid_km[:, None] - self.centroid_km[None], axis=2)

    def straight_km(self) -> np.ndarray:
        """Between centroids, or for a trip within one zone, about the mean distance between two of its points."""
        distances = self.centroid_distances_km()
        distances[np.diag_indices(self.slots)] = 0.52 * np.sqrt(self.area_km2)
        return np.maximum(distances, 0.1)
