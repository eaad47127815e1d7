"""The ways to choose where in its zone a rider or a taxi stands.

Every point takes three random numbers, whether or not its placement uses them all. The position of one request
therefore never depends on the requests after it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import scipy  # `scipy.special` is slow to load, so it is loaded on first use.

from simulator.city.zones import ZoneTable

UNIFORMS_PER_POINT = 3
PAPER_SPREAD_KM = np.array([0.258, 0.1])  # the standard deviations east and north
MIN_UNIFORM = 1e-12  # zero would give an infinite normal number


class Placement(Protocol):
    """A rule that turns zone numbers and random numbers into positions."""

    def __call__(self, zones: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        """Return one position in kilometres for each zone. `uniforms` has a row of three numbers in [0, 1) for each."""
        ...


def draw_positions(placement: Placement, zones: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw one position for each of these zone numbers."""
    return placement(zones, rng.random((len(zones), UNIFORMS_PER_POINT)))


@dataclass(frozen=True)
class AtCentroids:
    """Places every point at the centroid of its zone."""

    table: ZoneTable

    def __call__(self, zones: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        return self.table.centroid_km[zones]


@dataclass(frozen=True)
class AsInThePaper:
    """Places points as the paper does: at the centroid of their zone, plus normal noise."""

    table: ZoneTable

    def __call__(self, zones: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        normals = scipy.special.ndtri(np.maximum(uniforms[:, :2], MIN_UNIFORM))
        return self.table.centroid_km[zones] + PAPER_SPREAD_KM * normals


@dataclass(frozen=True)
class InDiscs:
    """Places points uniformly in a disc that has the zone's centroid and area. It is for zones with no polygons."""

    table: ZoneTable

    def __call__(self, zones: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        radius_km = np.sqrt(self.table.area_km2[zones] / np.pi * uniforms[:, 0])
        angle = 2 * np.pi * uniforms[:, 1]
        position_km = self.table.centroid_km.take(zones, axis=0)
        position_km[:, 0] += radius_km * np.cos(angle)
        position_km[:, 1] += radius_km * np.sin(angle)
        return position_km


class InPolygons:
    """Places points uniformly inside the zone's real outline, which is given as triangles sorted by zone."""

    def __init__(self, zone_of_triangle: np.ndarray, corners_km: np.ndarray) -> None:
        self._first_corner_km = corners_km[:, 0]
        self._sides_km = corners_km[:, 1:] - corners_km[:, :1]  # the two sides that leave the first corner
        doubled_areas = np.abs(np.linalg.det(self._sides_km))
        self._cumulative_area = np.append(0.0, doubled_areas.cumsum())
        # A zone's triangles end where those of the next zone begin, so one zone beyond the last is listed too.
        last_zone = zone_of_triangle[-1]
        self._first_triangle = np.searchsorted(zone_of_triangle, np.arange(last_zone + 2))

    def __call__(self, zones: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        triangles = self._choose_triangles(zones, uniforms[:, 0])
        # Two random shares of the sides give a point in a parallelogram. Its far half is folded onto the triangle.
        shares = uniforms[:, 1:]
        is_in_far_half = shares.sum(axis=1, keepdims=True) > 1
        shares = np.where(is_in_far_half, 1 - shares, shares)
        return self._first_corner_km[triangles] + (shares[:, :, None] * self._sides_km[triangles]).sum(axis=1)

    def _choose_triangles(self, zones: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        """Choose one triangle of each zone, with a chance in proportion to its area."""
        first = self._first_triangle[zones]
        end = self._first_triangle[zones + 1]
        area_before = self._cumulative_area[first]
        zone_area = self._cumulative_area[end] - area_before
        triangles = self._cumulative_area.searchsorted(area_before + uniforms * zone_area, side="right") - 1
        return np.clip(triangles, first, end - 1)


@dataclass(frozen=True)
class OnRoads:
    """Places points with another placement, and then moves each to the nearest node of a road network."""

    off_road_placement: Placement
    snap_to_road: Callable[[np.ndarray], np.ndarray]

    def __call__(self, zones: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
        return self.snap_to_road(self.off_road_placement(zones, uniforms))
