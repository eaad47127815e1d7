"""Zones for the files before July 2016, which have coordinates instead."""

from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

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
    return _polygons(path, path.stat().st_mtime_ns if path.exists() else 0)


def locate(polygons: "ZonePolygons", longitude: np.ndarray, latitude: np.ndarray) -> np.ndarray:
    """Zone ids, with 0 for points in none."""
    near_city = (np.abs(longitude + 74) < 1) & (np.abs(latitude - 40.7) < 1)  # meters without a fix report (0, 0)
    zones = np.zeros(len(longitude))
    if near_city.any():
        zones[near_city] = polygons.locate(longitude[near_city], latitude[near_city])
    return zones


@lru_cache(maxsize=1)
def _polygons(path: Path, modified_ns: int) -> "ZonePolygons":
    from simulator.city.polygons import read_polygons  # GeoPandas is slow to import, and most files never need it

    return read_polygons(path)
