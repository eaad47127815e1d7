"""The polygons that a scenario's `zones` key names."""

from pathlib import Path
from typing import TYPE_CHECKING

from simulator.storage import download_folder

if TYPE_CHECKING:
    from simulator.city.polygons import ZonePolygons


def zones_path(name: str | None) -> Path | None:
    if name is None:
        return None
    return download_folder() / name.removeprefix("tlc:") if name.startswith("tlc:") else Path(name).expanduser()


def named_polygons(name: str | None) -> "ZonePolygons | None":
    if (path := zones_path(name)) is None:
        return None
    from simulator.city.polygons import read_polygons  # GeoPandas is slow to import

    return read_polygons(path)
