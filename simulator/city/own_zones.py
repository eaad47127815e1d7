"""Makes the zones of a user's own city: from a file of polygons, or from the H3 cells that hold its trips.

H3 is a worldwide grid of hexagons. Its *resolution* says how small they are.
"""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import h3
import numpy as np
import shapely

from simulator.city.plane import Plane
from simulator.city.shape_files import add_feature_ids, convert_to_degrees, read_shapes
from simulator.city.zones import ZonePolygons, ZoneTable, label_key
from simulator.errors import InputError, suggest_closest

MAX_ZONES = 2000
MAX_IDS_IN_MESSAGE = 5
USUAL_ID_PROPERTIES = ("zone_id", "locationid", "location_id", "id", "area_numbe")
PLAIN_INTEGER = r"0|[1-9]\d{0,17}"  # it has no leading zero, and fits in 64 bits
DEFAULT_REGION = "City"

H3_RESOLUTIONS = range(9, 3, -1)  # from cells 0.4 km wide to cells 50 km wide
# The default resolution is the finest that stays within a budget of cells. The budget grows with the number of points.
POINTS_PER_CELL = 20
CELL_BUDGET_RANGE = (12, 400)
MAX_SAMPLED_POINTS = 100_000


class Outlines(NamedTuple):
    """The zones of a city before it has a plane: one entry for each zone, with shapes in longitude and latitude."""

    ids: tuple[int | str, ...]
    names: list[str]
    regions: list[str]
    shapes: np.ndarray
    warnings: tuple[str, ...] = ()  # about the features of a file that became no zone

    def on_a_plane(self) -> tuple[ZoneTable, Plane, ZonePolygons]:
        """Choose a plane around the zones, and return it with their table and their polygons on it."""
        longitude, latitude = np.median(_compute_centroids(self.shapes), axis=0)
        plane = Plane.around(longitude, latitude)
        shapes_km = _repair(shapely.transform(self.shapes, lambda degrees: plane.from_degrees(*degrees.T)))
        # Row 0 of each array stands for no zone.
        table = ZoneTable(
            name=np.array(["", *self.names]),
            region=np.array(["", *self.regions]),
            centroid_km=np.vstack([(0.0, 0.0), _compute_centroids(shapes_km)]),
            area_km2=np.append(0.0, shapely.area(shapes_km)),
            ids=self.ids,
        )
        polygons = ZonePolygons(np.append(np.array([shapely.Polygon()]), shapes_km))
        return table, plane, polygons


def file_outlines(
    path: Path, id_key: str | None, name_key: str | None, region_key: str | None, layer: str | None = None
) -> Outlines:
    """Read the zones from a file of polygons, in the order of their ids. Polygons with the same id are one zone.

    The three keys name the properties that hold a zone's id, name and region. By default the id is a property with
    a usual name, the name is the id, and all zones are in one region.
    """
    frame = convert_to_degrees(read_shapes(path, layer, can_choose_layer=True), path)
    id_key = id_key or _guess_id_property(frame)
    frame = add_feature_ids(frame)
    written_ids = _read_property(frame, id_key, "zone_id", path)
    labels = np.array([label_key(text) for text in written_ids])
    features = frame.geometry.to_numpy()
    polygons = _repair(shapely.force_2d(features))
    has_area = shapely.area(polygons) > 0
    is_usable = (labels != "") & has_area

    # The first feature of each zone gives the zone its id, name and region.
    first_rows = _find_first_rows(labels, is_usable)
    if not 1 <= len(first_rows) <= MAX_ZONES:
        raise InputError(
            f"{path}: `{id_key}` names {len(first_rows):,} zones, and the limit is 1 to {MAX_ZONES:,}. "
            "Merge or drop some."
        )
    names = _read_property(frame, name_key, "zone_name", path) if name_key else written_ids
    regions = _read_property(frame, region_key, "region", path) if region_key else None
    return Outlines(
        ids=_parse_ids([written_ids[row] for row in first_rows]),
        names=[names[row] for row in first_rows],
        regions=[regions[row] if regions and regions[row] else DEFAULT_REGION for row in first_rows],
        shapes=np.array([shapely.union_all(polygons[is_usable & (labels == labels[row])]) for row in first_rows]),
        warnings=_describe_lost_features(path, features, labels, has_area),
    )


def cells_over(degrees: np.ndarray, resolution: int | None) -> list[str]:
    """Return the sorted H3 cells that hold at least one of the points.

    With no `resolution`, it uses the finest one that stays within the budget of cells.
    """
    cell_budget = int(np.clip(len(degrees) / POINTS_PER_CELL, *CELL_BUDGET_RANGE))
    distinct_points = np.unique(degrees, axis=0)
    step = math.ceil(len(distinct_points) / MAX_SAMPLED_POINTS)
    sample = distinct_points[::step].tolist()
    resolutions = H3_RESOLUTIONS if resolution is None else [resolution]
    for candidate in resolutions:
        cells = {h3.latlng_to_cell(latitude, longitude, candidate) for longitude, latitude in sample}
        if len(cells) <= cell_budget:
            break
    if len(cells) > MAX_ZONES:
        raise InputError(f"`city.h3_resolution` makes {len(cells):,} zones, past the limit of {MAX_ZONES:,}. Lower it.")
    return sorted(cells)


