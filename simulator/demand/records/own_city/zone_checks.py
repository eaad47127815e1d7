"""Checking that a city's zones suit the trips that are placed in them by their coordinates.

Some publishers give the centre of an area, or of a grid's square, in place of a trip's own coordinates. Small zones
around such centres put all of an area's riders and taxis on one spot, which shortens waits.

In this module, `degrees` has a row of longitude and latitude for each end of a trip. All the limits are guesses.
"""

import h3
import numpy as np
import shapely
from scipy.spatial import KDTree

from simulator.city.city import City
from simulator.city.own_zones import cells_over, list_ids
from simulator.city.plane import Plane
from simulator.city.polygons import ZonePolygons

# Real places repeat too, at an airport or a station, but most ends of trips are elsewhere.
MIN_ENDS = 20
MIN_CENTRES = 3
MIN_ENDS_AT_CENTRE = 3
MIN_SHARE_AT_CENTRES = 0.8
H3_RESOLUTIONS = range(4, 16)
# These are set so that a small table with a few fixed places gets no warning.
MIN_ZONES_WITH_CENTRES = 6
MIN_ZONES_PER_CENTRE = 3
MIN_COVERED_SHARE = 0.9  # of a zone's area, for it to lie inside another


def choose_cells(degrees: np.ndarray, resolution: int | None) -> tuple[list[str], list[str]]:
    """Return H3 cells that cover the trips, and any warnings.

    If the coordinates are centres and the user stated no resolution, the cells are made as wide as the areas.
    """
    cells = cells_over(degrees, resolution)
    spacing_km = _measure_centre_spacing_km(degrees)
    if spacing_km is None:
        return cells, []
    fitting_resolution = _find_resolution_for_spacing(spacing_km)
    if fitting_resolution >= h3.get_resolution(cells[0]):  # the cells are wide enough
        return cells, []
    if resolution is None:
        cells = cells_over(degrees, fitting_resolution)
        outcome = f"The cells were made about as wide (`city.h3_resolution: {fitting_resolution}`)."
    else:
        outcome = "The cells of `city.h3_resolution` are narrower, which shortens waits."
    remedy = "For true waits, name the areas' polygons as `city.zones`."
    return cells, [f"{_describe_centres(spacing_km)} {outcome} {remedy}"]


def check_zones_fit(city: City, polygons: ZonePolygons, degrees: np.ndarray) -> list[str]:
    """Return warnings about zones that are too small for the coordinates, or that lie inside each other."""
    warnings = (_check_centres(city, polygons, degrees), _check_overlaps(city, polygons))
    return [warning for warning in warnings if warning]


def _measure_centre_spacing_km(degrees: np.ndarray) -> float | None:
    """Return the root mean square distance from a trip's end to the next centre, or None if the ends are no centres."""
    points, end_counts = np.unique(degrees, axis=0, return_counts=True)
    is_centre = end_counts >= MIN_ENDS_AT_CENTRE
    if len(degrees) < MIN_ENDS or is_centre.sum() < MIN_CENTRES:
        return None
    if end_counts[is_centre].sum() < MIN_SHARE_AT_CENTRES * len(degrees):
        return None
    centres = points[is_centre]
    position_km = Plane.around(*np.median(centres, axis=0)).from_degrees(*centres.T)
    distances_km, _ = KDTree(position_km).query(position_km, k=2)
    nearest_km = distances_km[:, 1]  # the first neighbour of a centre is itself
    return float(np.sqrt(np.average(nearest_km**2, weights=end_counts[is_centre])))


def _find_resolution_for_spacing(spacing_km: float) -> int:
    """Return the H3 resolution whose cells are nearest in area to a square with this side."""

    def measure_mismatch(resolution: int) -> float:
        return abs(np.log(h3.average_hexagon_area(resolution, "km^2") / spacing_km**2))

    return min(H3_RESOLUTIONS, key=measure_mismatch)


def _describe_centres(spacing_km: float) -> str:
    return f"The trips' coordinates repeat, about {spacing_km:.2g} km apart, so they seem to be centres of areas."


def _check_centres(city: City, polygons: ZonePolygons, degrees: np.ndarray) -> str | None:
    spacing_km = _measure_centre_spacing_km(degrees)
    if spacing_km is None:
        return None
    position_km = city.plane.from_degrees(*np.unique(degrees, axis=0).T)
    position_km = position_km[city.covers(position_km)]
    used_zones = np.setdiff1d(polygons.locate(position_km), [0])  # 0 stands for no zone
    if len(used_zones) < MIN_ZONES_WITH_CENTRES:
        return None
    hull = shapely.convex_hull(shapely.multipoints(position_km))
    zones_in_hull = int(shapely.intersects(polygons.shapes, hull).sum())
    are_zones_small = MIN_ZONES_PER_CENTRE * np.median(city.zones.area_km2[used_zones]) < spacing_km**2
    if not are_zones_small or zones_in_hull < MIN_ZONES_PER_CENTRE * len(used_zones):
        return None
    return (
        f"{_describe_centres(spacing_km)} They fall in only {len(used_zones):,} of the {zones_in_hull:,} zones around "
        "them, which shortens waits. Name the polygons of those larger areas as `city.zones`."
    )


def _check_overlaps(city: City, polygons: ZonePolygons) -> str | None:
    """A point in several zones goes to the first, so one outline of the whole city can take every trip."""
    shapes = polygons.shapes
    outer, inner = shapely.STRtree(shapely.point_on_surface(shapes)).query(shapes, predicate="contains")
    is_outer_first = outer < inner
    outer = outer[is_outer_first]
    inner = inner[is_outer_first]
    shared_km2 = shapely.area(shapely.intersection(shapes[outer], shapes[inner]))
    is_covered = shared_km2 > MIN_COVERED_SHARE * city.zones.area_km2[inner]
    if not is_covered.any():
        return None
    return (
        f"Some zones ({_name_zones(city, inner[is_covered])}) lie inside others "
        f"({_name_zones(city, outer[is_covered])}), which take their trips. "
        "Keep one level of areas in `city.zones`, or cut the inner zones out of the outer ones."
    )


def _name_zones(city: City, zone_numbers: np.ndarray) -> str:
    return list_ids(city.zones.labels_of(np.unique(zone_numbers)).tolist())
