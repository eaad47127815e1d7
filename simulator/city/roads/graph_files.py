"""GraphML and node-link JSON, as OSMnx and NetworkX write them."""

import json
from pathlib import Path
from typing import Any

import pandas as pd
from pyproj import Transformer
from pyproj.exceptions import CRSError

from simulator.city.plane import LONGITUDE_LATITUDE
from simulator.city.roads.speeds import ATTRIBUTES
from simulator.errors import InputError, extra
from simulator.files.opening import open_bytes, open_text

Tables = tuple[pd.DataFrame, pd.DataFrame]
NAMES = {"lon": ("lon", "longitude", "lng", "x"), "lat": ("lat", "latitude", "y"), "length_m": ("length_m", "length")}


def read_graphml(path: Path, most_bytes: int) -> Tables:
    networkx = extra("networkx", "roads", "Reading GraphML")
    with open_bytes(path) as stream:
        content = _within(stream.read(most_bytes + 1), most_bytes, path)
    try:
        return _tables(networkx.parse_graphml(content, force_multigraph=True), path)
    except (SyntaxError, ValueError, KeyError, LookupError, networkx.NetworkXError) as error:
        raise _unreadable(path, "GraphML", error) from error


def read_node_link(path: Path, most_bytes: int) -> Tables:
    networkx = extra("networkx", "roads", "Reading node-link JSON")
    with open_text(path) as stream:
        text = _within(stream.read(most_bytes + 1), most_bytes, path).lstrip("\ufeff")
    try:
        content = json.loads(text)
        edges = "links" if "links" in content else "edges"
        return _tables(networkx.node_link_graph(content, directed=True, edges=edges), path)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, networkx.NetworkXError) as error:
        raise _unreadable(path, "node-link JSON with `nodes` and `links`", error) from error


def _within(content: Any, most_bytes: int, path: Path) -> Any:
    if len(content) > most_bytes:
        raise InputError(f"{path}: unpacks to more than the limit of {most_bytes:,} bytes. Cut it to the city.")
    return content


def _unreadable(path: Path, kind: str, error: Exception) -> InputError:
    if isinstance(error, InputError):
        return error
    return InputError(f"{path}: not readable as {kind} ({type(error).__name__}: {error}). Save it again.")


def _tables(graph: Any, path: Path) -> Tables:
    graph = graph if graph.is_directed() else graph.to_directed()
    given = pd.DataFrame([data for _, data in graph.nodes(data=True)], index=pd.Index(list(graph), dtype=object))
    nodes = pd.DataFrame({name: _first_of(given, NAMES[name]) for name in ("lon", "lat")})
    if "crs" in graph.graph and nodes.abs().max(axis=None) > 180:
        try:
            to_degrees = Transformer.from_crs(graph.graph["crs"], LONGITUDE_LATITUDE, always_xy=True)
        except CRSError as error:
            raise InputError(f"{path}: its `crs` is unknown ({error}). Save it unprojected.") from error
        nodes["lon"], nodes["lat"] = to_degrees.transform(_first_of(given, ("x",)), _first_of(given, ("y",)))
    rows = [data | {"u": tail, "v": head} for tail, head, data in graph.edges(data=True)]
    edges = pd.DataFrame(rows, columns=["u", "v", *NAMES["length_m"], *ATTRIBUTES])
    return nodes, edges.assign(length_m=_first_of(edges, NAMES["length_m"]))


def _first_of(table: pd.DataFrame, names: tuple[str, ...]) -> pd.Series:
    numbers = table.reindex(columns=list(names)).apply(pd.to_numeric, errors="coerce").astype(float)
    return numbers.bfill(axis=1).iloc[:, 0]
