"""Finds the layers of a file, an archive or a folder, and reads the one that holds the zones with GDAL.

A *layer* is one named set of features. A shapefile has one, and a GeoPackage may have many.
"""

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
MAX_LAYERS_IN_MESSAGE = 30
ONE_FILE_FORMATS = (".geojson", ".gpkg", ".fgb")

# A shapefile is several files with the same stem.
SHAPEFILE_MAIN_PARTS = (".shp", ".shx", ".dbf")
SHAPEFILE_PARTS = (*SHAPEFILE_MAIN_PARTS, ".prj", ".cpg")
SUFFIX_LENGTH = len(".shp")
SHAPEFILE_HEADER_BYTES = 36  # the last four give the type of its shapes
SHAPEFILE_POINTS_AND_LINES = (1, 3, 8, 11, 13, 18, 21, 23, 28)  # each plain, with heights and with measures

# What GDAL opens. It is given a file's bytes, since it takes a ! in a path for the end of an archive's name.
Source = bytes | Path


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
    """A layer that has been found. Its features are read only if it is chosen."""

    name: str  # what the scenario and messages call it
    load_source: Callable[[], Source]
    may_hold_polygons: bool
    name_in_source: str | None = None  # what GDAL calls it, if its source has several layers


def read_layer(path: Path, wanted_name: str | None, can_choose_layer: bool) -> gpd.GeoDataFrame | None:
    """Read the layer of this name, or else the only layer with polygons. Returns None if no layer has polygons."""
    with ExitStack() as open_files, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*non conformant file extension")  # bytes have no name
        warnings.filterwarnings("ignore", "Several features with id")  # they are the parts of one zone
        layers = _find_layers(path, open_files)
        if wanted_name is not None:
            return _read_features(_choose_by_name(layers, wanted_name, path))
        candidates = [layer for layer in layers if layer.may_hold_polygons]
        if not candidates:
            return None
        if len(candidates) == 1:
            return _read_features(candidates[0])
    remedy = "Choose one with `city.layer`." if can_choose_layer else "Save the zones' layer as a file of its own."
    raise InputError(f"{path}: it has {len(candidates)} layers of polygons: {_format_names(candidates)}. {remedy}")


def has_polygons(frame: pd.DataFrame) -> bool:
    if not isinstance(frame, gpd.GeoDataFrame):
        return False
    return bool((shapely.get_dimensions(frame.geometry.to_numpy()) == 2).any())


def check_total_size(path: Path, sizes_bytes: Iterable[int]) -> None:
    if sum(sizes_bytes) > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES:,} bytes. Simplify the polygons.")


def _check_layer_count(path: Path, count: int) -> None:
    if count > MAX_LAYERS:
        raise InputError(f"{path}: it has {count:,} layers, past the limit of {MAX_LAYERS:,}. Save the zones' apart.")


def _find_layers(path: Path, open_files: ExitStack) -> list[Layer]:
    members = _list_members(path, open_files)
    # Shapefiles hide the other files beside them, which are often the same polygons in another format.
    shapefile_layers = _find_shapefiles(path, members)
    if shapefile_layers:
        return shapefile_layers
    other_files = {name: member for name, member in members.items() if name.lower().endswith(ONE_FILE_FORMATS)}
    if other_files:
        return _list_layers_of_members(path, other_files)
    if path.is_dir():  # it may be a format that is a folder, such as a file geodatabase
        return _list_layers(path, path.stem, path)
    check_total_size(path, [path.stat().st_size])
    check_total_size(path, (member.size_bytes for member in members.values()))
    return _list_layers(path, path.stem, path.read_bytes())


def _list_members(path: Path, open_files: ExitStack) -> dict[str, Member]:
    """Return by name the files of a folder or an archive, or the parts of one shapefile. Any other file has none."""
    if path.is_dir():
        files = list(path.iterdir())
    elif path.suffix.lower() in SHAPEFILE_MAIN_PARTS:
        files = [file for file in path.parent.iterdir() if file.stem == path.stem]
    else:
        files = []
    members = {file.name: Member(file.stat().st_size, partial(file.open, "rb")) for file in files if file.is_file()}
    if not files and zipfile.is_zipfile(path):
        archive = open_files.enter_context(zipfile.ZipFile(path))
        for entry in archive.infolist():
            members[entry.filename] = Member(entry.file_size, partial(archive.open, entry))
    return {name: members[name] for name in sorted(members) if not _is_hidden(name)}


def _is_hidden(member_name: str) -> bool:
    """Whether this is a hidden file, such as those that macOS adds to folders and archives."""
    return "__MACOSX" in member_name or PurePosixPath(member_name).name.startswith(".")


def _find_shapefiles(path: Path, members: Mapping[str, Member]) -> list[Layer]:
    file_names = [name for name in members if name.lower().endswith(".shp")]
    _check_layer_count(path, len(file_names))
    layers = []
    for file_name, layer_name in _shorten_names(file_names).items():
        header = members[file_name].read(SHAPEFILE_HEADER_BYTES)
        shape_type = int.from_bytes(header[-4:], "little")
        load_source = partial(_pack_shapefile, path, members, stem=file_name[:-SUFFIX_LENGTH])
        layers.append(Layer(layer_name, load_source, may_hold_polygons=shape_type not in SHAPEFILE_POINTS_AND_LINES))
    return layers


