"""The zones of a user's city: those of a polygon file, or H3 cells over its trips."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import h3
import numpy as np
import shapely

from simulator.city.plane import LONGITUDE_LATITUDE, Plane, proj_offline
from simulator.city.polygons import ZonePolygons
from simulator.city.shape_files import add_feature_ids, read_shapes
from simulator.city.zones import ZoneTable, label_key
from simulator.errors import InputError, suggest_closest

MAX_ZONES, MAX_SPAN_DEGREES = 2000, 10
USUAL_ID_NAMES = ("zone_id", "locationid", "location_id", "id", "area_numbe")
ONE_REGION = "City"
RESOLUTIONS = range(9, 3, -1)  # from cells 0.4 km wide to cells 50 km wide
MOST_CELLS, FEWEST_CELLS, POINTS_PER_CELL = 400, 12, 20
LISTED_IDS = 5
MOST_POINTS = 100_000
WGS84_RADIUS_METRES = 6_378_137  # at the equator. Modern datums share it, and lie within about 2 m of each other.


class Outlines(NamedTuple):
    """By zone, in longitude and latitude."""

    ids: tuple[int | str, ...]
    names: list[str]
    regions: list[str]
    shapes: np.ndarray
    warnings: tuple[str, ...] = ()  # about features of the file that became no zone

    def on_a_plane(self) -> tuple[ZoneTable, Plane, ZonePolygons]:
        plane = Plane.around(*np.median(shapely.get_coordinates(shapely.centroid(self.shapes)), axis=0))
        shapes = shapely.transform(self.shapes, lambda degrees: plane.from_degrees(*degrees.T))
        shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
        table = ZoneTable(
            name=np.array(["", *self.names]),
            region=np.array(["", *self.regions]),
            centroid_km=np.vstack([(0.0, 0.0), shapely.get_coordinates(shapely.centroid(shapes))]),
            area_km2=np.append(0.0, shapely.area(shapes)),
            ids=self.ids,
        )
        return table, plane, ZonePolygons(np.append(np.array([shapely.Polygon()]), shapes))


def file_outlines(
    path: Path, id_key: str | None, name_key: str | None, region_key: str | None, layer: str | None = None
) -> Outlines:
    """Polygons with the same id are one zone. Zones are numbered in the order of their ids."""
    frame = _in_degrees(read_shapes(path, layer, can_choose_layer=True), path)
    id_key = id_key or _find_id_key(frame)
    frame = add_feature_ids(frame)
    texts = _property(frame, id_key, "zone_id", path)
    keys = np.array([label_key(text) for text in texts])
    parts = shapely.make_valid(shapely.force_2d(frame.geometry.to_numpy()), method="structure", keep_collapsed=False)
    has_area = shapely.area(parts) > 0
    is_zone = (keys != "") & has_area
    rows = sorted({keys[row]: row for row in np.flatnonzero(is_zone)[::-1]}.values(), key=lambda row: _order(keys[row]))
    if not 1 <= len(rows) <= MAX_ZONES:
        raise InputError(
            f"{path}: `{id_key}` names {len(rows):,} zones, and the limit is 1 to {MAX_ZONES:,}. Merge or drop some."
        )
    names = _property(frame, name_key, "zone_name", path) if name_key else texts
    regions = _property(frame, region_key, "region", path) if region_key else [""] * len(frame)
    are_numbers = all(re.fullmatch(r"0|[1-9]\d{0,17}", texts[row]) for row in rows)
    return Outlines(
        ids=tuple(int(texts[row]) if are_numbers else texts[row] for row in rows),
        names=[names[row] for row in rows],
        regions=[regions[row] or ONE_REGION for row in rows],
        shapes=np.array([shapely.union_all(parts[is_zone & (keys == keys[row])]) for row in rows]),
        warnings=_describe_lost_features(path, frame.geometry.to_numpy(), keys, has_area),
    )


def _describe_lost_features(path: Path, shapes: np.ndarray, keys: np.ndarray, has_area: np.ndarray) -> tuple[str, ...]:
    """Points and lines among the polygons are often labels or borders, so they are no loss."""
    warnings = []
    is_point_or_line = np.isin(shapely.get_dimensions(shapes), (0, 1)) & ~shapely.is_empty(shapes)
    lost_keys = set(keys[~is_point_or_line].tolist()) - set(keys[has_area].tolist()) - {""}
    if lost_keys:
        warnings.append(
            f"{path.name}: zones with no polygon were left out, so their trips are dropped: "
            f"{list_ids(sorted(lost_keys, key=_order))}. Give each a polygon, or remove it from the file."
        )
    if unnamed_count := int(((keys == "") & has_area).sum()):
        warnings.append(
            f"{path.name}: polygons with no id were left out ({unnamed_count:,} of {has_area.sum():,}), so the trips "
            "in them are dropped. Give each an id, or name another property as `city.zone_id`."
        )
    return tuple(warnings)


def list_ids(ids: Sequence[int | str]) -> str:
    """Few enough for a message."""
    listed = ", ".join(str(each)[:40] for each in ids[:LISTED_IDS])
    return f"{listed} and {len(ids) - LISTED_IDS:,} more" if len(ids) > LISTED_IDS else listed


def cells_over(degrees: np.ndarray, resolution: int | None) -> list[str]:
    """The cells that hold a point: by default the smallest of which there are not too many for the points."""
    most = int(np.clip(len(degrees) / POINTS_PER_CELL, FEWEST_CELLS, MOST_CELLS))
    points = np.unique(degrees, axis=0)
    points = points[:: -(-len(points) // MOST_POINTS)].tolist()
    for each in RESOLUTIONS if resolution is None else [resolution]:
        if len(cells := {h3.latlng_to_cell(latitude, longitude, each) for longitude, latitude in points}) <= most:
            break
    if len(cells) > MAX_ZONES:
        raise InputError(f"`city.h3_resolution` makes {len(cells):,} zones, past the limit of {MAX_ZONES:,}. Lower it.")
    return sorted(cells)


def cell_outlines(cells: list[str]) -> Outlines:
    shapes = np.array([shapely.Polygon(np.fliplr(h3.cell_to_boundary(cell))) for cell in cells])
    return Outlines(ids=tuple(cells), names=cells, regions=[ONE_REGION] * len(cells), shapes=shapes)


def _find_id_key(frame: gpd.GeoDataFrame) -> str | None:
    """The features' own ids come last, since they may only count the rows."""
    for name in USUAL_ID_NAMES:
        if name in frame:
            return name
    return frame.index.name if frame.index.name in USUAL_ID_NAMES else None


