"""A city's zones, and the regions that they make up."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pricing.space import STRAIGHT_LINES, Space
from simulator.errors import InputError


@dataclass(frozen=True, eq=False)
class ZoneTable:
    """Arrays indexed by zone number. Numbers count from 1, and slot 0 stands for no zone."""

    name: np.ndarray
    region: np.ndarray
    centroid_km: np.ndarray
    area_km2: np.ndarray
    ids: tuple[int | str, ...] = ()  # the city's own, from zone 1; none if they are the numbers

    def __post_init__(self) -> None:
        for column in (self.name, self.region, self.centroid_km, self.area_km2):
            column.setflags(write=False)

    @property
    def slots(self) -> int:
        return len(self.name)

    @cached_property
    def label(self) -> tuple[int | str, ...]:
        """The city's own id, by zone number."""
        return (0, *(self.ids or range(1, self.slots)))

    @cached_property
    def number_of(self) -> dict[str, int]:
        """By `label_key`."""
        return {label_key(label): number for number, label in enumerate(self.label) if number}

    def labels_of(self, numbers: np.ndarray) -> np.ndarray:
        return np.array(self.ids)[numbers - 1] if self.ids else numbers

    def holds(self, numbers: np.ndarray) -> np.ndarray:
        return (numbers > 0) & (numbers < self.slots) & (numbers == np.floor(numbers))

    def named(self, labels: Iterable[int | str] | None, place: str) -> np.ndarray:
        """Whether each zone is one of these. None means all."""
        if labels is None:
            return np.arange(self.slots) > 0
        for label in (label for label in labels if label_key(label) not in self.number_of):
            raise InputError(
                f"{place}: there is no zone {label!r}. Their ids run from {self.label[1]} to {self.label[-1]}."
            )
        return np.isin(np.arange(self.slots), [self.number_of[label_key(label)] for label in labels])

    def in_regions(self, regions: Iterable[str]) -> np.ndarray:
        return np.isin(self.region, list(regions))

    def region_numbers(self) -> np.ndarray:
        """A small number for each zone's region."""
        return np.unique(self.region, return_inverse=True)[1]

    def distances_km(self, space: Space = STRAIGHT_LINES) -> np.ndarray:
        """Between centroids, or for a trip within one zone, about the mean distance between two of its points."""
        distances = STRAIGHT_LINES.distance_km(self.centroid_km[:, None], self.centroid_km)
        distances[1:, 1:] = space.distance_km(self.centroid_km[1:, None], self.centroid_km[1:])
        distances[np.diag_indices(self.slots)] = 0.52 * np.sqrt(self.area_km2)
        return np.maximum(distances, 0.1)


def label_key(label: Any) -> str:
    """An id as text, such that 7, 7.0 and "07" are one. A missing one is empty."""
    text = "" if label is None or label != label else str(label).strip()
    whole = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", text)
    return whole[1] if whole else text