def _pack_shapefile(path: Path, members: Mapping[str, Member], stem: str) -> bytes:
    """Return a new archive with the parts of one shapefile at its top level, which is where GDAL looks for them."""
    suffix_of_member = {name: name[-SUFFIX_LENGTH:].lower() for name in members if name[:-SUFFIX_LENGTH] == stem}
    parts = [name for name, suffix in suffix_of_member.items() if suffix in SHAPEFILE_PARTS]
    check_total_size(path, (members[name].size_bytes for name in parts))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in parts:
            archive.writestr(f"zones{suffix_of_member[name]}", members[name].read())
    return content.getvalue()


def _shorten_names(file_names: Iterable[str]) -> dict[str, str]:
    """Map each file's name to its stem. Files that would share a stem keep their folder and suffix."""
    stems = {name: PurePosixPath(name).stem for name in file_names}
    counts = Counter(stem.casefold() for stem in stems.values())
    return {name: stem if counts[stem.casefold()] == 1 else name for name, stem in stems.items()}


def _list_layers_of_members(path: Path, members: Mapping[str, Member]) -> list[Layer]:
    _check_layer_count(path, len(members))
    check_total_size(path, (member.size_bytes for member in members.values()))
    layers = []
    for file_name, short_name in _shorten_names(members).items():
        layers += _list_layers(path, short_name, members[file_name].read(), is_only_file=len(members) == 1)
    return layers


def _list_layers(path: Path, file_name: str, source: Source, is_only_file: bool = True) -> list[Layer]:
    """Return the layers that GDAL finds in one file. Among several files, their names begin with the file's."""
    listed = pyogrio.list_layers(source)
    _check_layer_count(path, len(listed))
    if len(listed) == 1:
        name, geometry_type = listed[0]
        # GDAL makes up a name for a layer that has none, from the temporary name that it gives to bytes.
        if not is_only_file or name.startswith("pyogrio_"):
            name = file_name
        may_hold_polygons = is_only_file or _holds_polygons(source, None, geometry_type)
        return [Layer(name, lambda: source, may_hold_polygons)]
    layers = []
    for name_in_source, geometry_type in listed:
        name = name_in_source if is_only_file else f"{file_name}/{name_in_source}"
        may_hold_polygons = _holds_polygons(source, name_in_source, geometry_type)
        layers.append(Layer(name, lambda: source, may_hold_polygons, name_in_source))
    return layers


def _holds_polygons(source: Source, name_in_source: str | None, geometry_type: str | None) -> bool:
    """Judge a layer by its stated type of geometry. Only a layer of mixed or unknown type has to be read."""
    if geometry_type is None or "Point" in geometry_type or "Line" in geometry_type:
        return False
    if "Polygon" in geometry_type:
        return True
    return has_polygons(pyogrio.read_dataframe(source, layer=name_in_source, columns=[]))


def _choose_by_name(layers: list[Layer], name: str, path: Path) -> Layer:
    """An exact name comes first. Failing that, case does not matter, and neither does a file's folder or suffix."""
    matches = [layer for layer in layers if layer.name == name]
    if not matches:
        loose_names = {name.strip().casefold(), PurePosixPath(name.strip()).stem.casefold()}
        matches = [layer for layer in layers if layer.name.casefold() in loose_names]
    if len(matches) != 1:
        hint = suggest_closest(name, (layer.name for layer in layers))
        raise InputError(f"{path}: it has no layer {name!r}.{hint} Set `city.layer` to one of {_format_names(layers)}.")
    if not matches[0].may_hold_polygons:
        raise InputError(f"{path}: the layer {name!r} holds no polygons. Set `city.layer` to one that does.")
    return matches[0]


def _format_names(layers: list[Layer]) -> str:
    names = ", ".join(repr(layer.name) for layer in layers[:MAX_LAYERS_IN_MESSAGE])
    return f"{names} and others" if len(layers) > MAX_LAYERS_IN_MESSAGE else names


def _read_features(layer: Layer) -> gpd.GeoDataFrame:
    """Read a layer. If its features have ids of their own, those become the index, and the index gets a name."""
    source = layer.load_source()
    info = pyogrio.read_info(source, layer=layer.name_in_source)
    frame = pyogrio.read_dataframe(source, layer=layer.name_in_source, fid_as_index=True)
    if info["driver"] in ("GeoJSON", "GeoJSONSeq") and isinstance(source, bytes):
        return _index_by_geojson_ids(frame, _parse_geojson_features(source, info["driver"]))
    return frame.rename_axis(info["fid_column"].lower() or None)  # a database's primary key is no property to GDAL


def _parse_geojson_features(content: bytes, driver: str) -> list[dict[str, Any]]:
    """Return the features without their coordinates, or an empty list if the text is not strict JSON."""

    def drop_coordinates(json_object: dict[str, Any]) -> dict[str, Any]:
        json_object.pop("coordinates", None)
        return json_object

    texts = [content]
    if driver == "GeoJSONSeq":  # one document on each line, which may begin with a record separator
        texts = content.replace(b"\x1e", b"").splitlines()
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
    """Index the frame by the ids that the GeoJSON really gives its features.

    GDAL's own ids will not do: it numbers the features that have no id, and renumbers those that share one.
    """
    ids = [feature.get("id") for feature in features]
    all_properties = [feature.get("properties") for feature in features]
    has_id_property = any(isinstance(properties, dict) and "id" in properties for properties in all_properties)
    has_ids = any(feature_id is not None for feature_id in ids)
    if len(ids) != len(frame) or has_id_property or not has_ids:
        return frame.reset_index(drop=True)
    return frame.drop(columns="id", errors="ignore").set_axis(pd.Index(ids, dtype=object, name="id"))
