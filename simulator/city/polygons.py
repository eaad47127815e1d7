"""The zones' real outlines, checked to lie where the city is."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from simulator.city.city import City
from simulator.city.new_york import NEW_YORK
from simulator.city.plane import LONGITUDE_LATITUDE, proj_offline
from simulator.city.shape_files import add_feature_ids, read_shapes
from simulator.errors import InputError

SHARE_IN_CITY = 0.9


@dataclass(frozen=True)
class ZonePolygons:
    """One geometry per zone id (slot 0 is empty), in kilometres on the city's plane."""

    shapes: np.ndarray

    def locate(self, position_km: np.ndarray, catchment_km: float = 0.0) -> np.ndarray:
        """The zone number of each point, or 0 where it lies in none and near none."""
        shapely.prepare(self.shapes)
        zone, point = shapely.STRtree(shapely.points(position_km)).query(self.shapes, predicate="intersects")
        found = np.zeros(len(position_km), dtype=np.int64)
        found[point[::-1]] = zone[::-1]  # on a shared border the lowest id wins
        if catchment_km and len(outside := np.flatnonzero(found == 0)):
            points = shapely.points(position_km[outside])
            point, zone = shapely.STRtree(self.shapes).query_nearest(points, catchment_km, all_matches=False)
            found[outside[point]] = zone
        return found

    def triangles(self) -> tuple[np.ndarray, np.ndarray]:
        """The zones cut into triangles: each one's zone id, and its three corners."""
        parts, zone = shapely.get_parts(shapely.constrained_delaunay_triangles(self.shapes), return_index=True)
        return zone, shapely.get_coordinates(parts).reshape(-1, 4, 2)[:, :3]


def read_polygons(path: Path, city: City) -> ZonePolygons:
    frame = read_shapes(path)
    ids = _zone_ids(frame, path, city)
    parts = shapely.make_valid(_shapes_km(frame, path, city))
    shapes = np.array([shapely.union_all(parts[ids == zone]) for zone in range(city.zones.slots)])
    for zone, label in city.mislabelled_as.items():
        if shapes[zone].is_empty:
            shapes[zone] = shapes[label]
    missing = np.flatnonzero(~(shapely.area(shapes[1:]) > 0)) + 1
    if len(missing):
        raise InputError(
            f"{path}: {len(missing)} of the {len(shapes) - 1} taxi zones have no polygon "
            f"(the first is zone {missing[0]}). Use TLC's complete taxi_zones.zip."
        )
    return ZonePolygons(shapes)


def zone_table_from(path: Path) -> pd.DataFrame:
    """The figures that zones.csv ships, computed from TLC's shapefile."""
    frame = read_shapes(path)
    names = frame.set_index(_zone_ids(frame, path, NEW_YORK)).sort_index()
    shapes = read_polygons(path, NEW_YORK).shapes[1:]
    x_km, y_km = shapely.get_coordinates(shapely.centroid(shapes)).T
    table = {"name": names["zone"], "borough": names["borough"], "x_km": x_km, "y_km": y_km}
    return pd.DataFrame(table | {"area_km2": shapely.area(shapes)}).rename_axis("id").round(4)


def _shapes_km(frame: gpd.GeoDataFrame, path: Path, city: City) -> np.ndarray:
    """A file that states no projection, or degrees that cannot be degrees, is tried in the city's own."""
    geometries, stated = frame.geometry, frame.crs
    if np.nanmax(np.abs(frame.total_bounds)) > 360 and (stated is None or stated.is_geographic):
        geometries = geometries.set_crs(city.plane.projection, allow_override=True)
    elif stated is None:
        geometries = geometries.set_crs(LONGITUDE_LATITUDE)
    shapes = _on_plane(geometries, city)
    if shapes is not None:
        return shapes
    if _on_plane(geometries.transform(lambda points: points[:, ::-1]), city) is not None:
        raise InputError(f"{path}: longitude and latitude are swapped. Save the polygons with longitude first.")
    cause = "it states no projection" if stated is None else f"the projection that it states, {stated.name}, is wrong"
    raise InputError(
        f"{path}: the polygons do not lie in {city.name}. Either they are another city's, or {cause}. "
        f"Restore the shapefile's own .prj, or save them in {LONGITUDE_LATITUDE} or {city.plane.projection}."
    )


def _on_plane(geometries: gpd.GeoSeries, city: City) -> np.ndarray | None:
    """In kilometres, or None if they do not lie where the city is."""
    try:
        with proj_offline():
            projected = geometries.to_crs(city.plane.projection).to_numpy()
    except (RuntimeError, shapely.errors.GEOSException):  # a projection that leads nowhere on Earth
        return None
    shapes = shapely.transform(projected, lambda units: units * city.plane.km_per_unit)
    corners = shapely.bounds(shapes[shapely.get_num_coordinates(shapes) > 0]).reshape(-1, 2)
    return shapes if np.isfinite(corners).all() and city.covers(corners).mean() >= SHARE_IN_CITY else None


def _zone_ids(frame: gpd.GeoDataFrame, path: Path, city: City) -> np.ndarray:
    if "objectid" not in frame:  # the features' own ids may only count the rows, so any property comes first
        frame = add_feature_ids(frame)

    def column(*names: str) -> np.ndarray | None:
        name = next((name for name in names if name in frame), None)
        return None if name is None else pd.to_numeric(frame[name], errors="coerce").fillna(-1).to_numpy(np.int64)

    labels, object_ids = column("locationid", "location_id", "zone_id", "id"), column("objectid")
    if labels is None:
        if object_ids is None:
            raise InputError(f"{path}: no LocationID or OBJECTID property says which zone each polygon is.")
        return object_ids
    if object_ids is not None:
        for zone, label in city.mislabelled_as.items():
            labels = np.where((labels == label) & (object_ids == zone), zone, labels)
    return labels
