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


def zones_at(end: str, columns: Columns, options: ReadOptions) -> Places:
    """A row's own id if that is a zone's, and otherwise the zone that its coordinates lie in."""
    count, city = columns.rows.num_rows, options.city
    zone = columns.numbers(end) if end in columns else np.zeros(count)
    is_unlocated = np.zeros(count, bool)
    if f"{end}_longitude" not in columns or not len(rows := np.flatnonzero(~city.zones.holds(zone))):
        return Places(zone, is_unlocated)
    position_km = city.plane.from_degrees(*(columns.numbers(f"{end}_{axis}")[rows] for axis in AXES))
    is_near = city.covers(position_km)  # meters without a fix report (0, 0)
    path = Path(options.zones or download_folder() / ZONES_FILE).expanduser()
    if options.zones or path.exists():
        polygons = _polygons(path, city, path.stat().st_mtime_ns if path.exists() else 0)
        zone[rows[is_near]] = polygons.locate(position_km[is_near])
    elif end in columns:
        is_unlocated[rows[is_near]] = True
    else:
        raise polygons_needed(columns.spelling.source.path)
    return Places(zone, is_unlocated)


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
