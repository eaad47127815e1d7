"""Nodes' longitude and latitude, from whichever coordinates and coordinate system a network has."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from simulator.city.plane import LONGITUDE_LATITUDE, proj_offline
from simulator.errors import InputError

COORDINATE_NAMES = {
    "lon": ("lon", "longitude", "lng"),
    "lat": ("lat", "latitude"),
    "x": ("x", "pos_x", "x_coord"),
    "y": ("y", "pos_y", "y_coord"),
}
EXAMPLE = "such as `roads_crs: EPSG:25832`"


def locate_nodes(nodes: pd.DataFrame, stated_crs: object, roads_crs: str | None, path: Path) -> pd.DataFrame:
    """The nodes with `lon` and `lat` in WGS 84. `stated_crs` is the system that the files name, if any."""
    points = _choose_coordinates(nodes, roads_crs)
    is_projected = bool((np.abs(points) > 180).any())
    system = _choose_system(stated_crs, roads_crs, is_projected, path)
    if system is not None and not system.equals(LONGITUDE_LATITUDE, ignore_axis_order=True):
        points = _convert_to_degrees(points, system, path)
    return nodes.assign(lon=points[:, 0], lat=points[:, 1])


def _choose_coordinates(nodes: pd.DataFrame, roads_crs: str | None) -> np.ndarray:
    """A projected network may keep longitude and latitude too, though not always for every node."""
    named = nodes.reindex(columns=["lon", "lat"]).to_numpy(np.float64)
    plain = nodes.reindex(columns=["x", "y"]).to_numpy(np.float64)
    points = np.where(np.isnan(named), plain, named)
    needs_plain = roads_crs is not None or (np.abs(points) > 180).any()
    return plain if needs_plain and not np.isnan(plain).all() else points


def _choose_system(stated_crs: object, roads_crs: str | None, is_projected: bool, path: Path) -> CRS | None:
    stated = _parse_system(stated_crs)
    if stated is not None and stated.is_projected != is_projected:
        stated = None  # it describes other coordinates than these
    if roads_crs is None:
        if stated is None and is_projected:
            problem = "no coordinate system is stated"
            if stated_crs:
                problem = f"the stated coordinate system, {str(stated_crs)[:80]!r}, is not a known projection"
            raise InputError(
                f"{path}: the nodes' coordinates are not degrees, and {problem}. Name it in the scenario, {EXAMPLE}."
            )
        return stated
    given = _parse_system(roads_crs)
    if given is None:
        raise InputError(f"`roads_crs`: {roads_crs!r} is not a known coordinate system. Give its code, {EXAMPLE}.")
    if stated is not None and not stated.equals(given, ignore_axis_order=True):
        raise InputError(
            f"{path}: its coordinate system is {stated.name}, but `roads_crs` names {given.name}. "
            "Remove `roads_crs`, or correct the file."
        )
    if given.is_projected != is_projected:
        found = "are not degrees" if is_projected else "are degrees"
        raise InputError(
            f"{path}: the nodes' coordinates {found}, which does not fit `roads_crs: {roads_crs}`. "
            "Correct or remove that key."
        )
    return given


def _parse_system(crs: object) -> CRS | None:
    """None unless it names a system for maps."""
    text = str(crs or "").strip()
    # Old versions of OSMnx wrote `+init=epsg:4326` or `{'init': 'epsg:4326'}`, and pandas may write `4326.0`.
    if code := re.fullmatch(r"(?:\W*init\W+epsg:(\d+).*|(\d+)\.0)", text, re.IGNORECASE):
        text = f"EPSG:{code[1] or code[2]}"
    try:
        system = CRS.from_user_input(text)
    except (ProjError, RecursionError):
        return None
    return system if system.is_projected or system.is_geographic else None


def _convert_to_degrees(points: np.ndarray, system: CRS, path: Path) -> np.ndarray:
    refusal = InputError(
        f"{path}: the nodes' coordinates are no places on Earth in {system.name}. "
        "Correct the file's coordinate system, or `roads_crs`."
    )
    try:
        with proj_offline():
            transformer = Transformer.from_crs(system, LONGITUDE_LATITUDE, always_xy=True)
            degrees = np.column_stack(transformer.transform(points[:, 0], points[:, 1]))
    except ProjError as error:
        raise refusal from error
    is_given = ~np.isnan(points).any(axis=1)
    if not np.isfinite(degrees[is_given]).all():
        raise refusal
    degrees[~is_given] = np.nan
    return degrees
