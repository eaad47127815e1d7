"""Opening a file of polygons: a layer of a shapefile, GeoJSON or GeoPackage, or a table with a column of WKT."""

import csv
import zipfile
import zlib
from pathlib import Path

import geopandas as gpd
from shapely.errors import ShapelyError

from simulator.city.shape_layers import has_polygons, read_layer
from simulator.city.shape_tables import read_table
from simulator.errors import InputError

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
READ_ERRORS = (RuntimeError, OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error, csv.Error, ShapelyError)


def read_shapes(path: Path, layer: str | None = None, *, can_choose_layer: bool = False) -> gpd.GeoDataFrame:
    """With its properties' names in lower case, and no projection if the file states none.

    If the features have ids apart from their properties, those are the index, which then has a name.
    `can_choose_layer` says whether the scenario has a key for the layer, which an error can then point to.
    """
    if not path.exists():
        raise InputError(
            f"{path}: no such zones file. Check the path. New York's come with `python -m simulator fetch 2019-10`."
        )
    is_table = any(suffix.lower() in TABLE_SUFFIXES for suffix in path.suffixes[-2:]) and path.is_file()
    if is_table and layer is not None:
        raise InputError(f"{path}: a table has no layers. Remove `city.layer`.")
    try:
        frame = read_table(path) if is_table else read_layer(path, layer, can_choose_layer)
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
    """With the features' own ids as one more property, unless a property has their name already."""
    if frame.index.name is None or frame.index.name in frame:
        return frame
    return frame.reset_index()
