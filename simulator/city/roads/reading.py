"""Reads the road network that a scenario's `roads` key names, in any of the supported formats."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from simulator.city.roads.cache import Arrays, load_or_compute
from simulator.city.roads.drivable import select_drivable
from simulator.city.roads.gmns_files import read_gmns
from simulator.city.roads.graph_files import read_graphml, read_node_link
from simulator.city.roads.matsim_files import read_matsim
from simulator.city.roads.network import Network, build_network, describe_left_out, measure_straight_metres
from simulator.city.roads.osm_files import read_osm
from simulator.city.roads.road_file import RoadFile
from simulator.city.roads.table_files import read_road_tables
from simulator.city.roads.xml_files import read_root_name
from simulator.errors import InputError
from simulator.files.storage import file_digest

MAX_BYTES = 1_000_000_000
MAX_REASONS = 40
MAX_REASON_CHARACTERS = 80
TABLE_SUFFIXES = {".csv", ".tsv", ".parquet"}
FORMATS_HINT = (
    "`roads` takes a .graphml, a node-link .json, an .osm or .osm.pbf, MATSim's .xml, "
    "or a folder of tables: nodes and edges, or GMNS's node and link."
)


def read_network(path: Path, roads_crs: str | None = None) -> Network:
    """Read a file or a folder of tables, or load the cached result of reading it before.

    `roads_crs` is the scenario's key of that name: the coordinate system of a file that states none.
    """
    if not path.exists():
        raise InputError(f"{path}: no such roads file or folder. Check the path.")
    files = _find_tables(path) if path.is_dir() else {"network": path}
    for file in files.values():
        if file.stat().st_size > MAX_BYTES:
            raise InputError(f"{file}: larger than the limit of {MAX_BYTES:,} bytes. Cut it to the city.")

    def read_arrays() -> Arrays:
        road_file = _read_road_file(path, files, roads_crs)
        return _pack_network(_build_drivable_network(road_file, path))

    # Everything that decides the result belongs in the key. The cache adds the code, and with it the rules for cars.
    key = json.dumps([roads_crs, {file.name: file_digest(file) for file in files.values()}])
    return _unpack_network(load_or_compute("network", key, read_arrays))


def _pack_network(network: Network) -> Arrays:
    """The cache holds only arrays, so the other fields are stored together as one JSON text."""
    arrays = {name: value for name, value in vars(network).items() if isinstance(value, np.ndarray)}
    other_fields = {name: value for name, value in vars(network).items() if name not in arrays}
    return arrays | {"other_fields": np.array(json.dumps(other_fields))}


def _unpack_network(arrays: Arrays) -> Network:
    other_fields = json.loads(arrays.pop("other_fields").item())
    return Network(**(arrays | other_fields))


def _find_tables(folder: Path) -> dict[str, Path]:
    """Return the files of a folder that are to be read, by their names without suffixes."""
    stems = {_lower_stem(path) for path in folder.iterdir()}
    is_gmns = "nodes" not in stems and ("node" in stems or "link" in stems)
    if is_gmns:
        optional_stems = [stem for stem in ("config", "use_group") if _list_tables(folder, stem)]
        return {stem: _find_table(folder, stem) for stem in ("node", "link", *optional_stems)}
    if "nodes" not in stems and (folder / "base").is_dir():
        folder = folder / "base"  # this is where FleetPy keeps a network's tables
    files = {stem: _find_table(folder, stem) for stem in ("nodes", "edges")}
    if (folder / "crs.info").is_file():
        files["crs"] = folder / "crs.info"
    return files


def _find_table(folder: Path, stem: str) -> Path:
    """A table may have any suffix, but nodes.csv is preferred to a nodes.geojson beside it."""
    found = _list_tables(folder, stem)
    if not found:
        found = [path for path in folder.iterdir() if _lower_stem(path) == stem]
    if len(found) != 1:
        raise InputError(f"{folder}: needs one file named {stem}.csv or {stem}.parquet, and has {len(found)}.")
    return found[0]


def _list_tables(folder: Path, stem: str) -> list[Path]:
    """Return the files of this name that have the suffix of a table."""
    files = [path for path in folder.iterdir() if _lower_stem(path) == stem and path.is_file()]
    return [path for path in files if _lower_suffixes(path) & TABLE_SUFFIXES]


def _lower_stem(path: Path) -> str:
    """The name up to its first dot, so that Nodes.csv.gz gives `nodes`."""
    return path.name.lower().partition(".")[0]


def _lower_suffixes(path: Path) -> set[str]:
    return {suffix.lower() for suffix in path.suffixes}


def _read_road_file(path: Path, files: dict[str, Path], roads_crs: str | None) -> RoadFile:
    """Choose the reader by the names of a folder's tables, or by a file's suffixes."""
    if path.is_dir():
        return read_gmns(files, roads_crs) if "link" in files else read_road_tables(files, roads_crs)
    suffixes = _lower_suffixes(path)
    if ".graphml" in suffixes:
        return read_graphml(path, roads_crs, MAX_BYTES)
    if ".json" in suffixes:
        return read_node_link(path, roads_crs, MAX_BYTES)
    if suffixes & {".pbf", ".o5m", ".opl"}:
        return read_osm(path, roads_crs, MAX_BYTES, is_xml=False)
    if suffixes & {".xml", ".osm"}:
        return _read_xml_file(path, roads_crs)
    raise InputError(f"{path}: {FORMATS_HINT}")


def _read_xml_file(path: Path, roads_crs: str | None) -> RoadFile:
    """Choose the reader by the name of the outermost element."""
    root = read_root_name(path)
    if root == "osm":
        return read_osm(path, roads_crs, MAX_BYTES, is_xml=True)
    if root == "network":
        return read_matsim(path, roads_crs, MAX_BYTES)
    if root == "graphml":
        return read_graphml(path, roads_crs, MAX_BYTES)
    raise InputError(f"{path}: XML that begins with <{root[:40]}> is not a known road network. {FORMATS_HINT}")


def _build_drivable_network(file: RoadFile, path: Path) -> Network:
    if file.edges.empty:
        raise _no_roads_error(file.left_out, path)
    drivable = select_drivable(_fill_missing_lengths(file, path))
    if drivable.edges.empty:
        raise _no_roads_error(drivable.left_out, path)
    network = build_network(file.nodes, drivable.edges, path, _rank_reasons(drivable.left_out))
    return replace(network, one_ways_without_direction=drivable.one_ways_without_direction)


def _fill_missing_lengths(file: RoadFile, path: Path) -> RoadFile:
    """An edge with no length is straight. It needs that length early, so that its travel time can give a speed."""
    length_m = file.edges["length_m"].to_numpy(np.float64)
    is_missing = np.isnan(length_m)
    if is_missing.any():
        length_m = np.where(is_missing, measure_straight_metres(file.nodes, file.edges, path), length_m)
    return replace(file, edges=file.edges.assign(length_m=length_m))


def _no_roads_error(left_out: Counter[str], path: Path) -> InputError:
    reasons = describe_left_out(_rank_reasons(left_out))
    return InputError(f"{path}: holds no roads for cars. {reasons}Check that it is the right file.")


def _rank_reasons(left_out: Counter[str]) -> dict[str, int]:
    """Put the commonest reasons first. They quote the file's own words, so their number and length are limited."""
    ranked: Counter[str] = Counter()
    for rank, (reason, count) in enumerate(left_out.most_common()):
        shown_reason = reason[:MAX_REASON_CHARACTERS] if rank < MAX_REASONS else "other reasons"
        ranked[shown_reason] += count
    return dict(ranked)
