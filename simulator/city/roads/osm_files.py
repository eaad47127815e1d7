"""A raw OpenStreetMap extract, cut down to the roads for cars and their junctions."""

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
from simulator.city.roads.network import check_size, metres_between
from simulator.city.roads.road_file import EDGE_TAG_KEYS, Layout, RoadFile
from simulator.city.roads.tags import FrozenTags, freeze_tags
from simulator.city.roads.xml_files import contains_pattern, read_elements
from simulator.errors import InputError, import_extra

LONGEST_EDGE_M = 250.0  # about: a longer street keeps nodes along it, for riders to stand at
PACKED_XML_FORMATS = {b"\x1f\x8b": "osm.gz", b"BZ": "osm.bz2"}  # by the file's first bytes

Places = dict[int, tuple[float, float]]  # longitude and latitude, by node


class Way(NamedTuple):
    """A way that a taxi may drive in at least one direction."""

    id: int
    nodes: list[int]
    tags: FrozenTags
    crossing_seconds: float  # a ferry's stated duration, or NaN


def read_osm(path: Path, roads_crs: str | None, most_bytes: int, *, is_xml: bool) -> RoadFile:
    osmium = import_extra("osmium", "roads", "Reading an OpenStreetMap extract")
    deleted = _find_deleted_ways(path, most_bytes) if is_xml else set()
    try:
        file = osmium.io.File(str(path.absolute()), _name_xml_format(path) if is_xml else "")
        # The nodes are read in a pass of their own, since a file may list them after the ways.
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        barriers = _read_barriers(osmium, file, locations)
        ways, places, left_out = _read_ways(osmium, file, locations, deleted, path)
        places |= _find_missing_places(osmium, file, ways, places)
    except InputError:
        raise
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"{path}: not a readable OpenStreetMap extract ({error}). Download it again, or unpack a .zip or .xz."
        ) from error
    if unplaced := sum(not any(node in places for node in way.nodes) for way in ways):
        left_out["no nodes in the file"] = unplaced

    uses = Counter(node for way in ways for node in way.nodes)
    rows = [edge for way in ways for edge in _cut_into_edges(way, places, uses, barriers)]
    edges = pd.DataFrame(rows, columns=["u", "v", "length_m", "speed_kmh", "tags"])
    ids = np.union1d(edges["u"], edges["v"]).tolist()
    nodes = pd.DataFrame([places[node] for node in ids], index=ids, columns=["lon", "lat"])
    nodes["closed_by"] = [barriers.get(node) for node in ids]
    return RoadFile(locate_nodes(nodes, LONGITUDE_LATITUDE, roads_crs, path), edges, Layout.RAW_MAP, left_out)


def _name_xml_format(path: Path) -> str:
    with path.open("rb") as file:
        return PACKED_XML_FORMATS.get(file.read(2), "osm")


def _find_deleted_ways(path: Path, most_bytes: int) -> set[str]:
    """The editor JOSM keeps a deleted way in the file, under a mark that osmium does not read."""
    if not contains_pattern(path, r"action ?= ?.delete", most_bytes):  # far quicker than parsing
        return set()
    ways = read_elements(path, ("way",), most_bytes)
    return {way.get("id", "") for way in ways if way.get("action") == "delete"}


def _read_barriers(osmium: Any, file: Any, locations: Any) -> dict[int, str]:
    """The reason why a taxi cannot pass a node, by its id. The same pass stores every node in `locations`."""
    reader = osmium.FileProcessor(file, osmium.osm.NODE).with_filter(locations)
    barriers = {}
    for node in reader.with_filter(osmium.filter.KeyFilter("barrier", *ACCESS_KEYS, *CAR_SIZE_M)):
        if closure := find_node_closure(dict(_pick_tags(node, NODE_KEYS))):
            barriers[node.id] = closure
    return barriers


