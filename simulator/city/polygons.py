"""The zones' real outlines, read from the TLC shapefile or a GeoJSON."""

import zipfile
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from simulator.city.city import City
from simulator.city.new_york import NEW_YORK
from simulator.city.plane import LONGITUDE_LATITUDE, Plane
from simulator.errors import InputError


@dataclass(frozen=True)
class ZonePolygons:
    """One geometry per zone id (slot 0 is empty), in kilometres on the city's plane."""

    shapes: np.ndarray

    def locate(self, position_km: np.ndarray) -> np.ndarray:
        """The zone id of each point, or 0 where it lies in none."""
        shapely.prepare(self.shapes)
        zone, point = shapely.STRtree(shapely.points(position_km)).query(self.shapes, predicate="intersects")
        found = np.zeros(len(position_km), dtype=np.int64)
        found[point[::-1]] = zone[::-1]  # on a shared border the lowest id wins
        return found

    def triangles(self) -> tuple[np.ndarray, np.ndarray]:
        """The zones cut into triangles: each one's zone id, and its three corners."""
        parts, zone = shapely.get_parts(shapely.constrained_delaunay_triangles(self.shapes), return_index=True)
        return zone, shapely.get_coordinates(parts).reshape(-1, 4, 2)[:, :3]


def read_polygons(path: Path, city: City) -> ZonePolygons:
    frame = _read_frame(path, city)
    ids = _zone_ids(frame, path, city)
    parts = shapely.make_valid(_in_kilometres(frame.geometry, city.plane))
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
    frame = _read_frame(path, NEW_YORK)
    names = frame.set_index(_zone_ids(frame, path, NEW_YORK)).sort_index()
    shapes = read_polygons(path, NEW_YORK).shapes[1:]
    x_km, y_km = shapely.get_coordinates(shapely.centroid(shapes)).T
    table = {"name": names["zone"], "borough": names["borough"], "x_km": x_km, "y_km": y_km}
    return pd.DataFrame(table | {"area_km2": shapely.area(shapes)}).rename_axis("id").round(4)


def _read_frame(path: Path, city: City) -> gpd.GeoDataFrame:
    if not path.exists():
        raise InputError(f"{path}: no such zones file. `python -m simulator fetch 2019-10` downloads TLC's shapefile.")
    try:
        frame = gpd.read_file(_layer_address(path))
    except (RuntimeError, OSError, ValueError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: not a readable shapefile or GeoJSON ({error}). Use TLC's taxi_zones.zip.") from error
    if not isinstance(frame, gpd.GeoDataFrame) or frame.empty:
        raise InputError(f"{path}: the file holds no polygons. Use TLC's taxi_zones.zip.")
    if np.nanmax(np.abs(frame.total_bounds)) > 360 and (frame.crs is None or frame.crs.is_geographic):
        frame = frame.set_crs(city.plane.projection, allow_override=True)  # TLC's feet, saved without their projection
    elif frame.crs is None:
        frame = frame.set_crs(LONGITUDE_LATITUDE)
    return frame.rename(columns=str.lower)


def _layer_address(path: Path) -> str:
    """GDAL finds a shapefile only at the top of an archive, and TLC has also shipped it inside a folder."""
    if path.suffix.lower() != ".zip":
        return str(path)
    with zipfile.ZipFile(path) as archive:
        layers = [name for name in archive.namelist() if name.lower().endswith(".shp") and "__MACOSX" not in name]
    return f"/vsizip/{path.resolve()}/{layers[0]}" if layers else str(path)


def _zone_ids(frame: gpd.GeoDataFrame, path: Path, city: City) -> np.ndarray:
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


def _in_kilometres(geometries: gpd.GeoSeries, plane: Plane) -> np.ndarray:
    return shapely.transform(geometries.to_crs(plane.projection).to_numpy(), lambda units: units * plane.km_per_unit)
