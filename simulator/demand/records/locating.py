"""Zones for the files before July 2016, which have coordinates instead."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from simulator.city.city import City
from simulator.demand.download import ZONES_FILE
from simulator.demand.records.options import ReadOptions, setting
from simulator.errors import InputError
from simulator.files.storage import download_folder

if TYPE_CHECKING:
    from simulator.city.polygons import ZonePolygons


def polygons_for(trip_file: Path, options: ReadOptions) -> "ZonePolygons":
    path = Path(options.zones or download_folder() / ZONES_FILE).expanduser()
    if options.zones is None and not path.exists():
        raise InputError(
            f"{trip_file}: the file has coordinates in place of zone ids, so it needs the zone polygons. "
            f"Set {setting('zones', 'the path of ' + ZONES_FILE)}, or run `python -m simulator fetch 2019-10`, "
            "which downloads them."
        )
    return _polygons(path, options.city, path.stat().st_mtime_ns if path.exists() else 0)


def locate(polygons: "ZonePolygons", city: City, longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """Zone ids, with 0 for points in none."""
    position_km = city.plane.from_degrees(longitude, latitude)
    near_city = city.covers(position_km)  # meters without a fix report (0, 0)
    zones = np.zeros(len(longitude))
    if near_city.any():
        zones[near_city] = polygons.locate(position_km[near_city])
    return zones


@lru_cache(maxsize=1)
def _polygons(path: Path, city: City, modified_ns: int) -> "ZonePolygons":
    from simulator.city.polygons import read_polygons  # GeoPandas is slow to import, and most files never need it

    return read_polygons(path, city)