def cell_outlines(cells: list[str]) -> Outlines:
    """Make one zone of each H3 cell."""
    # H3 puts the latitude first.
    shapes = np.array([shapely.Polygon(np.fliplr(h3.cell_to_boundary(cell))) for cell in cells])
    return Outlines(ids=tuple(cells), names=cells, regions=[DEFAULT_REGION for _ in cells], shapes=shapes)


def list_ids(ids: Sequence[int | str]) -> str:
    """List the first few ids for a message, and say how many more there are."""
    listed = ", ".join(str(zone_id)[:40] for zone_id in ids[:MAX_IDS_IN_MESSAGE])
    unlisted_count = len(ids) - MAX_IDS_IN_MESSAGE
    return f"{listed} and {unlisted_count:,} more" if unlisted_count > 0 else listed


def _compute_centroids(shapes: np.ndarray) -> np.ndarray:
    return shapely.get_coordinates(shapely.centroid(shapes))


def _repair(shapes: np.ndarray) -> np.ndarray:
    """Make the shapes valid, and drop any part that has collapsed to a line or a point."""
    return shapely.make_valid(shapes, method="structure", keep_collapsed=False)


def _guess_id_property(frame: gpd.GeoDataFrame) -> str | None:
    """Look for a property with a usual name. The features' own ids come last, since they may only count the rows."""
    for name in USUAL_ID_PROPERTIES:
        if name in frame:
            return name
    return frame.index.name if frame.index.name in USUAL_ID_PROPERTIES else None


def _read_property(frame: gpd.GeoDataFrame, name: str | None, scenario_key: str, path: Path) -> list[str]:
    """Return one property of every feature as text. If there is none of that name, the error names `scenario_key`."""
    known = [column for column in frame if column != frame.geometry.name]
    column = None if name is None else name.strip().lower()
    if column in known:
        return [value.strip() if isinstance(value, str) else label_key(value) for value in frame[column].tolist()]
    problem = "does not say which property is the id."
    if name:
        problem = f"has no property {name!r}.{suggest_closest(name, known)}"
    choices = ", ".join(known)[:400] or "its properties"
    raise InputError(f"{path}: {problem} Set `city.{scenario_key}` to one of {choices}.")


def _find_first_rows(labels: np.ndarray, is_usable: np.ndarray) -> list[int]:
    """Return the first usable row of each label, in the order of the labels."""
    first_row_of_label: dict[str, int] = {}
    for row in np.flatnonzero(is_usable).tolist():
        first_row_of_label.setdefault(labels[row], row)
    return [first_row_of_label[label] for label in sorted(first_row_of_label, key=_label_sort_key)]


def _label_sort_key(label: str) -> tuple[int, int, str]:
    """Numbers come first, by value, and then other labels in alphabetical order."""
    if label.isdigit():
        return 0, len(label), label
    return 1, 0, label


def _parse_ids(texts: list[str]) -> tuple[int | str, ...]:
    """Turn the ids into numbers if all of them are plain integers. Otherwise they stay as they are written."""
    if all(re.fullmatch(PLAIN_INTEGER, text) for text in texts):
        return tuple(int(text) for text in texts)
    return tuple(texts)


def _describe_lost_features(
    path: Path, features: np.ndarray, labels: np.ndarray, has_area: np.ndarray
) -> tuple[str, ...]:
    """Return warnings about the zones that have no polygon, and about the polygons that have no id."""
    warnings = []
    # Points and lines among the polygons are often captions or borders, so they are no loss.
    is_point_or_line = np.isin(shapely.get_dimensions(features), (0, 1)) & ~shapely.is_empty(features)
    lost_labels = set(labels[~is_point_or_line].tolist()) - set(labels[has_area].tolist()) - {""}
    if lost_labels:
        warnings.append(
            f"{path.name}: zones with no polygon were left out, so their trips are dropped: "
            f"{list_ids(sorted(lost_labels, key=_label_sort_key))}. Give each a polygon, or remove it from the file."
        )
    unlabelled_count = int(((labels == "") & has_area).sum())
    if unlabelled_count > 0:
        warnings.append(
            f"{path.name}: polygons with no id were left out ({unlabelled_count:,} of {has_area.sum():,}), so the "
            "trips in them are dropped. Give each an id, or name another property as `city.zone_id`."
        )
    return tuple(warnings)
