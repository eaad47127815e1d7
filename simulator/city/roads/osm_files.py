"""Reads a raw OpenStreetMap extract, and cuts it down to the roads for cars and their junctions.

OpenStreetMap stores a road as a *way*: a list of nodes with tags. Most of those nodes only give the road its shape.
The library osmium is an optional extra, so it is imported late and passed to the functions that need it.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from functools import cache
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simulator.city.plane import LONGITUDE_LATITUDE
from simulator.city.roads.car_rules import (
    ACCESS_KEYS,
    CAR_SIZE_M,
    DIRECTIONS,
    NODE_KEYS,
    find_carrier,
    find_node_closure,
    find_way_closure,
)
from simulator.city.roads.coordinates import locate_nodes
from simulator.city.roads.network import check_graph_size, metres_between
from simulator.city.roads.road_file import EDGE_TAG_KEYS, EdgeConvention, EdgeRow, RoadFile
from simulator.city.roads.speeds import KMH_PER_METRE_PER_SECOND
from simulator.city.roads.tags import FrozenTags, freeze_tags
from simulator.city.roads.xml_files import contains_pattern, read_elements
from simulator.errors import InputError, import_extra
from simulator.time.clock import HOUR_SECONDS, MINUTE_SECONDS

NODE_SPACING_M = 250.0  # a long street keeps a node about this often, for riders to stand at
PACKED_XML_FORMATS = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2"}  # osmium's names, by the file's first two bytes

NodeDegrees = dict[int, tuple[float, float]]  # longitude and latitude, by node id


class Way(NamedTuple):
    """A way that a taxi may drive in at least one direction."""

    id: int
    nodes: list[int]
    tags: FrozenTags
    crossing_seconds: float  # a ferry's stated duration, or NaN


class Extract(NamedTuple):
    """The parts of an extract that matter to a taxi."""

    ways: list[Way]
    degrees: NodeDegrees  # an extract may lack some of the nodes of its ways
    barriers: dict[int, str]  # the reason why a taxi cannot pass a node, by node id
    left_out: Counter[str]  # how many ways were left out, by reason


def read_osm(path: Path, roads_crs: str | None, max_bytes: int, *, is_xml: bool) -> RoadFile:
    extract = _read_extract(path, max_bytes, is_xml)
    uses_of_node = Counter(node for way in extract.ways for node in way.nodes)
    edge_rows = [edge for way in extract.ways for edge in _cut_into_edges(way, extract, uses_of_node)]
    edges = pd.DataFrame(edge_rows, columns=EdgeRow._fields)

    node_ids = np.union1d(edges["u"], edges["v"]).tolist()
    nodes = pd.DataFrame([extract.degrees[node] for node in node_ids], index=node_ids, columns=["lon", "lat"])
    nodes["closed_by"] = [extract.barriers.get(node) for node in node_ids]
    nodes = locate_nodes(nodes, LONGITUDE_LATITUDE, roads_crs, path)
    return RoadFile(nodes, edges, EdgeConvention.RAW_MAP, extract.left_out)


def _read_extract(path: Path, max_bytes: int, is_xml: bool) -> Extract:
    osmium = import_extra("osmium", "roads", "Reading an OpenStreetMap extract")
    deleted_ids = _find_deleted_ways(path, max_bytes) if is_xml else set()
    try:
        file = osmium.io.File(str(path.absolute()), _detect_xml_format(path) if is_xml else "")
        # The nodes are read in a pass of their own, since a file may list them after the ways.
        location_store = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        location_store.ignore_errors()
        barriers = _read_barriers(osmium, file, location_store)
        ways, degrees, left_out = _read_ways(osmium, file, location_store, deleted_ids, path)
        degrees |= _find_missing_degrees(osmium, file, ways, degrees)
    except InputError:
        raise
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path}: not a readable OpenStreetMap extract ({error}). Download it again, or unpack a .zip or .xz."
        ) from error
    ways_without_nodes = [way for way in ways if degrees.keys().isdisjoint(way.nodes)]
    if ways_without_nodes:
        left_out["no nodes in the file"] = len(ways_without_nodes)
    return Extract(ways, degrees, barriers, left_out)


def _detect_xml_format(path: Path) -> str:
    with path.open("rb") as file:
        return PACKED_XML_FORMATS.get(file.read(2), "osm")


def _find_deleted_ways(path: Path, max_bytes: int) -> set[str]:
    """Return the ids of the ways that the editor JOSM has marked as deleted. Osmium does not read that mark."""
    if not contains_pattern(path, r"action ?= ?.delete", max_bytes):  # this is far quicker than parsing
        return set()
    ways = read_elements(path, ("way",), max_bytes)
    return {way.get("id", "") for way in ways if way.get("action") == "delete"}


def _read_barriers(osmium: Any, file: Any, location_store: Any) -> dict[int, str]:
    """Return the nodes that a taxi cannot pass, with the reasons. The same pass fills `location_store`."""
    all_nodes = osmium.FileProcessor(file, osmium.osm.NODE).with_filter(location_store)
    barriers = {}
    for node in all_nodes.with_filter(osmium.filter.KeyFilter("barrier", *ACCESS_KEYS, *CAR_SIZE_M)):
        closure = find_node_closure(dict(_pick_tags(node, NODE_KEYS)))
        if closure:
            barriers[node.id] = closure
    return barriers


def _read_ways(
    osmium: Any, file: Any, location_store: Any, deleted_ids: set[str], path: Path
) -> tuple[list[Way], NodeDegrees, Counter[str]]:
    """Return the open ways, the positions of their nodes, and the number of closed ways by reason."""
    ways: list[Way] = []
    degrees: NodeDegrees = {}
    left_out: Counter[str] = Counter()
    tag_keys = set(EDGE_TAG_KEYS)
    find_closure = cache(_find_closure_of_both_directions)
    for way in _scan_roads(osmium, file).with_filter(location_store):
        tags = _pick_tags(way, tag_keys)
        is_carrier = find_carrier(dict(tags)) is not None
        is_road = is_carrier or "highway" in way.tags
        is_deleted = way.deleted or str(way.id) in deleted_ids
        if is_deleted or not is_road:
            continue
        closure = find_closure(tags)
        if closure:
            left_out[closure] += 1
            continue
        crossing_seconds = _parse_duration_seconds(way.tags.get("duration", "")) if is_carrier else np.nan
        ways.append(Way(way.id, [node.ref for node in way.nodes], tags, crossing_seconds))
        degrees |= _read_node_degrees(way)
        check_graph_size(path, edge_count=len(ways))
    return ways, degrees, left_out


def _scan_roads(osmium: Any, file: Any) -> Any:
    """Start a pass over the ways that may be roads or ferries."""
    return osmium.FileProcessor(file, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway", "route"))


def _pick_tags(element: Any, keys: Collection[str]) -> FrozenTags:
    return freeze_tags((key, value) for key, value in element.tags if key in keys)


def _find_closure_of_both_directions(tags: FrozenTags) -> str | None:
    """A way that is closed in only one direction is kept here, and loses that direction later."""
    closures = [find_way_closure(dict(tags), direction, is_raw_map=True) for direction in DIRECTIONS]
    return closures[0] if all(closures) else None


def _read_node_degrees(way: Any) -> NodeDegrees:
    return {node.ref: (node.lon, node.lat) for node in way.nodes if node.location.valid()}


def _find_missing_degrees(osmium: Any, file: Any, ways: list[Way], known: NodeDegrees) -> NodeDegrees:
    """Read the positions that osmium's location store lacks."""
    found: NodeDegrees = {}
    # Overpass writes the positions inside the ways.
    incomplete_ids = {way.id for way in ways if not all(node in known for node in way.nodes)}
    if incomplete_ids:
        for way in _scan_roads(osmium, file):
            if way.id in incomplete_ids:
                found |= _read_node_degrees(way)
    # An editor gives new nodes negative ids.
    if any(node < 0 for way in ways for node in way.nodes):
        for node in osmium.FileProcessor(file, osmium.osm.NODE):
            if node.id < 0 and node.location.valid():
                found[node.id] = (node.lon, node.lat)
    return found