def _read_ways(
    osmium: Any, file: Any, locations: Any, deleted: set[str], path: Path
) -> tuple[list[Way], Places, Counter[str]]:
    ways: list[Way] = []
    places: Places = {}
    left_out: Counter[str] = Counter()
    keys = set(EDGE_TAG_KEYS)
    find_closure = cache(_find_closure)
    for way in _open_roads(osmium, file).with_filter(locations):
        tags = _pick_tags(way, keys)
        is_carrier = find_carrier(dict(tags)) is not None
        if way.deleted or str(way.id) in deleted or not (is_carrier or "highway" in way.tags):
            continue
        if closure := find_closure(tags):
            left_out[closure] += 1
            continue
        seconds = _parse_duration_seconds(way.tags.get("duration", "")) if is_carrier else np.nan
        ways.append(Way(way.id, [node.ref for node in way.nodes], tags, seconds))
        places |= _read_places(way)
        check_size(0, len(ways), path)
    return ways, places, left_out


def _open_roads(osmium: Any, file: Any) -> Any:
    return osmium.FileProcessor(file, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway", "route"))


def _pick_tags(element: Any, keys: Collection[str]) -> FrozenTags:
    return freeze_tags((key, value) for key, value in element.tags if key in keys)


def _find_closure(tags: FrozenTags) -> str | None:
    """A way that is closed in only one direction is kept here, and loses that direction later."""
    closures = [find_way_closure(dict(tags), direction, is_raw_map=True) for direction in DIRECTIONS]
    return closures[0] if all(closures) else None


def _read_places(way: Any) -> Places:
    return {node.ref: (node.lon, node.lat) for node in way.nodes if node.location.valid()}


def _find_missing_places(osmium: Any, file: Any, ways: list[Way], places: Places) -> Places:
    """Osmium's store lacks places that are written in the ways, as Overpass does, and an editor's negative ids."""
    found: Places = {}
    incomplete = {way.id for way in ways if not all(node in places for node in way.nodes)}
    if incomplete:
        for way in _open_roads(osmium, file):
            if way.id in incomplete:
                found |= _read_places(way)
    if any(node < 0 for way in ways for node in way.nodes):
        for node in osmium.FileProcessor(file, osmium.osm.NODE):
            if node.id < 0 and node.location.valid():
                found[node.id] = (node.lon, node.lat)
    return found


def _parse_duration_seconds(text: str) -> float:
    """`mm`, `hh:mm`, `hh:mm:ss` or the like of `PT1H30M`. Anything else gives NaN."""
    match = (
        re.fullmatch(r"()(\d+)()", text)
        or re.fullmatch(r"(\d+):(\d+)(?::(\d+))?", text)
        or re.fullmatch(r"PT(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?", text)
    )
    if match is None:
        return np.nan
    hours, minutes, seconds = (float(part or 0) for part in match.groups())
    return 3600 * hours + 60 * minutes + seconds or np.nan


def _cut_into_edges(way: Way, places: Places, uses: Counter[int], barriers: Collection[int]) -> Iterator[tuple]:
    """An extract may lack some of a way's nodes, which breaks it into stretches."""
    for is_placed, stretch in groupby(way.nodes, places.__contains__):
        nodes = list(stretch)
        if not is_placed or len(nodes) < 2:
            continue
        degrees = np.array([places[node] for node in nodes])
        along_m = np.append(0.0, metres_between(degrees[:-1], degrees[1:]).cumsum())
        is_kept = np.array([uses[node] > 1 for node in nodes])
        is_kept[[0, -1]] = True
        if not find_carrier(dict(way.tags)):  # no rider stands on the water
            is_kept[1:] |= np.diff(along_m // LONGEST_EDGE_M) > 0
        # A barrier closes the edges that touch it. Keeping its neighbours makes those as short as they can be.
        for position, node in enumerate(nodes):
            if node in barriers:
                is_kept[max(position - 1, 0) : position + 2] = True
        speed_kmh = 3.6 * along_m[-1] / way.crossing_seconds if len(nodes) == len(way.nodes) else np.nan
        for start, end in pairwise(np.flatnonzero(is_kept).tolist()):
            yield nodes[start], nodes[end], along_m[end] - along_m[start], speed_kmh, way.tags
