"""A raw OpenStreetMap extract, cut down to the roads for cars and their junctions."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simulator.city.roads.graph_files import Tables
from simulator.city.roads.network import MAX_NODES, check_size, metres_between
from simulator.errors import InputError, extra

MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
FOR_CARS = (
    *MAIN_ROADS,
    *(f"{kind}_link" for kind in MAIN_ROADS),
    "unclassified",
    "residential",
    "living_street",
    "road",
)
ACCESS_TAGS = ("taxi", "psv", "motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
LONGEST_EDGE_M = 250.0  # about: a longer street keeps nodes along it, for riders to stand at


class Way(NamedTuple):
    nodes: list[int]  # in the direction of travel
    is_two_way: bool
    highway: str
    maxspeed: str | None


def read_osm(path: Path) -> Tables:
    osmium = extra("osmium", "roads", "Reading an OpenStreetMap extract")
    ways, places = list[Way](), dict[int, tuple[float, float]]()
    try:
        reader = osmium.FileProcessor(path, osmium.osm.NODE | osmium.osm.WAY).with_locations()
        reader.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        for way in reader.with_filter(osmium.filter.TagFilter(*(("highway", kind) for kind in FOR_CARS))):
            ways += _drivable(way, places)
            check_size(len(ways) if len(ways) > MAX_NODES else 0, 0, path)
    except RuntimeError as error:
        raise InputError(f"{path}: not a readable OpenStreetMap extract ({error}). Download it again.") from error
    uses = Counter(node for way in ways for node in way.nodes)
    rows = [edge for way in ways for edge in _edges(way, places, uses)]
    edges = pd.DataFrame(rows, columns=["u", "v", "length_m", "highway", "maxspeed"])
    ids = np.union1d(edges["u"], edges["v"]).tolist()
    return pd.DataFrame([places[node] for node in ids], index=ids, columns=["lon", "lat"]), edges


def _drivable(way: Any, places: dict[int, tuple[float, float]]) -> Iterator[Way]:
    """An extract may lack some of a way's nodes, which cuts it into stretches."""
    tags = way.tags
    if (
        next((tags[name] for name in ACCESS_TAGS if name in tags), "yes") in ("no", "private")
        or tags.get("area") == "yes"
    ):
        return
    is_implied = tags.get("junction") in ("roundabout", "circular") or tags["highway"] == "motorway"
    one_way, stretches = tags.get("oneway", "yes" if is_implied else "no"), [list[int]()]
    for node in way.nodes:
        if node.location.valid():
            places[node.ref] = node.lon, node.lat
            stretches[-1].append(node.ref)
        else:
            stretches.append([])
    for nodes in (each for each in stretches if len(each) > 1):
        is_two_way = one_way not in ("yes", "true", "1", "-1")
        yield Way(nodes[::-1] if one_way == "-1" else nodes, is_two_way, tags["highway"], tags.get("maxspeed"))


def _edges(way: Way, places: dict[int, tuple[float, float]], uses: Counter[int]) -> Iterator[tuple]:
    degrees = np.array([places[node] for node in way.nodes])
    along_m = np.append(0.0, metres_between(degrees[:-1], degrees[1:]).cumsum())
    is_kept = np.array([uses[node] > 1 for node in way.nodes]) | (np.diff(along_m // LONGEST_EDGE_M, prepend=-1) > 0)
    is_kept[-1] = True
    for start, end in pairwise(np.flatnonzero(is_kept).tolist()):
        about = (along_m[end] - along_m[start], way.highway, way.maxspeed)
        yield way.nodes[start], way.nodes[end], *about
        if way.is_two_way:
            yield way.nodes[end], way.nodes[start], *about
