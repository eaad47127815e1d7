"""The polygons that a scenario's `zones` key names."""

from pathlib import Path
from typing import TYPE_CHECKING

from simulator.city.city import City
from simulator.files.storage import CACHE_PREFIX, download_folder

if TYPE_CHECKING:
    from simulator.city.polygons import ZonePolygons


def zones_path(name: str | None) -> Path | None:
    if name is None:
        return None
    if name.startswith(CACHE_PREFIX):
        return download_folder() / name.removeprefix(CACHE_PREFIX)
    return Path(name).expanduser()


def named_polygons(name: str | None, city: City) -> "ZonePolygons | None":
    if city.polygons or (path := zones_path(name)) is None:
        return city.polygons
    from simulator.city.polygons import read_polygons  # GeoPandas is slow to import

    return read_polygons(path, city)
