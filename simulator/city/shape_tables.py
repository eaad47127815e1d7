"""Reads polygons from a column of a CSV file or other delimited text.

They may be written as well-known text (WKT), or as PostGIS's hexadecimal well-known binary (WKB). Either may carry an
SRID, which is the number of a coordinate system.
"""

import csv
import io
import re
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from simulator.city.shape_layers import MAX_BYTES, check_total_size
from simulator.errors import InputError
from simulator.files.header import DELIMITERS
from simulator.files.numbers import BLANK_WORDS
from simulator.files.opening import open_text

# A file writes `SRID=4326;POLYGON(...)`. That semicolon would pass for a delimiter, so it is replaced by a space.
WRITTEN_SRID_PATTERN = r"(?i)SRID\s*=\s*(-?\d{1,9})\s*;\s*(?=(?:MULTI)?POLYGON|GEOMETRYCOLLECTION)"
RESPELLED_SRID_PATTERN = r"SRID=(-?\d{1,9}) "
WKT_PATTERN = rf"(?:{RESPELLED_SRID_PATTERN})?(?:(?:MULTI)?POLYGON|GEOMETRYCOLLECTION)\b"
WKB_PATTERN = r"0[01](?:0[36]0000[02468ACE]0|[02468ACE]000000[36])[0-9A-F]{40}"  # the byte order, then the type
POLYGON_PATTERN = rf"(?i)\s*(?:{WKT_PATTERN}|{WKB_PATTERN})"
SRID_AUTHORITIES = ("EPSG", "ESRI")  # PostGIS numbers its coordinate systems as these two do


def read_shape_table(path: Path) -> gpd.GeoDataFrame | None:
    """Read the table with the first delimiter that gives valid polygons. Returns None if no column holds polygons."""
    with open_text(path) as stream:
        text = stream.read(MAX_BYTES + 1).lstrip("\ufeff")
    check_total_size(path, [len(text)])
    text = re.sub(WRITTEN_SRID_PATTERN, r"SRID=\1 ", text)
    csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))  # one zone's outline can be megabytes
    last_error = None
    for delimiter in DELIMITERS.strip(" "):
        rows = _split_rows(text, delimiter)
        is_polygon = rows.apply(lambda column: column.str.match(POLYGON_PATTERN))
        if rows.empty or not is_polygon.to_numpy().any():
            continue
        try:
            return _build_features(rows, is_polygon, path)
        except InputError as error:  # the wrong delimiter may have cut the polygons at their commas
            last_error = error
    if last_error is not None:
        raise last_error
    return None


def _split_rows(text: str, delimiter: str) -> pd.DataFrame:
    """Return the rows that have at least two filled fields, indexed by their place in the file."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    fields_of_row = {row: dict(enumerate(fields)) for row, fields in enumerate(reader)}
    rows = pd.DataFrame.from_dict(fields_of_row, orient="index", dtype=str).sort_index().fillna("")
    rows = rows.apply(lambda column: column.str.strip())
    return rows[_count_filled_fields(rows) > 1]


def _count_filled_fields(rows: pd.DataFrame) -> pd.Series:
    return (rows != "").sum(axis=1)


def _build_features(rows: pd.DataFrame, is_polygon: pd.DataFrame, path: Path) -> gpd.GeoDataFrame:
    """The column with the most polygons gives the shapes. The fullest row above its first polygon is the header."""
    shape_column = is_polygon.sum().idxmax()
    first_polygon_row = is_polygon[shape_column].idxmax()
    rows_above = rows.loc[: first_polygon_row - 1]
    if rows_above.empty:
        raise InputError(f"{path}: no header row names the columns. Add one, with a name for the zone's id.")
    header = rows_above.loc[_count_filled_fields(rows_above).idxmax()]

    # A row whose shape is blank is kept, so that its zone can be named as missing.
    has_blank_shape = (rows.index >= first_polygon_row) & rows[shape_column].str.lower().isin(BLANK_WORDS)
    rows = rows[is_polygon[shape_column] | has_blank_shape]
    shapes = _parse_shapes(rows[shape_column], path)
    properties = rows.drop(columns=shape_column).rename(columns=header.to_dict())
    properties = properties.loc[:, ~properties.columns.duplicated()]
    return gpd.GeoDataFrame(properties, geometry=shapes, crs=_find_stated_crs(shapes, path))


def _parse_shapes(texts: pd.Series, path: Path) -> list[shapely.Geometry]:
    shapes = []
    for row, text in texts.items():
        shape = shapely.Polygon() if text.lower() in BLANK_WORDS else _parse_polygon(text)
        if shape is None:
            raise InputError(f"{path}, row {row + 1}: the polygon is cut off or not valid WKT. Put it whole in quotes.")
        shapes.append(shape)
    return shapes


def _parse_polygon(text: str) -> shapely.Geometry | None:
    """Return the shape with its SRID, which is 0 if the text states none. Returns None if the text is not valid."""
    if re.match(WKB_PATTERN, text, re.IGNORECASE):
        return shapely.from_wkb(text, on_invalid="ignore")
    srid = 0
    prefix = re.match(RESPELLED_SRID_PATTERN, text, re.IGNORECASE)
    if prefix:
        srid = int(prefix[1])
        text = text[prefix.end() :]
    shape = shapely.from_wkt(" ".join(text.split()), on_invalid="ignore")
    return shapely.set_srid(shape, srid)


def _find_stated_crs(shapes: list[shapely.Geometry], path: Path) -> CRS | None:
    """Return the coordinate system that the shapes' SRIDs agree on, or None if no shape has one."""
    srids = sorted({srid for srid in shapely.get_srid(shapes).tolist() if srid > 0})
    if not srids:
        return None
    if len(srids) > 1:
        raise InputError(f"{path}: some polygons have SRID {srids[0]}, and others {srids[1]}. Save them all in one.")
    for authority in SRID_AUTHORITIES:
        try:
            return CRS.from_authority(authority, srids[0])
        except CRSError:
            continue
    raise InputError(f"{path}: SRID {srids[0]} is no EPSG or ESRI code. Correct it, or save the polygons in EPSG:4326.")
