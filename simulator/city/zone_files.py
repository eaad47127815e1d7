"""Finds and loads the file of polygons that a scenario's `zones` key names, importing GeoPandas only if it must."""

from pathlib import Path

from simulator.city.city import City
from simulator.city.zones import ZonePolygons
from simulator.files.storage import CACHE_PREFIX, download_folder


def zones_path(name: str | None) -> Path | None:
    """Return the path that a `zones` key stands for. It may point into the folder of downloads."""
    if name is None:
        return None
    if name.startswith(CACHE_PREFIX):
        return download_folder() / name.removeprefix(CACHE_PREFIX)
    return Path(name).expanduser()


def named_polygons(name: str | None, city: City) -> ZonePolygons | None:
    """Return the city's own polygons, or else those of the named file. Returns None if there are neither."""
    if city.polygons is not None:
        return city.polygons
    path = zones_path(name)
    if path is None:
        return None
    from simulator.city.polygons import read_polygons  # GeoPandas is slow to import

    return read_polygons(path, city)
