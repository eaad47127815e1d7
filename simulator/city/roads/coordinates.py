"""Converts the coordinates of a network's nodes to longitude and latitude.

The coordinate reference system (CRS) comes from the file, or from the scenario's `roads_crs` key.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from simulator.city.plane import LONGITUDE_LATITUDE, proj_offline
from simulator.errors import InputError

# The names that each coordinate's column may have in a file.
COORDINATE_NAMES = {
    "lon": ("lon", "longitude", "lng"),
    "lat": ("lat", "latitude"),
    "x": ("x", "pos_x", "x_coord"),
    "y": ("y", "pos_y", "y_coord"),
}
CRS_EXAMPLE = "such as `roads_crs: EPSG:25832`"


def locate_nodes(nodes: pd.DataFrame, stated_crs: object, roads_crs: str | None, path: Path) -> pd.DataFrame:
    """Return the nodes with `lon` and `lat` in WGS 84. `stated_crs` is the system that the file names, if any."""
    points = _choose_coordinates(nodes, roads_crs)
    crs = _choose_crs(stated_crs, roads_crs, _are_projected(points), path)
    if crs is not None and not crs.equals(LONGITUDE_LATITUDE, ignore_axis_order=True):
        points = _convert_to_degrees(points, crs, path)
    return nodes.assign(lon=points[:, 0], lat=points[:, 1])


def _are_projected(points: np.ndarray) -> bool:
    """Whether some coordinates are too large to be degrees."""
    return bool((np.abs(points) > 180).any())


def _choose_coordinates(nodes: pd.DataFrame, roads_crs: str | None) -> np.ndarray:
    """Choose between `lon` and `lat`, and `x` and `y`. A projected network may have both, but not for every node."""
    lon_lat = nodes.reindex(columns=["lon", "lat"]).to_numpy(np.float64)
    x_y = nodes.reindex(columns=["x", "y"]).to_numpy(np.float64)
    merged = np.where(np.isnan(lon_lat), x_y, lon_lat)
    has_x_y = not np.isnan(x_y).all()
    if has_x_y and (roads_crs is not None or _are_projected(merged)):
        return x_y
    return merged


def _choose_crs(stated_crs: object, roads_crs: str | None, is_projected: bool, path: Path) -> CRS | None:
    """Return the system of the coordinates, or None if they are degrees in no stated system."""
    file_crs = _parse_crs(stated_crs)
    if file_crs is not None and file_crs.is_projected != is_projected:
        file_crs = None  # it describes other coordinates than these
    if roads_crs is not None:
        return _check_scenario_crs(roads_crs, file_crs, is_projected, path)
    if file_crs is None and is_projected:
        if stated_crs:
            problem = f"the stated coordinate system, {str(stated_crs)[:80]!r}, is not a known projection"
        else:
            problem = "no coordinate system is stated"
        raise InputError(
            f"{path}: the nodes' coordinates are not degrees, and {problem}. Name it in the scenario, {CRS_EXAMPLE}."
        )
    return file_crs


def _check_scenario_crs(roads_crs: str, file_crs: CRS | None, is_projected: bool, path: Path) -> CRS:
    """Return the system that `roads_crs` names, after checking that it agrees with the file."""
    crs = _parse_crs(roads_crs)
    if crs is None:
        raise InputError(f"`roads_crs`: {roads_crs!r} is not a known coordinate system. Give its code, {CRS_EXAMPLE}.")
    if file_crs is not None and not file_crs.equals(crs, ignore_axis_order=True):
        raise InputError(
            f"{path}: its coordinate system is {file_crs.name}, but `roads_crs` names {crs.name}. "
            "Remove `roads_crs`, or correct the file."
        )
    if crs.is_projected != is_projected:
        finding = "are not degrees" if is_projected else "are degrees"
        raise InputError(
            f"{path}: the nodes' coordinates {finding}, which does not fit `roads_crs: {roads_crs}`. "
            "Correct or remove that key."
        )
    return crs


def _parse_crs(name: object) -> CRS | None:
    """Return the projected or geographic system of this name, or None if there is none."""
    text = str(name or "").strip()
    # Old versions of OSMnx wrote `+init=epsg:4326` or `{'init': 'epsg:4326'}`, and pandas may write `4326.0`.
    odd_spelling = re.fullmatch(r"(?:\W*init\W+epsg:(\d+).*|(\d+)\.0)", text, re.IGNORECASE)
    if odd_spelling:
        text = f"EPSG:{odd_spelling[1] or odd_spelling[2]}"
    try:
        crs = CRS.from_user_input(text)
    except (ProjError, RecursionError):
        return None
    return crs if crs.is_projected or crs.is_geographic else None


def _convert_to_degrees(points: np.ndarray, crs: CRS, path: Path) -> np.ndarray:
    """A point with a missing coordinate stays NaN."""
    failure_message = (
        f"{path}: the nodes' coordinates are no places on Earth in {crs.name}. "
        "Correct the file's coordinate system, or `roads_crs`."
    )
    try:
        with proj_offline():
            transformer = Transformer.from_crs(crs, LONGITUDE_LATITUDE, always_xy=True)
            degrees = np.column_stack(transformer.transform(points[:, 0], points[:, 1]))
    except ProjError as error:
        raise InputError(failure_message) from error
    is_missing = np.isnan(points).any(axis=1)
    if not np.isfinite(degrees[~is_missing]).all():
        raise InputError(failure_message)
    degrees[is_missing] = np.nan
    return degrees
