"""GraphML and node-link JSON, as OSMnx and NetworkX write them."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.city.roads.car_rules import NODE_KEYS
from simulator.city.roads.coordinates import COORDINATE_NAMES, locate_nodes
from simulator.city.roads.network import check_unpacked_size
from simulator.city.roads.road_file import EDGE_TAG_KEYS, LENGTH_NAMES, ORIENTATION_COLUMNS, Layout, RoadFile
from simulator.city.roads.speeds import STATED_SPEED_COLUMNS
from simulator.city.roads.tags import collect_tags
from simulator.errors import InputError, import_extra
from simulator.files.opening import open_bytes, open_text

EDGE_ATTRIBUTES = {*LENGTH_NAMES, *STATED_SPEED_COLUMNS, *ORIENTATION_COLUMNS, *EDGE_TAG_KEYS}


def read_graphml(path: Path, roads_crs: str | None, most_bytes: int) -> RoadFile:
    networkx = import_extra("networkx", "roads", "Reading GraphML")
    with open_bytes(path) as stream:
        content = stream.read(most_bytes + 1)
    check_unpacked_size(len(content), most_bytes, path)
    try:
        return _convert_graph(networkx.parse_graphml(content, force_multigraph=True), roads_crs, path)
    except (SyntaxError, ValueError, KeyError, LookupError, networkx.NetworkXError) as error:
        raise _unreadable(path, "GraphML", error) from error


def read_node_link(path: Path, roads_crs: str | None, most_bytes: int) -> RoadFile:
    networkx = import_extra("networkx", "roads", "Reading node-link JSON")
    with open_text(path) as stream:
        text = stream.read(most_bytes + 1)
    check_unpacked_size(len(text), most_bytes, path)
    try:
        content = json.loads(text.lstrip("\ufeff"))
        edges = "links" if "links" in content else "edges"
        return _convert_graph(networkx.node_link_graph(content, directed=True, edges=edges), roads_crs, path)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, networkx.NetworkXError) as error:
        raise _unreadable(path, "node-link JSON with `nodes` and `links`", error) from error


def _unreadable(path: Path, kind: str, error: Exception) -> InputError:
    if isinstance(error, InputError):
        return error
    return InputError(f"{path}: not readable as {kind} ({type(error).__name__}: {error}). Save it again.")


def _convert_graph(graph: Any, roads_crs: str | None, path: Path) -> RoadFile:
    given = pd.DataFrame([data for _, data in graph.nodes(data=True)], index=pd.Index(list(graph), dtype=object))
    coordinates = {role: _first_of(given, names) for role, names in COORDINATE_NAMES.items()}
    nodes = given.filter(items=NODE_KEYS).assign(**coordinates)
    rows = [
        {name: value for name, value in data.items() if name in EDGE_ATTRIBUTES} | {"u": tail, "v": head}
        for tail, head, data in graph.edges(data=True)
    ]
    edges = pd.DataFrame(rows, dtype=object)
    edges = edges.assign(length_m=_first_of(edges, LENGTH_NAMES), tags=collect_tags(edges, EDGE_TAG_KEYS))
    layout = Layout.DIRECTED_GRAPH if graph.is_directed() else Layout.UNDIRECTED_GRAPH
    return RoadFile(locate_nodes(nodes, graph.graph.get("crs"), roads_crs, path), edges, layout)


def _first_of(table: pd.DataFrame, names: tuple[str, ...]) -> pd.Series:
    numbers = table.reindex(columns=list(names)).apply(pd.to_numeric, errors="coerce").astype(float)
    return numbers.bfill(axis=1).iloc[:, 0]