def _order(key: str) -> tuple[bool, int, str]:
    return not key.isdigit(), len(key) * key.isdigit(), key


def _property(frame: gpd.GeoDataFrame, name: str | None, key: str, path: Path) -> list[str]:
    known = [each for each in frame if each != frame.geometry.name]
    if name is None or name.strip().lower() not in known:
        problem = (
            f"has no property {name!r}.{suggest_closest(name, known)}"
            if name
            else "does not say which property is the id."
        )
        raise InputError(f"{path}: {problem} Set `city.{key}` to one of {', '.join(known)[:400] or 'its properties'}.")
    values = frame[name.strip().lower()].tolist()
    return [value.strip() if isinstance(value, str) else label_key(value) for value in values]


def _in_degrees(frame: gpd.GeoDataFrame, path: Path) -> gpd.GeoDataFrame:
    """In WGS 84, as trips are. Degrees in an older datum can mean a place hundreds of metres away."""
    if frame.crs is None or frame.crs.is_geographic:
        _check_are_degrees(frame, path)  # before converting, which would turn a mistake into infinities
    if frame.crs is None:
        return frame
    try:
        with proj_offline():
            converted = frame.to_crs(LONGITUDE_LATITUDE)
            is_unshifted = _is_datum_unshifted(frame, converted)
    except (RuntimeError, shapely.errors.GEOSException) as error:
        raise InputError(f"{path}: its projection is unusable ({error}). Save it in {LONGITUDE_LATITUDE}.") from error
    _check_are_degrees(converted, path)
    if is_unshifted:
        logging.getLogger("simulator").warning(
            "%s: no conversion is known here from its datum, %s, so the zones may lie hundreds of metres off. "
            "Save them in %s.",
            path,
            frame.crs.datum.name,
            LONGITUDE_LATITUDE,
        )
    return converted


def _is_datum_unshifted(frame: gpd.GeoDataFrame, converted: gpd.GeoDataFrame) -> bool:
    """Where PROJ knows no shift for an old datum, it passes the degrees on as they are, and says nothing."""
    ellipsoid = frame.crs.ellipsoid
    if ellipsoid is None or abs(ellipsoid.semi_major_metre - WGS84_RADIUS_METRES) < 1:
        return False
    in_own_datum = frame.to_crs(frame.crs.geodetic_crs)
    return np.allclose(in_own_datum.total_bounds, converted.total_bounds, rtol=0, atol=1e-8)


def _check_are_degrees(frame: gpd.GeoDataFrame, path: Path) -> None:
    west, south, east, north = frame.total_bounds
    if not np.abs(frame.total_bounds).max() <= 180:
        raise InputError(
            f"{path}: its coordinates are not degrees, and it states no projection that fits them. "
            f"Restore the shapefile's .prj, or save it in {LONGITUDE_LATITUDE}."
        )
    if max(abs(south), abs(north)) > 90:
        raise InputError(f"{path}: longitude and latitude are swapped. Save the polygons with longitude first.")
    if max(east - west, north - south) > MAX_SPAN_DEGREES:
        raise InputError(f"{path}: the zones span more than the limit of {MAX_SPAN_DEGREES} degrees. Keep one city's.")
