"""The network that a scenario's `roads` names, in any of its formats."""

from pathlib import Path

from simulator.city.roads.graph_files import Tables, read_graphml, read_node_link
from simulator.city.roads.kept import kept
from simulator.city.roads.network import Network
from simulator.city.roads.osm_files import read_osm
from simulator.city.roads.speeds import speeds_kmh
from simulator.city.roads.table_files import read_tables, table_paths
from simulator.errors import InputError
from simulator.files.storage import file_digest

MAX_BYTES = 1_000_000_000


def read_network(path: Path) -> Network:
    if not path.exists():
        raise InputError(f"{path}: no such roads file or folder. Check the path.")
    files = table_paths(path) if path.is_dir() else [path]
    for file in (file for file in files if file.stat().st_size > MAX_BYTES):
        raise InputError(f"{file}: larger than the limit of {MAX_BYTES:,} bytes. Cut it to the city.")

    def read() -> dict:
        nodes, edges = _tables(path)
        return vars(Network.of(nodes, edges.assign(speed_kmh=speeds_kmh(edges)), path))

    return Network(**kept("network", " ".join(map(file_digest, files)), read))


def _tables(path: Path) -> Tables:
    suffixes = {suffix.lower() for suffix in path.suffixes}
    if path.is_dir():
        return read_tables(path)
    if suffixes & {".pbf", ".osm"} and ".graphml" not in suffixes and ".json" not in suffixes:
        return read_osm(path)
    if suffixes & {".graphml", ".xml"}:
        return read_graphml(path, MAX_BYTES)
    if ".json" in suffixes:
        return read_node_link(path, MAX_BYTES)
    raise InputError(
        f"{path}: `roads` takes a .graphml, a node-link .json, an .osm.pbf, or a folder of nodes and edges tables."
    )
