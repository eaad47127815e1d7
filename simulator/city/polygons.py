"""Reads the real outlines of a built-in city's zones from a file, and checks that they lie where the city is."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from simulator.city.city import City
from simulator.city.new_york import NEW_YORK
from simulator.city.plane import LONGITUDE_LATITUDE, proj_offline
from simulator.city.shape_files import add_feature_ids, read_shapes
from simulator.city.zones import ZonePolygons
from simulator.errors import InputError

MIN_SHARE_IN_CITY = 0.9  # of the corners of the polygons' bounding boxes
ID_PROPERTIES = ("locationid", "location_id", "zone_id", "id")  # the first that a file has holds the zone numbers
NO_ZONE = -1  # stands for an id that is not a number


def read_polygons(path: Path, city: City) -> ZonePolygons:
    """Read a polygon for every zone of the city. Features with the same id are joined into one zone."""
    frame = read_shapes(path)
    zone_of_feature = _read_zone_numbers(frame, path, city)
    features_km = shapely.make_valid(_place_on_plane(frame, path, city))
    shapes = np.array([shapely.union_all(features_km[zone_of_feature == zone]) for zone in range(city.zones.slots)])
    # A file may not tell a mislabelled zone from the zone whose id it has. The two then share one outline.
    for zone, wrong_id in city.mislabelled_as.items():
        if shapes[zone].is_empty:
            shapes[zone] = shapes[wrong_id]

    has_area = shapely.area(shapes[1:]) > 0
    missing_zones = np.flatnonzero(~has_area) + 1
    if len(missing_zones) > 0:
        raise InputError(
            f"{path}: {len(missing_zones)} of the {len(has_area)} taxi zones have no polygon "
            f"(the first is zone {missing_zones[0]}). Use TLC's complete taxi_zones.zip."
        )
    return ZonePolygons(shapes)


def zone_table_from(path: Path) -> pd.DataFrame:
    """Compute the table of New York's zones from TLC's shapefile. This is how zones.csv was made."""
    frame = read_shapes(path)
    properties = frame.set_index(_read_zone_numbers(frame, path, NEW_YORK)).sort_index()
    shapes = read_polygons(path, NEW_YORK).shapes[1:]
    centroids_km = shapely.get_coordinates(shapely.centroid(shapes))
    table = pd.DataFrame(
        {
            "name": properties["zone"],
            "borough": properties["borough"],
            "x_km": centroids_km[:, 0],
            "y_km": centroids_km[:, 1],
            "area_km2": shapely.area(shapes),
        }
    )
    return table.rename_axis("id").round(4)


def _place_on_plane(frame: gpd.GeoDataFrame, path: Path, city: City) -> np.ndarray:
    """Return the features' shapes in kilometres on the city's plane, or raise an error that says why they miss it."""
    geometries = _guess_missing_crs(frame, city)
    shapes_km = _project_if_in_city(geometries, city)
    if shapes_km is not None:
        return shapes_km

    swapped = geometries.transform(lambda points: points[:, ::-1])
    if _project_if_in_city(swapped, city) is not None:
        raise InputError(f"{path}: longitude and latitude are swapped. Save the polygons with longitude first.")
    cause = "it states no projection"
    if frame.crs is not None:
        cause = f"the projection that it states, {frame.crs.name}, is wrong"
    raise InputError(
        f"{path}: the polygons do not lie in {city.name}. Either they are another city's, or {cause}. "
        f"Restore the shapefile's own .prj, or save them in {LONGITUDE_LATITUDE} or {city.plane.projection}."
    )


def _guess_missing_crs(frame: gpd.GeoDataFrame, city: City) -> gpd.GeoSeries:
    """Return the geometries with a coordinate system.

    Unless the file states a projection, coordinates that are too large for degrees are taken to be in the city's own.
    """
    states_projection = frame.crs is not None and not frame.crs.is_geographic
    is_too_large_for_degrees = np.nanmax(np.abs(frame.total_bounds)) > 360
    if is_too_large_for_degrees and not states_projection:
        return frame.geometry.set_crs(city.plane.projection, allow_override=True)
    if frame.crs is None:
        return frame.geometry.set_crs(LONGITUDE_LATITUDE)
    return frame.geometry


def _project_if_in_city(geometries: gpd.GeoSeries, city: City) -> np.ndarray | None:
    """Return the shapes in kilometres on the city's plane, or None if they do not lie where the city is."""
    try:
        with proj_offline():
            projected = geometries.to_crs(city.plane.projection).to_numpy()
    except (RuntimeError, shapely.errors.GEOSException):  # their projection leads nowhere on Earth
        return None
    shapes_km = shapely.transform(projected, lambda units: units * city.plane.km_per_unit)
    has_points = shapely.get_num_coordinates(shapes_km) > 0
    corners_km = shapely.bounds(shapes_km[has_points]).reshape(-1, 2)
    is_in_city = np.isfinite(corners_km).all() and city.covers(corners_km).mean() >= MIN_SHARE_IN_CITY
    return shapes_km if is_in_city else None


def _read_zone_numbers(frame: gpd.GeoDataFrame, path: Path, city: City) -> np.ndarray:
    """Return the zone that each feature belongs to."""
    if "objectid" not in frame:  # the features' own ids may only count the rows, so any property comes first
        frame = add_feature_ids(frame)
    numbers = _read_first_property(frame, ID_PROPERTIES)
    object_ids = _read_first_property(frame, ("objectid",))
    if numbers is None:
        if object_ids is None:
            raise InputError(f"{path}: no LocationID or OBJECTID property says which zone each polygon is.")
        return object_ids
    if object_ids is not None:
        # A mislabelled zone still has its true number as its OBJECTID.
        for zone, wrong_id in city.mislabelled_as.items():
            numbers = np.where((numbers == wrong_id) & (object_ids == zone), zone, numbers)
    return numbers


def _read_first_property(frame: gpd.GeoDataFrame, names: tuple[str, ...]) -> np.ndarray | None:
    """Return as whole numbers the first of these properties that the features have, or None if they have none."""
    for name in names:
        if name in frame:
            return pd.to_numeric(frame[name], errors="coerce").fillna(NO_ZONE).to_numpy(np.int64)
    return None
