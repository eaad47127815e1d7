"""Warnings about polygons that do not suit the trips that are placed in them by their coordinates."""

import numpy as np
import shapely

from simulator.city.city import City
from simulator.city.own_zones import list_ids
from simulator.city.polygons import ZonePolygons
from simulator.demand.records.centres import centre_spacing_km, describe_centres

# Guesses, set so that a small table with a few fixed places gets no warning.
FEWEST_CENTRES = 6
FEWEST_ZONES_FOR_A_CENTRE = 3
COVERED_SHARE = 0.9


def check_zones_fit(city: City, polygons: ZonePolygons, degrees: np.ndarray) -> list[str]:
    """`degrees` has a row for each end of a trip."""
    warnings = (_check_centres(city, polygons, degrees), _check_overlaps(city, polygons))
    return [warning for warning in warnings if warning]


def _check_centres(city: City, polygons: ZonePolygons, degrees: np.ndarray) -> str | None:
    """Small zones around the centres of larger areas put all of an area's riders and taxis on one spot."""
    spacing_km = centre_spacing_km(degrees)
    if spacing_km is None:
        return None
    position_km = city.plane.from_degrees(*np.unique(degrees, axis=0).T)
    position_km = position_km[city.covers(position_km)]
    used = np.setdiff1d(polygons.locate(position_km), [0])
    if len(used) < FEWEST_CENTRES:
        return None
    reach = shapely.convex_hull(shapely.multipoints(position_km))
    zone_count = int(shapely.intersects(polygons.shapes, reach).sum())
    are_zones_small = FEWEST_ZONES_FOR_A_CENTRE * np.median(city.zones.area_km2[used]) < spacing_km**2
    if not are_zones_small or zone_count < FEWEST_ZONES_FOR_A_CENTRE * len(used):
        return None
    return (
        f"{describe_centres(spacing_km)} They fall in only {len(used):,} of the {zone_count:,} zones around them, "
        "which shortens waits. Name the polygons of those larger areas as `city.zones`."
    )


def _check_overlaps(city: City, polygons: ZonePolygons) -> str | None:
    """A point in several zones goes to the first, so one outline of the whole city can take every trip."""
    shapes = polygons.shapes
    outer, inner = shapely.STRtree(shapely.point_on_surface(shapes)).query(shapes, predicate="contains")
    is_earlier = outer < inner
    outer = outer[is_earlier]
    inner = inner[is_earlier]
    shared_km2 = shapely.area(shapely.intersection(shapes[outer], shapes[inner]))
    is_covered = shared_km2 > COVERED_SHARE * city.zones.area_km2[inner]
    if not is_covered.any():
        return None
    covered, covering = (
        list_ids(city.zones.labels_of(np.unique(each[is_covered])).tolist()) for each in (inner, outer)
    )
    return (
        f"Some zones ({covered}) lie inside others ({covering}), which take their trips. "
        "Keep one level of areas in `city.zones`, or cut the inner zones out of the outer ones."
    )
