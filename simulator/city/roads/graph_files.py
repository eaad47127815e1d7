"""Reads a road network from GraphML or node-link JSON, as OSMnx and NetworkX write them."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.city.roads.car_rules import NODE_KEYS
from simulator.city.roads.coordinates import COORDINATE_NAMES, locate_nodes
from simulator.city.roads.network import check_unpacked_size
from simulator.city.roads.road_file import EDGE_TAG_KEYS, LENGTH_NAMES, ORIENTATION_COLUMNS, EdgeConvention, RoadFile
from simulator.city.roads.speeds import STATED_SPEED_COLUMNS
from simulator.city.roads.tags import collect_tags
from simulator.errors import InputError, import_extra
from simulator.files.opening import open_bytes, open_text

EDGE_ATTRIBUTES = {*LENGTH_NAMES, *STATED_SPEED_COLUMNS, *ORIENTATION_COLUMNS, *EDGE_TAG_KEYS}


def read_graphml(path: Path, roads_crs: str | None, max_bytes: int) -> RoadFile:
    networkx = import_extra("networkx", "roads", "Reading GraphML")
    with open_bytes(path) as stream:
        content = stream.read(max_bytes + 1)
    check_unpacked_size(len(content), max_bytes, path)
    try:
        graph = networkx.parse_graphml(content, force_multigraph=True)
        return _convert_graph(graph, roads_crs, path)
    except InputError:
        raise
    except (SyntaxError, ValueError, LookupError, networkx.NetworkXError) as error:
        raise _unreadable_error(path, "GraphML", error) from error


def read_node_link(path: Path, roads_crs: str | None, max_bytes: int) -> RoadFile:
    networkx = import_extra("networkx", "roads", "Reading node-link JSON")
    with open_text(path) as stream:
        text = stream.read(max_bytes + 1)
    check_unpacked_size(len(text), max_bytes, path)
    try:
        content = json.loads(text.lstrip("\ufeff"))
        edges_key = "links" if "links" in content else "edges"
        graph = networkx.node_link_graph(content, directed=True, edges=edges_key)
        return _convert_graph(graph, roads_crs, path)
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, networkx.NetworkXError) as error:
        raise _unreadable_error(path, "node-link JSON with `nodes` and `links`", error) from error


def _unreadable_error(path: Path, format_name: str, error: Exception) -> InputError:
    return InputError(f"{path}: not readable as {format_name} ({type(error).__name__}: {error}). Save it again.")


def _convert_graph(graph: Any, roads_crs: str | None, path: Path) -> RoadFile:
    """Turn a NetworkX graph into tables of nodes and edges."""
    nodes = _tabulate_nodes(graph)
    edges = _tabulate_edges(graph)
    convention = EdgeConvention.DIRECTED_GRAPH if graph.is_directed() else EdgeConvention.UNDIRECTED_GRAPH
    return RoadFile(locate_nodes(nodes, graph.graph.get("crs"), roads_crs, path), edges, convention)


def _tabulate_nodes(graph: Any) -> pd.DataFrame:
    ids = pd.Index(list(graph), dtype=object)
    attributes = pd.DataFrame([data for _, data in graph.nodes(data=True)], index=ids)
    coordinates = {axis: _take_first_number(attributes, names) for axis, names in COORDINATE_NAMES.items()}
    return attributes.filter(items=NODE_KEYS).assign(**coordinates)


def _tabulate_edges(graph: Any) -> pd.DataFrame:
    rows = []
    for tail, head, data in graph.edges(data=True):
        attributes = {name: value for name, value in data.items() if name in EDGE_ATTRIBUTES}
        rows.append(attributes | {"u": tail, "v": head})
    edges = pd.DataFrame(rows, dtype=object)
    return edges.assign(length_m=_take_first_number(edges, LENGTH_NAMES), tags=collect_tags(edges, EDGE_TAG_KEYS))


def _take_first_number(table: pd.DataFrame, columns: tuple[str, ...]) -> pd.Series:
    """Return for each row the first number that it has in these columns, or NaN."""
    numbers = table.reindex(columns=list(columns)).apply(pd.to_numeric, errors="coerce").astype(float)
    return numbers.bfill(axis=1).iloc[:, 0]