def _parse_duration_seconds(text: str) -> float:
    """Parse `mm`, `hh:mm`, `hh:mm:ss` or a form such as `PT1H30M`. Zero, or anything else, gives NaN."""
    match = (
        re.fullmatch(r"(?P<minutes>\d+)", text)
        or re.fullmatch(r"(?P<hours>\d+):(?P<minutes>\d+)(?::(?P<seconds>\d+))?", text)
        or re.fullmatch(r"PT(?:(?P<hours>\d+)H)?(?:(?P<minutes>\d+)M)?(?:(?P<seconds>\d+)S)?", text)
    )
    if match is None:
        return np.nan
    parts = {unit: float(digits) for unit, digits in match.groupdict().items() if digits}
    seconds = HOUR_SECONDS * parts.get("hours", 0) + MINUTE_SECONDS * parts.get("minutes", 0) + parts.get("seconds", 0)
    return seconds if seconds > 0 else np.nan


def _cut_into_edges(way: Way, extract: Extract, uses_of_node: Counter[int]) -> Iterator[EdgeRow]:
    """Yield the edges between those nodes of a way that the network keeps."""
    for nodes in _split_at_missing_nodes(way, extract.degrees):
        degrees = np.array([extract.degrees[node] for node in nodes])
        along_m = np.append(0.0, metres_between(degrees[:-1], degrees[1:]).cumsum())
        is_whole_way = len(nodes) == len(way.nodes)
        speed_kmh = KMH_PER_METRE_PER_SECOND * along_m[-1] / way.crossing_seconds if is_whole_way else np.nan

        is_kept = np.array([uses_of_node[node] > 1 for node in nodes])  # the junctions
        is_kept[[0, -1]] = True
        if not find_carrier(dict(way.tags)):  # no rider stands on the water
            is_kept[1:] |= np.diff(along_m // NODE_SPACING_M) > 0
        # A barrier closes the edges that touch it. Keeping its neighbours makes those as short as they can be.
        for position, node in enumerate(nodes):
            if node in extract.barriers:
                is_kept[max(position - 1, 0) : position + 2] = True

        for start, end in pairwise(np.flatnonzero(is_kept).tolist()):
            yield EdgeRow(nodes[start], nodes[end], along_m[end] - along_m[start], speed_kmh, way.tags)


def _split_at_missing_nodes(way: Way, degrees: NodeDegrees) -> Iterator[list[int]]:
    """Yield each stretch of two or more consecutive nodes that the extract has positions for."""
    for has_position, stretch in groupby(way.nodes, key=lambda node: node in degrees):
        nodes = list(stretch)
        if has_position and len(nodes) >= 2:
            yield nodes
