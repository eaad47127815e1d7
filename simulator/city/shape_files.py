"""Opens a file of polygons, and converts its coordinates to longitude and latitude.

The file may be a shapefile, GeoJSON or GeoPackage, which `shape_layers` reads, or a table, which `shape_tables` reads.
Each row of the result is a *feature*: a shape with named *properties*.
"""

import csv
import logging
import zipfile
import zlib
from pathlib import Path

import geopandas as gpd
import numpy as np
from shapely.errors import GEOSException, ShapelyError

from simulator.city.plane import LONGITUDE_LATITUDE, proj_offline
from simulator.city.shape_layers import has_polygons, read_layer
from simulator.city.shape_tables import read_shape_table
from simulator.errors import InputError

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
READ_ERRORS = (RuntimeError, OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error, csv.Error, ShapelyError)
MAX_SPAN_DEGREES = 10
WGS84_RADIUS_METRES = 6_378_137  # at the equator. Modern datums share it, and lie within about 2 m of each other.


def read_shapes(path: Path, layer: str | None = None, *, can_choose_layer: bool = False) -> gpd.GeoDataFrame:
    """Read the features of a file, with the names of their properties in lower case.

    The result has no coordinate system if the file states none. If the features have ids apart from their
    properties, those are the index, which then has a name.

    `can_choose_layer` says whether the scenario has a key for the layer, which an error can then point to.
    """
    if not path.exists():
        raise InputError(
            f"{path}: no such zones file. Check the path. New York's come with `python -m simulator fetch 2019-10`."
        )
    last_suffixes = path.suffixes[-2:]  # a table may be compressed, as in zones.csv.gz
    is_table = path.is_file() and any(suffix.lower() in TABLE_SUFFIXES for suffix in last_suffixes)
    if is_table and layer is not None:
        raise InputError(f"{path}: a table has no layers. Remove `city.layer`.")
    try:
        frame = read_shape_table(path) if is_table else read_layer(path, layer, can_choose_layer)
    except InputError:
        raise
    except READ_ERRORS as error:
        raise InputError(f"{path}: not a readable shapefile, GeoJSON or CSV ({error}). Copy it again.") from error
    if frame is None or not has_polygons(frame):
        raise InputError(
            f"{path}: the file holds no polygons. Use a shapefile, GeoJSON, or a CSV with a column of WKT."
        )
    return frame.rename(columns=lambda name: name.strip().lower())


def add_feature_ids(frame: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Add the features' own ids as one more property, unless a property has their name already."""
    if frame.index.name is None or frame.index.name in frame:
        return frame
    return frame.reset_index()


def convert_to_degrees(frame: gpd.GeoDataFrame, path: Path) -> gpd.GeoDataFrame:
    """Return the features in WGS 84, as trips are. Features with no coordinate system are taken to be in it already.

    Degrees in an older datum are converted too, since they can mean a place hundreds of metres away.
    """
    if frame.crs is None or frame.crs.is_geographic:
        _check_degrees(frame, path)  # before converting, which would turn a mistake into infinities
    if frame.crs is None:
        return frame
    try:
        with proj_offline():
            converted = frame.to_crs(LONGITUDE_LATITUDE)
            is_unshifted = _is_datum_unshifted(frame, converted)
    except (RuntimeError, GEOSException) as error:
        raise InputError(f"{path}: its projection is unusable ({error}). Save it in {LONGITUDE_LATITUDE}.") from error
    _check_degrees(converted, path)
    if is_unshifted:
        logging.getLogger("simulator").warning(
            "%s: no conversion is known here from its datum, %s, so the zones may lie hundreds of metres off. "
            "Save them in %s.",
            path,
            frame.crs.datum.name,
            LONGITUDE_LATITUDE,
        )
    return converted


def _is_datum_unshifted(original: gpd.GeoDataFrame, converted: gpd.GeoDataFrame) -> bool:
    """Whether PROJ passed on the degrees of an old datum unchanged. It does so silently if it knows no shift."""
    ellipsoid = original.crs.ellipsoid
    if ellipsoid is None or abs(ellipsoid.semi_major_metre - WGS84_RADIUS_METRES) < 1:
        return False
    in_own_datum = original.to_crs(original.crs.geodetic_crs)
    return np.allclose(in_own_datum.total_bounds, converted.total_bounds, rtol=0, atol=1e-8)


def _check_degrees(frame: gpd.GeoDataFrame, path: Path) -> None:
    """Check that the coordinates can be the longitudes and latitudes of one city."""
    bounds = frame.total_bounds
    west, south, east, north = bounds
    are_degrees = (np.abs(bounds) <= 180).all()
    if not are_degrees:
        raise InputError(
            f"{path}: its coordinates are not degrees, and it states no projection that fits them. "
            f"Restore the shapefile's .prj, or save it in {LONGITUDE_LATITUDE}."
        )
    if max(abs(south), abs(north)) > 90:
        raise InputError(f"{path}: longitude and latitude are swapped. Save the polygons with longitude first.")
    if max(east - west, north - south) > MAX_SPAN_DEGREES:
        raise InputError(f"{path}: the zones span more than the limit of {MAX_SPAN_DEGREES} degrees. Keep one city's.")
