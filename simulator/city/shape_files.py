"""Opening a file of polygons: a shapefile, a format of one file such as GeoJSON, or a table with a column of WKT."""

import csv
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable
from pathlib import Path, PurePath

import geopandas as gpd
import pandas as pd
import shapely

from simulator.errors import InputError
from simulator.files.header import DELIMITERS
from simulator.files.opening import open_text

MAX_BYTES = 500_000_000
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
WKT_POLYGON = r"(?i)\s*(SRID=\d+;)?\s*(MULTI)?POLYGON\b"


def read_shapes(path: Path) -> gpd.GeoDataFrame:
    """With its properties' names in lower case, and no projection if the file states none."""
    if not path.exists():
        raise InputError(
            f"{path}: no such zones file. Check the path. New York's come with `python -m simulator fetch 2019-10`."
        )
    try:
        is_table = any(suffix.lower() in TABLE_SUFFIXES for suffix in path.suffixes[-2:]) and path.is_file()
        frame = _from_table(path) if is_table else _from_gdal(path)
    except InputError:
        raise
    except (RuntimeError, OSError, ValueError, EOFError, zipfile.BadZipFile, zlib.error, csv.Error) as error:
        raise InputError(f"{path}: not a readable shapefile, GeoJSON or CSV ({error}). Copy it again.") from error
    if not isinstance(frame, gpd.GeoDataFrame) or not (shapely.get_dimensions(frame.geometry.to_numpy()) == 2).any():
        raise InputError(
            f"{path}: the file holds no polygons. Use a shapefile, GeoJSON, or a CSV with a column of WKT."
        )
    return frame.rename(columns=lambda name: name.strip().lower())


def _from_gdal(path: Path) -> pd.DataFrame:
    """GDAL is given bytes, since it takes a ! in a path for the end of an archive's name."""
    if path.is_dir() or path.suffix.lower() in SHAPEFILE_PARTS[:3]:
        beside = [file for file in (path if path.is_dir() else path.parent).iterdir() if file.is_file()]
        sizes = {file.name: file.stat().st_size for file in beside if path.is_dir() or file.stem == path.stem}
        content = _shapefile(path, sizes, lambda name: (beside[0].parent / name).read_bytes())
    elif zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            sizes = {each.filename: each.file_size for each in archive.infolist() if "__MACOSX" not in each.filename}
            content = _shapefile(path, sizes, archive.read)
    else:
        content = None
    if content is None and path.is_file():
        _check_size(path, [path.stat().st_size])
        content = io.BytesIO(path.read_bytes())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*non conformant file extension")  # bytes have no name
        return gpd.read_file(content or path)


def _shapefile(path: Path, sizes: dict[str, int], read: Callable[[str], bytes]) -> io.BytesIO | None:
    """The first shapefile among these files, at the top of an archive, which is where GDAL looks."""
    layers = sorted(name[:-4] for name in sizes if name.lower().endswith(".shp") and PurePath(name).name[0] != ".")
    if not layers:
        return None
    parts = [name for name in sizes if name[:-4] == layers[0] and name[-4:].lower() in SHAPEFILE_PARTS]
    _check_size(path, (sizes[name] for name in parts))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in parts:
            archive.writestr(f"zones{name[-4:].lower()}", read(name))
    content.seek(0)
    return content


def _from_table(path: Path) -> pd.DataFrame:
    with open_text(path) as stream:
        text = stream.read(MAX_BYTES + 1).lstrip("\ufeff")
    _check_size(path, [len(text)])
    csv.field_size_limit(max(csv.field_size_limit(), MAX_BYTES))  # one zone's outline can be megabytes
    for delimiter in DELIMITERS.strip(" "):
        lines = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        filled = {number: dict(enumerate(fields)) for number, fields in enumerate(lines)}
        rows = pd.DataFrame.from_dict(filled, orient="index", dtype=str).sort_index().fillna("")
        rows = rows.apply(lambda column: column.str.strip())
        rows = rows[(rows != "").sum(axis=1) > 1]
        is_polygon = rows.apply(lambda column: column.str.match(WKT_POLYGON))
        if not rows.empty and is_polygon.to_numpy().any():
            return _with_geometry(rows, is_polygon, path)
    return pd.DataFrame()


def _with_geometry(rows: pd.DataFrame, is_polygon: pd.DataFrame, path: Path) -> gpd.GeoDataFrame:
    column = is_polygon.sum().idxmax()
    above = rows.loc[: is_polygon[column].idxmax() - 1]
    if above.empty:
        raise InputError(f"{path}: no header row names the columns. Add one, with a name for the zone's id.")
    names, rows = above.loc[(above != "").sum(axis=1).idxmax()], rows[is_polygon[column]]
    texts = [re.sub(r"(?i)^SRID=\d+;", "", " ".join(text.split())) for text in rows[column]]
    shapes = shapely.from_wkt(texts, on_invalid="ignore")
    for row in rows.index[shapely.is_missing(shapes)]:
        raise InputError(f"{path}, row {row + 1}: the polygon is cut off or not valid WKT. Put it whole in quotes.")
    properties = rows.drop(columns=column).rename(columns=names.to_dict())
    return gpd.GeoDataFrame(properties.loc[:, ~properties.columns.duplicated()], geometry=list(shapes))


def _check_size(path: Path, sizes_bytes: Iterable[int]) -> None:
    if sum(sizes_bytes) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES:,} bytes. Simplify the polygons.")
