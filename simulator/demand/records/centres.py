"""Noticing coordinates that are the centres of areas or of a grid's squares, and not the trips' own places."""

import h3
import numpy as np
from scipy.spatial import KDTree

from simulator.city.plane import Plane

FEWEST_ENDS = 20
# Guesses. Real places repeat too, at an airport or a station, but most ends of trips are elsewhere.
FEWEST_ENDS_AT_A_CENTRE = 3
SHARE_AT_CENTRES = 0.8
RESOLUTIONS = range(4, 16)


def centre_spacing_km(degrees: np.ndarray) -> float | None:
    """How far a trip's end is from the nearest other centre (root mean square). None if the points are not centres."""
    points, ends = np.unique(degrees, axis=0, return_counts=True)
    is_centre = ends >= FEWEST_ENDS_AT_A_CENTRE
    if len(degrees) < FEWEST_ENDS or is_centre.sum() < 3 or ends[is_centre].sum() < SHARE_AT_CENTRES * len(degrees):
        return None
    centres = points[is_centre]
    position_km = Plane.around(*np.median(centres, axis=0)).from_degrees(*centres.T)
    nearest_km = KDTree(position_km).query(position_km, k=2)[0][:, 1]
    return float(np.sqrt(np.average(nearest_km**2, weights=ends[is_centre])))


def resolution_for_spacing(spacing_km: float) -> int:
    """The H3 resolution whose cells are nearest in area to a square with this side."""
    return min(RESOLUTIONS, key=lambda each: abs(np.log(h3.average_hexagon_area(each, "km^2") / spacing_km**2)))


def describe_centres(spacing_km: float) -> str:
    return f"The trips' coordinates repeat, about {spacing_km:.2g} km apart, so they seem to be centres of areas."
