"""Approximates the zones' outlines from their centroids and areas, for maps of a city with no polygons.

Each zone starts as a disc around its centroid. Straight borders then divide the land where discs overlap, as in a
power diagram, and a strip of water is cut between the landmasses.
"""

from functools import lru_cache

import numpy as np
import shapely

from simulator.city.city import City

# A zone's disc is larger than a disc of the zone's own area, so that neighbours meet.
DISC_RADIUS_FACTOR = 1.35
DISC_MARGIN_KM = 0.1
BORDER_SHARE_RANGE = (0.15, 0.85)  # where a border may lie, as a share of the way from one centroid to the other
HALF_PLANE_KM = 20  # a rectangle that reaches this far stands for all the land on one side of a border
RIVER_BANK_KM = 0.3  # taken from each of two landmasses that touch


@lru_cache(maxsize=1)
def approximate_cells(city: City) -> np.ndarray:
    """Return one polygon for each zone number, in kilometres on the city's plane. The one in row 0 is empty."""
    zones = city.zones
    centroids_km = zones.centroid_km[1:]
    radii_km = np.sqrt(zones.area_km2[1:] / np.pi)
    discs = shapely.buffer(shapely.points(centroids_km), DISC_RADIUS_FACTOR * radii_km + DISC_MARGIN_KM, quad_segs=4)
    outlines = _cut_overlaps(discs, centroids_km, radii_km)
    landmass_of_zone = np.array([city.landmass_of_region.get(region, region) for region in zones.region[1:]])
    outlines = _cut_rivers(outlines, landmass_of_zone)
    return np.append(np.array([shapely.Polygon()]), outlines)


def _cut_overlaps(discs: np.ndarray, centroids_km: np.ndarray, radii_km: np.ndarray) -> np.ndarray:
    """Cut each disc along its border with every disc that it overlaps."""
    pairs = shapely.STRtree(discs).query(discs, predicate="intersects")
    zones, neighbours = pairs[:, pairs[0] != pairs[1]]  # sorted by zone
    own_sides = _make_own_sides(zones, neighbours, centroids_km, radii_km)

    # One call can cut each zone only once. So every zone is cut by its first neighbour, then by its second, and so on.
    round_of_pair = np.arange(len(zones)) - zones.searchsorted(zones)
    outlines = discs.copy()
    for round_number in range(round_of_pair.max() + 1):
        is_in_round = round_of_pair == round_number
        cut_zones = zones[is_in_round]
        outlines[cut_zones] = shapely.intersection(outlines[cut_zones], own_sides[is_in_round])
    return outlines


def _make_own_sides(
    zones: np.ndarray, neighbours: np.ndarray, centroids_km: np.ndarray, radii_km: np.ndarray
) -> np.ndarray:
    """Return for each zone and neighbour a large rectangle on the zone's side of their border.

    The border crosses the line between their centroids at a right angle, nearer to the smaller zone.
    """
    to_neighbour_km = centroids_km[neighbours] - centroids_km[zones]
    distance_km = np.linalg.norm(to_neighbour_km, axis=1, keepdims=True)
    direction = to_neighbour_km / distance_km
    size_advantage = (radii_km[zones, None] ** 2 - radii_km[neighbours, None] ** 2) / (2 * distance_km**2)
    border_share = np.clip(0.5 + size_advantage, *BORDER_SHARE_RANGE)
    crossing_km = centroids_km[zones] + border_share * distance_km * direction

    along_km = HALF_PLANE_KM * direction[:, ::-1] * (-1, 1)  # the direction, turned by a right angle
    depth_km = HALF_PLANE_KM * direction
    left_km = crossing_km + along_km
    right_km = crossing_km - along_km
    return shapely.polygons(np.stack([left_km, right_km, right_km - depth_km, left_km - depth_km], axis=1))


def _cut_rivers(outlines: np.ndarray, landmass_of_zone: np.ndarray) -> np.ndarray:
    """Remove the land that is near another landmass. A zone that would vanish keeps its outline."""
    landmasses = {name: shapely.union_all(outlines[landmass_of_zone == name]) for name in np.unique(landmass_of_zone)}
    result = outlines.copy()
    for name in landmasses:
        is_here = landmass_of_zone == name
        other_land = shapely.union_all([land for other_name, land in landmasses.items() if other_name != name])
        trimmed = shapely.difference(outlines[is_here], other_land.buffer(RIVER_BANK_KM, quad_segs=2))
        result[is_here] = np.where(shapely.is_empty(trimmed), outlines[is_here], trimmed)
    return result
