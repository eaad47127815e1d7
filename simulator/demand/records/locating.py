"""Each trip's zones, from its ids or its coordinates."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from simulator.city.city import City
from simulator.demand.download import ZONES_FILE
from simulator.demand.records.columns import Columns
from simulator.demand.records.options import ReadOptions, setting
from simulator.errors import InputError
from simulator.files.storage import download_folder

if TYPE_CHECKING:
    from simulator.city.polygons import ZonePolygons

AXES = ("longitude", "latitude")


class Places(NamedTuple):
    zone: np.ndarray
    is_unlocated: np.ndarray  # it has coordinates in the city, but no id, and there are no polygons
    is_hidden: np.ndarray  # it has neither


def zones_at(end: str, columns: Columns, options: ReadOptions) -> Places:
    """A row's own id if that is a zone's, and otherwise the zone that its coordinates lie in."""
    city, (zone, is_hidden) = options.city, _named_zones(end, columns, options.city)
    is_unlocated = np.zeros(len(zone), bool)
    if f"{end}_longitude" not in columns or not len(rows := np.flatnonzero(~city.zones.holds(zone))):
        return Places(zone, is_unlocated, is_hidden)
    degrees = degrees_at(end, columns)[rows]
    position_km = city.plane.from_degrees(*degrees.T)
    is_near = city.covers(position_km)  # meters without a fix report (0, 0)
    is_hidden[rows] &= np.isnan(degrees).any(axis=1)
    if polygons := city.polygons or _published_polygons(options):
        zone[rows[is_near]] = polygons.locate(position_km[is_near], city.catchment_km)
    elif end in columns:
        is_unlocated[rows[is_near]] = True
    else:
        raise polygons_needed(columns.spelling.source.path)
    return Places(zone, is_unlocated, is_hidden)


def degrees_at(end: str, columns: Columns) -> np.ndarray:
    return np.column_stack([columns.numbers(f"{end}_{axis}") for axis in AXES])


def _named_zones(end: str, columns: Columns, city: City) -> tuple[np.ndarray, np.ndarray]:
    """Zone numbers, and where the id is blank. TLC has an id for unknown places, so it hides none."""
    count, can_hide = columns.rows.num_rows, not city.publisher
    if end not in columns:
        return np.zeros(count), np.full(count, can_hide)
    if not city.zones.ids:
        return columns.numbers(end), np.zeros(count, bool)
    keys, rows = columns.labels(end)
    numbers = np.array([city.zones.number_of.get(key, 0) for key in keys], np.float64)
    return numbers[rows], np.array([not key for key in keys], bool)[rows]


def _published_polygons(options: ReadOptions) -> "ZonePolygons | None":
    path = Path(options.zones or download_folder() / ZONES_FILE).expanduser()
    if not options.zones and not path.exists():
        return None
    return _polygons(path, options.city, path.stat().st_mtime_ns if path.exists() else 0)


def polygons_needed(trip_file: Path) -> InputError:
    return InputError(
        f"{trip_file}: the file has coordinates in place of zone ids, so it needs the zone polygons. "
        f"Set {setting('zones', 'the path of ' + ZONES_FILE)}, or run `python -m simulator fetch 2019-10`, "
        "which downloads them."
    )


@lru_cache(maxsize=1)
def _polygons(path: Path, city: City, modified_ns: int) -> "ZonePolygons":
    from simulator.city.polygons import read_polygons  # GeoPandas is slow to import, and most files never need it

    return read_polygons(path, city)
