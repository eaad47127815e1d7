"""Where in its zone a rider or a taxi stands.

Every point takes the same three random numbers, so one request's place never depends on the requests after it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from simulator.city.zones import ZoneTable

PAPER_SPREAD_KM = np.array([0.258, 0.1])


class Placement(Protocol):
    def __call__(self, zones: np.ndarray, uniforms: np.ndarray) -> np.ndarray: ...


def draw_positions(placement: Placement, zones: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return placement(zones, rng.random((len(zones), 3)))


@dataclass(frozen=True)
class AtCentroids:
    table: ZoneTable

    def __call__(self, zones: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        return self.table.centroid_km[zones]


@dataclass(frozen=True)
class AsInThePaper:
    table: ZoneTable

    def __call__(self, zones: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        return self.table.centroid_km[zones] + PAPER_SPREAD_KM * special.ndtri(np.maximum(uniforms[:, :2], 1e-12))


@dataclass(frozen=True)
class InDiscs:
    """Uniform in a disc of the zone's area, for want of its outline."""

    table: ZoneTable

    def __call__(self, zones: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        radius_km, angle = np.sqrt(self.table.area_km2[zones] / np.pi * uniforms[:, 0]), 2 * np.pi * uniforms[:, 1]
        position_km = self.table.centroid_km.take(zones, axis=0)
        position_km[:, 0] += radius_km * np.cos(angle)
        position_km[:, 1] += radius_km * np.sin(angle)
        return position_km


class InPolygons:
    """Uniform inside the real outline: choose one of its triangles by area, then a point in that."""

    def __init__(self, zone_of_triangle: np.ndarray, corners_km: np.ndarray) -> None:
        self._origins, self._sides = corners_km[:, 0], corners_km[:, 1:] - corners_km[:, :1]
        self._area_before = np.append(0.0, np.abs(np.linalg.det(self._sides)).cumsum())
        self._first = np.searchsorted(zone_of_triangle, np.arange(zone_of_triangle[-1] + 2))

    def __call__(self, zones: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        first, end = self._first[zones], self._first[zones + 1]
        area = self._area_before[first] + uniforms[:, 0] * (self._area_before[end] - self._area_before[first])
        triangle = np.clip(self._area_before.searchsorted(area, side="right") - 1, first, end - 1)
        steps = uniforms[:, 1:]
        steps = np.where(steps.sum(axis=1, keepdims=True) > 1, 1 - steps, steps)  # fold the parallelogram in half
        return self._origins[triangle] + (steps[:, :, None] * self._sides[triangle]).sum(axis=1)


@dataclass(frozen=True)
class OnRoads:
    anywhere: Placement
    snapped: Callable[[np.ndarray], np.ndarray]

    def __call__(self, zones: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        return self.snapped(self.anywhere(zones, uniforms))
