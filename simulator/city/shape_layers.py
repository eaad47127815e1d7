"""Finding the layers of a file, an archive or a folder, and reading the one that holds the zones with GDAL."""

import io
import json
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio
import shapely

from simulator.errors import InputError, suggest_closest

MAX_BYTES = 500_000_000
MAX_LAYERS = 1000
LISTED_LAYERS = 30
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
ONE_FILE_FORMATS = (".geojson", ".gpkg", ".fgb")
SHAPEFILE_HEADER_BYTES = 36  # the last four give the type of its shapes
SHAPEFILE_POINTS_AND_LINES = (1, 3, 8, 11, 13, 18, 21, 23, 28)  # each plain, with heights and with measures

Source = bytes | Path  # GDAL is given a file's bytes, since it takes a ! in a path for the end of an archive's name


@dataclass(frozen=True)
class Member:
    """A file in a folder or in an archive."""

    size_bytes: int
    open: Callable[[], Any]

    def read(self, size_bytes: int = -1) -> bytes:
        with self.open() as file:
            return file.read(size_bytes)


@dataclass(frozen=True)
class Layer:
    """One set of features, which is read only if it is chosen."""

    name: str
    load: Callable[[], Source]
    may_hold_polygons: bool
    name_in_source: str | None = None


def read_layer(path: Path, wanted: str | None, can_choose: bool) -> gpd.GeoDataFrame | None:
    """The layer of that name, or else the only one with polygons. None if there is no such layer."""
    with ExitStack() as open_files, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*non conformant file extension")  # bytes have no name
        warnings.filterwarnings("ignore", "Several features with id")  # they are the parts of one zone
        layers = _find_layers(path, open_files)
        if wanted is not None:
            return _read(_find_named(layers, wanted, path))
        candidates = [layer for layer in layers if layer.may_hold_polygons]
        if len(candidates) <= 1:
            return _read(candidates[0]) if candidates else None
    remedy = "Choose one with `city.layer`." if can_choose else "Save the zones' layer as a file of its own."
    raise InputError(f"{path}: it has {len(candidates)} layers of polygons: {_list_names(candidates)}. {remedy}")


def has_polygons(frame: pd.DataFrame) -> bool:
    return isinstance(frame, gpd.GeoDataFrame) and bool((shapely.get_dimensions(frame.geometry.to_numpy()) == 2).any())


def check_size(path: Path, sizes_bytes: Iterable[int]) -> None:
    if sum(sizes_bytes) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES:,} bytes. Simplify the polygons.")


def _find_layers(path: Path, open_files: ExitStack) -> list[Layer]:
    """Shapefiles hide the other files beside them, which are often the same polygons in another format."""
    members = _list_members(path, open_files)
    if layers := _find_shapefiles(path, members):
        return layers
    files = {name: member for name, member in members.items() if name.lower().endswith(ONE_FILE_FORMATS)}
    if files:
        _check_layer_count(path, len(files))
        check_size(path, (member.size_bytes for member in files.values()))
        names = _shorten_names(files)
        is_alone = len(files) == 1
        return [layer for name in files for layer in _list_layers(path, names[name], files[name].read(), is_alone)]
    if path.is_dir():
        return _list_layers(path, path.stem, path)  # a format that is a folder, such as a file geodatabase
    check_size(path, [path.stat().st_size])
    check_size(path, (member.size_bytes for member in members.values()))
    return _list_layers(path, path.stem, path.read_bytes())


def _list_members(path: Path, open_files: ExitStack) -> dict[str, Member]:
    """The files of a folder or an archive, or the parts of one shapefile, without those that macOS adds."""
    if path.is_dir():
        files = list(path.iterdir())
    elif path.suffix.lower() in SHAPEFILE_PARTS[:3]:
        files = [file for file in path.parent.iterdir() if file.stem == path.stem]
    else:
        files = []
    members = {file.name: Member(file.stat().st_size, partial(file.open, "rb")) for file in files if file.is_file()}
    if not files and zipfile.is_zipfile(path):
        archive = open_files.enter_context(zipfile.ZipFile(path))
        members = {each.filename: Member(each.file_size, partial(archive.open, each)) for each in archive.infolist()}
    return {
        name: member
        for name, member in sorted(members.items())
        if "__MACOSX" not in name and not PurePosixPath(name).name.startswith(".")
    }


def _find_shapefiles(path: Path, members: Mapping[str, Member]) -> list[Layer]:
    shapefiles = [name for name in members if name.lower().endswith(".shp")]
    _check_layer_count(path, len(shapefiles))
    layers = []
    for file_name, layer_name in _shorten_names(shapefiles).items():
        shape_type = int.from_bytes(members[file_name].read(SHAPEFILE_HEADER_BYTES)[-4:], "little")
        load = partial(_pack_shapefile, path, members, file_name.removesuffix(file_name[-4:]))
        layers.append(Layer(layer_name, load, may_hold_polygons=shape_type not in SHAPEFILE_POINTS_AND_LINES))
    return layers


