"""From a file's nodes and edges to one strongly connected network."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Geod
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from simulator.errors import InputError

MAX_NODES, MAX_EDGES = 500_000, 2_000_000
LEAST_CONNECTED_SHARE = 0.5
SHORTEST_KM = 1e-9  # a sparse matrix takes 0 for no street


@dataclass(frozen=True, eq=False)
class Network:
    """The largest part in which every node can be reached from every other. Streets are in CSR form."""

    degrees: np.ndarray  # longitude and latitude, by node
    first: np.ndarray
    head: np.ndarray
    km: np.ndarray
    cost: np.ndarray  # time, as kilometres at the network's mean speed
    nodes_read: np.ndarray  # one number, which counts the other parts too

    @classmethod
    def of(cls, nodes: pd.DataFrame, edges: pd.DataFrame, path: Path) -> "Network":
        """`nodes` has lon and lat, by id. `edges` has the ids u and v, and length_m and speed_kmh or NaN."""
        check_size(len(nodes), len(edges), path)
        degrees, (tail, head) = _checked_degrees(nodes, path), _ends(nodes, edges, path)
        km = _lengths_km(edges["length_m"].to_numpy(np.float64), degrees[tail], degrees[head], path)
        cost = km * _slowness(edges["speed_kmh"].to_numpy(np.float64), km)
        is_kept = _largest_part(tail, head, len(nodes), path)
        number = is_kept.cumsum() - 1
        streets = np.flatnonzero(is_kept[tail] & is_kept[head] & (tail != head))
        streets = streets[np.lexsort((cost[streets], head[streets], tail[streets]))]
        streets = streets[np.unique(tail[streets] * len(nodes) + head[streets], return_index=True)[1]]  # the fastest
        return cls(
            degrees=degrees[is_kept],
            first=number[tail[streets]].searchsorted(np.arange(is_kept.sum() + 1)),
            head=number[head[streets]],
            km=km[streets],
            cost=cost[streets],
            nodes_read=np.array(len(np.union1d(tail, head))),
        )

    @property
    def tail(self) -> np.ndarray:
        return np.arange(len(self.degrees)).repeat(np.diff(self.first))

    def matrix(self, weights: np.ndarray) -> sparse.csr_array:
        return sparse.csr_array((weights, self.head, self.first), shape=(len(self.degrees),) * 2)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(
            b"".join(part.tobytes() for part in (self.first, self.head, self.km, self.cost))
        ).hexdigest()


def check_size(nodes: int, edges: int, path: Path) -> None:
    if nodes > MAX_NODES or edges > MAX_EDGES:
        raise InputError(
            f"{path}: larger than the limit of {MAX_NODES:,} nodes and {MAX_EDGES:,} edges. "
            "Cut it to the city, and keep only roads for cars."
        )


def metres_between(start_degrees: np.ndarray, end_degrees: np.ndarray) -> np.ndarray:
    return Geod(ellps="WGS84").inv(*start_degrees.T, *end_degrees.T)[2]


def _checked_degrees(nodes: pd.DataFrame, path: Path) -> np.ndarray:
    degrees = nodes[["lon", "lat"]].to_numpy(np.float64)
    for node in nodes.index[nodes.index.duplicated()]:
        raise InputError(f"{path}: node {node} is listed twice. Keep one.")
    for node in nodes.index[np.isnan(degrees).any(axis=1)]:
        raise InputError(f"{path}: node {node} has no longitude and latitude. Give every node `x` and `y`, in degrees.")
    if (np.abs(degrees) > 180).any():
        raise InputError(f"{path}: the nodes' coordinates are not degrees. Save them as longitude and latitude.")
    if (np.abs(degrees[:, 1]) > 90).any():
        raise InputError(f"{path}: longitude and latitude are swapped. Exchange the two columns' names.")
    return degrees


def _ends(nodes: pd.DataFrame, edges: pd.DataFrame, path: Path) -> tuple[np.ndarray, np.ndarray]:
    if edges.empty:
        raise InputError(f"{path}: holds no roads for cars. Check that it is the right file.")
    tail, head = (nodes.index.get_indexer(edges[end]) for end in "uv")
    for node in (*edges["u"][tail < 0][:1], *edges["v"][head < 0][:1]):
        raise InputError(f"{path}: an edge names node {node}, which is not among the nodes. Add it or drop the edge.")
    return tail, head


def _lengths_km(metres: np.ndarray, start_degrees: np.ndarray, end_degrees: np.ndarray, path: Path) -> np.ndarray:
    """An edge with no length is straight."""
    if ((metres < 0) | np.isinf(metres)).any():
        raise InputError(f"{path}: an edge's length is negative or infinite. Give lengths in metres.")
    straight = metres_between(start_degrees, end_degrees)
    metres = np.where(np.isnan(metres), straight, metres)
    if metres.sum() < 0.02 * straight.sum():
        raise InputError(f"{path}: the edges are far shorter than the straight lines between their ends. Give metres.")
    return np.maximum(metres / 1000, SHORTEST_KM)


def _slowness(speed_kmh: np.ndarray, km: np.ndarray) -> np.ndarray:
    """Only how speeds differ matters, since the level is calibrated. An edge with none has the median."""
    if not (is_known := (speed_kmh > 0) & (speed_kmh < np.inf)).any():
        return np.ones(len(km))
    pace = 1 / np.where(is_known, speed_kmh, np.median(speed_kmh[is_known]))
    return pace / np.average(pace, weights=km)


def _largest_part(tail: np.ndarray, head: np.ndarray, count: int, path: Path) -> np.ndarray:
    graph = sparse.csr_array((np.ones(len(tail)), (tail, head)), shape=(count, count))
    part, used = connected_components(graph, connection="strong")[1], np.union1d(tail, head)
    sizes = np.bincount(part[used])
    if sizes.max() <= max(LEAST_CONNECTED_SHARE * len(used), 1):
        is_one_if_two_way = np.bincount(connected_components(graph)[1][used]).max() > LEAST_CONNECTED_SHARE * len(used)
        remedy = "List a two-way street once in each direction." if is_one_if_two_way else "Join them, or keep one."
        raise InputError(
            f"{path}: the graph is in {np.count_nonzero(sizes):,} pieces, and the largest in which every node can be "
            f"reached from every other has only {sizes.max():,} of the {len(used):,} nodes. {remedy}"
        )
    return part == sizes.argmax()
