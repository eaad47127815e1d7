"""The outlines of a city's zones as GeoJSON, from which the report draws its maps.

The outlines of a user's own city are saved with the results, so that the maps do not need the user's files again.
"""

from pathlib import Path
from typing import Any

import numpy as np

from simulator.city.city import City
from simulator.files.storage import write_json
from simulator.results.folders import read_json

# A GeoJSON FeatureCollection. It has one feature for each zone, in the order of the zones' numbers.
Outlines = dict[str, Any]

# An outline keeps no detail that is smaller than the width of a typical zone, divided by this number.
DETAILS_PER_ZONE_WIDTH = 50
DEGREE_DECIMALS = 5  # This is about one metre.


def outlines_of(city: City, shapes_km: np.ndarray | None = None) -> Outlines | None:
    """Return simplified outlines of the given shapes, which are indexed by zone number.

    The default is the city's own polygons. A built-in city has none, and the result is then None.
    """
    if shapes_km is None:
        if city.polygons is None:
            return None
        shapes_km = city.polygons.shapes
    import shapely  # It is slow to import, so only a run that has shapes pays for it.

    # Zone numbers start at 1, so every array skips its first entry.
    zones = city.zones
    typical_width_km = np.sqrt(np.median(zones.area_km2[1:]))
    simplified_km = shapely.simplify(shapes_km[1:], typical_width_km / DETAILS_PER_ZONE_WIDTH)
    shapes_degrees = shapely.transform(simplified_km, lambda km: city.plane.to_degrees(km).round(DEGREE_DECIMALS))
    rows = zip(zones.label[1:], zones.name[1:].tolist(), zones.region[1:].tolist(), shapes_degrees, strict=True)
    features = [
        {
            "type": "Feature",
            "properties": {"id": label, "name": name, "region": region},
            "geometry": shape.__geo_interface__,
        }
        for label, name, region, shape in rows
    ]
    return {"type": "FeatureCollection", "features": features}


def save_outlines(outlines_by_case: list[Outlines | None], folder: Path) -> None:
    """Save the outlines of the first case, and those of any later case that has different ones."""
    for case, outlines in enumerate(outlines_by_case):
        if outlines and (case == 0 or outlines != outlines_by_case[0]):
            write_json(_outlines_path(folder, case), outlines, indent=None)


def load_outlines(folder: Path, scenarios: list[dict[str, Any]]) -> list[Outlines | None]:
    """Load the outlines of each case, given its scenario. A case in the built-in city has None."""
    return [_load_case(folder, case) if scenario.get("city") else None for case, scenario in enumerate(scenarios)]


def _load_case(folder: Path, case: int) -> Outlines | None:
    """Read the case's own file, or else the file of the first case."""
    for path in (_outlines_path(folder, case), _outlines_path(folder, 0)):
        if path.exists():
            return read_json(path)
    return None


def _outlines_path(folder: Path, case: int) -> Path:
    return folder / (f"zones-{case}.geojson" if case else "zones.geojson")