def _pack_shapefile(path: Path, members: Mapping[str, Member], stem: str) -> bytes:
    """Its parts at the top of a new archive, which is where GDAL looks."""
    parts = [name for name in members if name[:-4] == stem and name[-4:].lower() in SHAPEFILE_PARTS]
    check_size(path, (members[name].size_bytes for name in parts))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in parts:
            archive.writestr(f"zones{name[-4:].lower()}", members[name].read())
    return content.getvalue()


def _shorten_names(file_names: Iterable[str]) -> dict[str, str]:
    """Each file's name without its folder and suffix, unless another file would then have the same."""
    stems = {name: PurePosixPath(name).stem for name in file_names}
    counts = Counter(stem.casefold() for stem in stems.values())
    return {name: stem if counts[stem.casefold()] == 1 else name for name, stem in stems.items()}


def _list_layers(path: Path, file_name: str, source: Source, is_alone: bool = True) -> list[Layer]:
    """The layers that GDAL finds in one file. Among several files, their names begin with the file's."""
    listed = pyogrio.list_layers(source)
    _check_layer_count(path, len(listed))
    if len(listed) == 1:
        name, geometry_type = listed[0]
        # GDAL makes up a name for a layer that has none, from the temporary name that it gives to bytes.
        if not is_alone or name.startswith("pyogrio_"):
            name = file_name
        return [Layer(name, lambda: source, may_hold_polygons=is_alone or _holds_polygons(source, None, geometry_type))]
    return [
        Layer(name if is_alone else f"{file_name}/{name}", lambda: source, _holds_polygons(source, name, kind), name)
        for name, kind in listed
    ]


def _holds_polygons(source: Source, name: str | None, geometry_type: str | None) -> bool:
    if geometry_type is None or "Point" in geometry_type or "Line" in geometry_type:
        return False
    return "Polygon" in geometry_type or has_polygons(pyogrio.read_dataframe(source, layer=name, columns=[]))


def _check_layer_count(path: Path, count: int) -> None:
    if count > MAX_LAYERS:
        raise InputError(f"{path}: it has {count:,} layers, past the limit of {MAX_LAYERS:,}. Save the zones' apart.")


def _find_named(layers: list[Layer], wanted: str, path: Path) -> Layer:
    """An exact name comes first. Failing that, case does not matter, and neither does a file's folder or suffix."""
    loose_names = {wanted.strip().casefold(), PurePosixPath(wanted.strip()).stem.casefold()}
    found = [layer for layer in layers if layer.name == wanted]
    if not found:
        found = [layer for layer in layers if layer.name.casefold() in loose_names]
    if len(found) != 1:
        hint = suggest_closest(wanted, (layer.name for layer in layers))
        raise InputError(f"{path}: it has no layer {wanted!r}.{hint} Set `city.layer` to one of {_list_names(layers)}.")
    if not found[0].may_hold_polygons:
        raise InputError(f"{path}: the layer {wanted!r} holds no polygons. Set `city.layer` to one that does.")
    return found[0]


def _list_names(layers: list[Layer]) -> str:
    names = ", ".join(repr(layer.name) for layer in layers[:LISTED_LAYERS])
    return f"{names} and others" if len(layers) > LISTED_LAYERS else names


def _read(layer: Layer) -> gpd.GeoDataFrame:
    source = layer.load()
    about = pyogrio.read_info(source, layer=layer.name_in_source)
    frame = pyogrio.read_dataframe(source, layer=layer.name_in_source, fid_as_index=True)
    if about["driver"] in ("GeoJSON", "GeoJSONSeq") and isinstance(source, bytes):
        return _index_by_geojson_ids(frame, _parse_features(source, about["driver"]))
    return frame.rename_axis(about["fid_column"].lower() or None)  # a database's primary key is no property to GDAL


def _parse_features(content: bytes, driver: str) -> list[dict[str, Any]]:
    """A GeoJSON's features without their coordinates, or none if the text is not strict JSON."""

    def drop_coordinates(members: dict[str, Any]) -> dict[str, Any]:
        members.pop("coordinates", None)
        return members

    texts = content.replace(b"\x1e", b"").splitlines() if driver == "GeoJSONSeq" else [content]
    try:
        documents = [json.loads(text, object_hook=drop_coordinates) for text in texts if text.strip()]
    except (ValueError, RecursionError):
        return []
    features: list[Any] = []
    for document in documents:
        is_collection = isinstance(document, dict) and isinstance(document.get("features"), list)
        features += document["features"] if is_collection else [document]
    return [feature for feature in features if isinstance(feature, dict)]


def _index_by_geojson_ids(frame: gpd.GeoDataFrame, features: list[dict[str, Any]]) -> gpd.GeoDataFrame:
    """GDAL's own reading will not do: it numbers features that have no id, and renumbers those that share one."""
    ids = [feature.get("id") for feature in features]
    properties = [feature.get("properties") for feature in features]
    has_id_property = any(isinstance(each, dict) and "id" in each for each in properties)
    if len(ids) != len(frame) or has_id_property or all(each is None for each in ids):
        return frame.reset_index(drop=True)
    return frame.drop(columns="id", errors="ignore").set_axis(pd.Index(ids, dtype=object, name="id"))
