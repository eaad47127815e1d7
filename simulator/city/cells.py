"""Approximate zone outlines from the zone table alone, for maps when no polygons are given."""

from functools import lru_cache

import numpy as np
import shapely

from simulator.city.city import City

REACH = 1.35  # a cell may reach this many times the radius of a disc with its zone's area
RIVER_KM = 0.3  # taken from each bank


@lru_cache(maxsize=1)
def approximate_cells(city: City) -> np.ndarray:
    """By zone id. Each zone gets the land nearest to it, larger zones more, and water parts the landmasses."""
    zones = city.zones
    centres, radii = zones.centroid_km[1:], np.sqrt(zones.area_km2[1:] / np.pi)
    discs = shapely.buffer(shapely.points(centres), REACH * radii + 0.1, quad_segs=4)
    cells = _power_cells(discs, centres, radii)
    landmass = np.array([city.landmass_of_region.get(region, region) for region in zones.region[1:]])
    land = {name: shapely.union_all(cells[landmass == name]) for name in np.unique(landmass)}
    for name in land:
        other_shores = shapely.union_all([shore for other, shore in land.items() if other != name])
        dry = shapely.difference(cells[landmass == name], other_shores.buffer(RIVER_KM, quad_segs=2))
        cells[landmass == name] = np.where(shapely.is_empty(dry), cells[landmass == name], dry)
    return np.append(np.array([shapely.Polygon()]), cells)


def _power_cells(discs: np.ndarray, centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Each zone's disc, cut by a straight border against each neighbour, nearer to the smaller of the two."""
    pairs = shapely.STRtree(discs).query(discs, predicate="intersects")
    zone, other = pairs[:, pairs[0] != pairs[1]]
    apart = np.linalg.norm(centres[other] - centres[zone], axis=1, keepdims=True)
    across = (centres[other] - centres[zone]) / apart
    share = np.clip(0.5 + (radii[zone, None] ** 2 - radii[other, None] ** 2) / (2 * apart**2), 0.15, 0.85)
    border, along, back = centres[zone] + share * apart * across, 20 * across[:, ::-1] * (-1, 1), 20 * across
    corners = [border + along, border - along, border - along - back, border + along - back]
    sides, cells = shapely.polygons(np.stack(corners, axis=1)), discs.copy()
    for rank in range(np.bincount(zone).max()):  # every zone's first neighbour, then its second, and so on
        cuts = np.flatnonzero(np.arange(len(zone)) - zone.searchsorted(zone) == rank)
        cells[zone[cuts]] = shapely.intersection(cells[zone[cuts]], sides[cuts])
    return cells
