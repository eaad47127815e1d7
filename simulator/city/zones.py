"""A city's zones: their table, and their polygons.

A zone has two identifiers. Its *number* counts from 1 and is its row in every array. Row 0 stands for no zone. Its
*label* is the id that the city itself uses, in files, scenarios and results. In New York the two are the same.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:  # Importing `pricing` loads Numba, which would add 80 MB to every reading of records.
    from pricing.space import Space


MEAN_DISTANCE_IN_UNIT_SQUARE = 0.52  # between two random points
MIN_DISTANCE_KM = 0.1


@dataclass(frozen=True, eq=False)
class ZoneTable:
    """The name, region, centroid and area of each zone, in read-only arrays that are indexed by zone number."""

    name: np.ndarray
    region: np.ndarray
    centroid_km: np.ndarray
    area_km2: np.ndarray
    ids: tuple[int | str, ...] = ()  # the labels, starting with zone 1; empty if they are the same as the numbers

    def __post_init__(self) -> None:
        for column in (self.name, self.region, self.centroid_km, self.area_km2):
            column.setflags(write=False)

    @property
    def slots(self) -> int:
        """The length of an array that is indexed by zone number: one more than the number of zones."""
        return len(self.name)

    @cached_property
    def label(self) -> tuple[int | str, ...]:
        """The label of each zone, by zone number."""
        labels = self.ids or range(1, self.slots)
        return (0, *labels)

    @cached_property
    def number_of(self) -> dict[str, int]:
        """The number of each zone, by the normalised text of its label."""
        return {label_key(label): number for number, label in enumerate(self.label[1:], start=1)}

    def labels_of(self, numbers: np.ndarray) -> np.ndarray:
        """Convert zone numbers to labels."""
        return np.array(self.ids)[numbers - 1] if self.ids else numbers

    def holds(self, numbers: np.ndarray) -> np.ndarray:
        """Whether each value is the number of a zone."""
        return (numbers > 0) & (numbers < self.slots) & (numbers == np.floor(numbers))

    def in_regions(self, regions: Iterable[str]) -> np.ndarray:
        """Return whether each zone is in one of these regions."""
        return np.isin(self.region, list(regions))

    def region_numbers(self) -> np.ndarray:
        """Return each zone's region as a number: the place of its name in alphabetical order."""
        _, numbers = np.unique(self.region, return_inverse=True)
        return numbers

    def distances_km(self, space: "Space | None" = None) -> np.ndarray:
        """Return the matrix of distances between the zones' centroids, in straight lines by default.

        From a zone to itself, it is about the mean distance between two points in that zone.
        """
        if space is None:
            distances = np.linalg.norm(self.centroid_km[:, None] - self.centroid_km, axis=-1)
        else:
            distances = np.pad(space.distance_km(self.centroid_km[1:, None], self.centroid_km[1:]), (1, 0))
            # Row 0 is no zone and lies on no road, so it keeps its straight lines.
            distances[0] = distances[:, 0] = np.linalg.norm(self.centroid_km - self.centroid_km[0], axis=-1)
        np.fill_diagonal(distances, MEAN_DISTANCE_IN_UNIT_SQUARE * np.sqrt(self.area_km2))
        return np.maximum(distances, MIN_DISTANCE_KM)


@dataclass(frozen=True)
class ZonePolygons:
    """The outlines of the zones, in kilometres on the city's plane."""

    shapes: np.ndarray  # one Shapely geometry for each zone number; the one in row 0 is empty

    def locate(self, position_km: np.ndarray, catchment_km: float = 0.0) -> np.ndarray:
        """Return the number of the zone that holds each point.

        A point outside all zones gets the nearest zone within `catchment_km`, or else 0.
        """
        import shapely  # slow to import

        shapely.prepare(self.shapes)
        zones, points = shapely.STRtree(shapely.points(position_km)).query(self.shapes, predicate="intersects")
        zone_of_point = np.zeros(len(position_km), dtype=np.int64)
        # The last assignment wins, so in reverse order a point on a shared border gets the lowest number.
        zone_of_point[points[::-1]] = zones[::-1]
        if not catchment_km:
            return zone_of_point

        outside = np.flatnonzero(zone_of_point == 0)
        if len(outside) > 0:
            outside_points = shapely.points(position_km[outside])
            points, zones = shapely.STRtree(self.shapes).query_nearest(outside_points, catchment_km, all_matches=False)
            zone_of_point[outside[points]] = zones
        return zone_of_point

    def triangles(self) -> tuple[np.ndarray, np.ndarray]:
        """Cut the zones into triangles. Return each triangle's zone number, in rising order, and its three corners."""
        import shapely  # slow to import

        triangles_by_zone = shapely.constrained_delaunay_triangles(self.shapes)
        triangles, zone_of_triangle = shapely.get_parts(triangles_by_zone, return_index=True)
        rings_km = shapely.get_coordinates(triangles).reshape(-1, 4, 2)  # a ring repeats its first corner at the end
        return zone_of_triangle, rings_km[:, :3]


def label_key(label: Any) -> str:
    """Normalise an id to text, so that 7, 7.0 and "07" are equal. A missing id gives an empty text."""
    is_missing = label is None or label != label  # only NaN differs from itself
    if is_missing:
        return ""
    text = str(label).strip()
    whole_number = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", text)
    return whole_number[1] if whole_number else text
