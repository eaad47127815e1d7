"""Zones as GeoJSON, in the order of their numbers. A user's city is saved with its results, for their maps."""

from pathlib import Path
from typing import Any

import numpy as np

from simulator.city.city import City
from simulator.files.storage import write_json
from simulator.results.folders import read_json

Outlines = dict[str, Any]


def outlines_of(city: City, shapes_km: np.ndarray | None = None) -> Outlines | None:
    """Of the city's own polygons, unless others are given. A built-in city has none."""
    if shapes_km is None and city.polygons is None:
        return None
    import shapely  # slow to import

    zones, shapes = city.zones, (city.polygons.shapes if shapes_km is None and city.polygons else shapes_km)[1:]  # type: ignore[index]
    simple = shapely.simplify(shapes, np.sqrt(np.median(zones.area_km2[1:])) / 50)
    in_degrees = shapely.transform(simple, lambda km: city.plane.to_degrees(km).round(5))
    properties = zip(zones.label[1:], zones.name[1:].tolist(), zones.region[1:].tolist(), strict=True)
    features = [
        {
            "type": "Feature",
            "properties": {"id": label, "name": name, "region": region},
            "geometry": shape.__geo_interface__,
        }
        for (label, name, region), shape in zip(properties, in_degrees, strict=True)
    ]
    return {"type": "FeatureCollection", "features": features}


def save_outlines(by_case: list[Outlines | None], folder: Path) -> None:
    for case, outlines in enumerate(by_case):
        if outlines and (not case or outlines != by_case[0]):
            write_json(_path(folder, case), outlines, indent=None)


def load_outlines(folder: Path, scenarios: list[dict[str, Any]]) -> list[Outlines | None]:
    def of(case: int) -> Outlines | None:
        return next((read_json(path) for path in (_path(folder, case), _path(folder, 0)) if path.exists()), None)

    return [of(case) if scenario.get("city") else None for case, scenario in enumerate(scenarios)]


def _path(folder: Path, case: int) -> Path:
    return folder / (f"zones-{case}.geojson" if case else "zones.geojson")
