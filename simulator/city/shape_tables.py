"""Reading polygons from delimited text, where a column holds them as WKT or as PostGIS's hexadecimal WKB."""

import csv
import io
import re
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely
from pyproj import CRS
from pyproj.exceptions import CRSError

from simulator.city.shape_layers import MAX_BYTES, check_size
from simulator.errors import InputError
from simulator.files.header import DELIMITERS
from simulator.files.numbers import BLANK_WORDS
from simulator.files.opening import open_text

WRITTEN_SRID = r"(?i)SRID\s*=\s*(-?\d{1,9})\s*;\s*(?=(?:MULTI)?POLYGON|GEOMETRYCOLLECTION)"
SRID_PREFIX = r"SRID=(-?\d{1,9}) "  # as `read_table` respells it
WKB_POLYGON = r"0[01](?:0[36]0000[02468ACE]0|[02468ACE]000000[36])[0-9A-F]{40}"  # the byte order, then the type
POLYGON = rf"(?i)\s*(?:(?:{SRID_PREFIX})?(?:(?:MULTI)?POLYGON|GEOMETRYCOLLECTION)\b|{WKB_POLYGON})"
SRID_AUTHORITIES = ("EPSG", "ESRI")  # PostGIS numbers its coordinate systems as these two do


def read_table(path: Path) -> gpd.GeoDataFrame | None:
    """None if no column holds polygons."""
    with open_text(path) as stream:
        text = stream.read(MAX_BYTES + 1).lstrip("\ufeff")
    check_size(path, [len(text)])
    text = re.sub(WRITTEN_SRID, r"SRID=\1 ", text)  # its semicolon would pass for a delimiter
    csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))  # one zone's outline can be megabytes
    failures = []
    for delimiter in DELIMITERS.strip(" "):
        lines = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        filled = {number: dict(enumerate(fields)) for number, fields in enumerate(lines)}
        rows = pd.DataFrame.from_dict(filled, orient="index", dtype=str).sort_index().fillna("")
        rows = rows.apply(lambda column: column.str.strip())
        rows = rows[(rows != "").sum(axis=1) > 1]
        is_polygon = rows.apply(lambda column: column.str.match(POLYGON))
        if not rows.empty and is_polygon.to_numpy().any():
            try:
                return _with_geometry(rows, is_polygon, path)
            except InputError as error:  # the wrong delimiter may have cut the polygons at their commas
                failures.append(error)
    if failures:
        raise failures[-1]
    return None


def _with_geometry(rows: pd.DataFrame, is_polygon: pd.DataFrame, path: Path) -> gpd.GeoDataFrame:
    column = is_polygon.sum().idxmax()
    above = rows.loc[: is_polygon[column].idxmax() - 1]
    if above.empty:
        raise InputError(f"{path}: no header row names the columns. Add one, with a name for the zone's id.")
    names = above.loc[(above != "").sum(axis=1).idxmax()]
    # A row whose shape is blank is kept, so that its zone can be named as missing.
    is_below_header = rows.index > above.index[-1]
    rows = rows[is_polygon[column] | (is_below_header & rows[column].str.lower().isin(BLANK_WORDS))]
    shapes = []
    for row, text in rows[column].items():
        shape = shapely.Polygon() if text.lower() in BLANK_WORDS else _parse_polygon(text)
        if shape is None:
            raise InputError(f"{path}, row {row + 1}: the polygon is cut off or not valid WKT. Put it whole in quotes.")
        shapes.append(shape)
    properties = rows.drop(columns=column).rename(columns=names.to_dict())
    properties = properties.loc[:, ~properties.columns.duplicated()]
    return gpd.GeoDataFrame(properties, geometry=shapes, crs=_stated_crs(shapes, path))


def _parse_polygon(text: str) -> shapely.Geometry | None:
    """It carries its SRID, which is 0 if the text states none."""
    if re.match(WKB_POLYGON, text, re.IGNORECASE):
        return shapely.from_wkb(text, on_invalid="ignore")
    srid = 0
    if prefix := re.match(SRID_PREFIX, text, re.IGNORECASE):
        srid = int(prefix[1])
        text = text[prefix.end() :]
    return shapely.set_srid(shapely.from_wkt(" ".join(text.split()), on_invalid="ignore"), srid)


def _stated_crs(shapes: list[shapely.Geometry], path: Path) -> CRS | None:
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
