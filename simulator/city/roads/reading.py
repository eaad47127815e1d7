"""The network that a scenario's `roads` names, in any of its formats."""

import json
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from simulator.city.roads.cache import Arrays, kept
from simulator.city.roads.drivable import select_drivable
from simulator.city.roads.gmns_files import read_gmns
from simulator.city.roads.graph_files import read_graphml, read_node_link
from simulator.city.roads.matsim_files import read_matsim
from simulator.city.roads.network import Network, describe_left_out, measure_straight_metres
from simulator.city.roads.osm_files import read_osm
from simulator.city.roads.road_file import RoadFile
from simulator.city.roads.table_files import read_tables
from simulator.city.roads.xml_files import read_root_name
from simulator.errors import InputError
from simulator.files.storage import file_digest

MAX_BYTES = 1_000_000_000
MAX_REASONS = 40
LONGEST_REASON = 80  # characters
FORMATS = (
    "`roads` takes a .graphml, a node-link .json, an .osm or .osm.pbf, MATSim's .xml, "
    "or a folder of tables: nodes and edges, or GMNS's node and link."
)


def read_network(path: Path, roads_crs: str | None = None) -> Network:
    if not path.exists():
        raise InputError(f"{path}: no such roads file or folder. Check the path.")
    files = _find_tables(path) if path.is_dir() else {"network": path}
    for file in files.values():
        if file.stat().st_size > MAX_BYTES:
            raise InputError(f"{file}: larger than the limit of {MAX_BYTES:,} bytes. Cut it to the city.")
    # All that decides the result belongs in the key. `kept` adds the code, and with it the rules for cars.
    key = json.dumps([roads_crs, {file.name: file_digest(file) for file in files.values()}])
    arrays = kept("network", key, lambda: _to_arrays(_build_network(_read_file(path, files, roads_crs), path)))
    account = json.loads(arrays.pop("account").item())
    return Network(**(arrays | account))


def _to_arrays(network: Network) -> Arrays:
    """An archive holds only arrays, so the other fields go in as one text."""
    arrays = {name: value for name, value in vars(network).items() if isinstance(value, np.ndarray)}
    account = {name: value for name, value in vars(network).items() if name not in arrays}
    return arrays | {"account": np.array(json.dumps(account))}


def _find_tables(folder: Path) -> dict[str, Path]:
    """The files of a folder that are read, by their names without suffixes."""
    stems = {_stem(path) for path in folder.iterdir()}
    if "nodes" not in stems and {"node", "link"} & stems:
        optional = [stem for stem in ("config", "use_group") if _list_tables(folder, stem)]
        return {stem: _find_table(folder, stem) for stem in ("node", "link", *optional)}
    if "nodes" not in stems and (folder / "base").is_dir():
        folder = folder / "base"  # where FleetPy keeps a network's tables
    files = {stem: _find_table(folder, stem) for stem in ("nodes", "edges")}
    if (folder / "crs.info").is_file():
        files["crs"] = folder / "crs.info"
    return files


def _find_table(folder: Path, stem: str) -> Path:
    # A table may have any suffix, but nodes.csv is preferred to a nodes.geojson beside it.
    found = _list_tables(folder, stem) or [path for path in folder.iterdir() if _stem(path) == stem]
    if len(found) != 1:
        raise InputError(f"{folder}: needs one file named {stem}.csv or {stem}.parquet, and has {len(found)}.")
    return found[0]


def _list_tables(folder: Path, stem: str) -> list[Path]:
    named = [path for path in folder.iterdir() if _stem(path) == stem and path.is_file()]
    return [path for path in named if _suffixes(path) & {".csv", ".tsv", ".parquet"}]


def _stem(path: Path) -> str:
    return path.name.lower().partition(".")[0]


def _suffixes(path: Path) -> set[str]:
    return {suffix.lower() for suffix in path.suffixes}


def _read_file(path: Path, files: dict[str, Path], roads_crs: str | None) -> RoadFile:
    if path.is_dir():
        return read_gmns(files, roads_crs) if "link" in files else read_tables(files, roads_crs)
    suffixes = _suffixes(path)
    if ".graphml" in suffixes:
        return read_graphml(path, roads_crs, MAX_BYTES)
    if ".json" in suffixes:
        return read_node_link(path, roads_crs, MAX_BYTES)
    if suffixes & {".pbf", ".o5m", ".opl"}:
        return read_osm(path, roads_crs, MAX_BYTES, is_xml=False)
    if not suffixes & {".xml", ".osm"}:
        raise InputError(f"{path}: {FORMATS}")
    root = read_root_name(path)
    if root == "osm":
        return read_osm(path, roads_crs, MAX_BYTES, is_xml=True)
    if root == "network":
        return read_matsim(path, roads_crs, MAX_BYTES)
    if root == "graphml":
        return read_graphml(path, roads_crs, MAX_BYTES)
    raise InputError(f"{path}: XML that begins with <{root[:40]}> is not a known road network. {FORMATS}")


def _build_network(file: RoadFile, path: Path) -> Network:
    if file.edges.empty:
        raise _no_roads(file.left_out, path)
    length_m = file.edges["length_m"].to_numpy(np.float64)
    if np.isnan(length_m).any():
        # An edge with no length is straight. It needs that length here, so that its travel time gives a speed.
        length_m = np.where(np.isnan(length_m), measure_straight_metres(file.nodes, file.edges, path), length_m)
    drivable = select_drivable(replace(file, edges=file.edges.assign(length_m=length_m)))
    if drivable.edges.empty:
        raise _no_roads(drivable.left_out, path)
    left_out = _rank_reasons(drivable.left_out)
    network = Network.of(file.nodes, drivable.edges, path, left_out)
    return replace(network, one_ways_without_direction=drivable.one_ways_without_direction)


def _no_roads(left_out: Counter[str], path: Path) -> InputError:
    reasons = describe_left_out(_rank_reasons(left_out))
    return InputError(f"{path}: holds no roads for cars. {reasons}Check that it is the right file.")


def _rank_reasons(left_out: Counter[str]) -> dict[str, int]:
    """The commonest first. A file's own words are in the reasons, so their number and length are limited."""
    ranked: Counter[str] = Counter()
    for rank, (reason, count) in enumerate(left_out.most_common()):
        ranked[reason[:LONGEST_REASON] if rank < MAX_REASONS else "other reasons"] += count
    return dict(ranked)
