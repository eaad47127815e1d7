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
    cells = np.array([_power_cell(zone, discs, centres, radii) for zone in range(len(centres))])
    landmass = np.array([city.landmass_of_region.get(region, region) for region in zones.region[1:]])
    land = {name: shapely.union_all(cells[landmass == name]) for name in np.unique(landmass)}
    for name in land:
        other_shores = shapely.union_all([shore for other, shore in land.items() if other != name])
        dry = shapely.difference(cells[landmass == name], other_shores.buffer(RIVER_KM, quad_segs=2))
        cells[landmass == name] = np.where(shapely.is_empty(dry), cells[landmass == name], dry)
    return np.append(np.array([shapely.Polygon()]), cells)


def _power_cell(zone: int, discs: np.ndarray, centres: np.ndarray, radii: np.ndarray) -> shapely.Geometry:
    """The zone's disc, cut by a straight border against each neighbour, nearer to the smaller of the two."""
    cell = discs[zone]
    for other in np.flatnonzero(shapely.intersects(discs, cell)):
        if other != zone:
            apart = np.linalg.norm(centres[other] - centres[zone])
            across = (centres[other] - centres[zone]) / apart
            share = np.clip(0.5 + (radii[zone] ** 2 - radii[other] ** 2) / (2 * apart**2), 0.15, 0.85)
            border, along = centres[zone] + share * apart * across, 20 * np.array([-across[1], across[0]])
            cell = cell & shapely.Polygon(
                [border + along, border - along, border - along - 20 * across, border + along - 20 * across]
            )
    return cell
