"""From a file's nodes and edges to one strongly connected network."""

import hashlib
from dataclasses import dataclass, field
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
REASONS_IN_AN_ERROR = 5
# A metre is 3.28 feet. Most streets are nearly straight, so lengths in feet show this ratio to their straight lines.
FEET_PER_STRAIGHT_METRE = (3.2, 3.6)
FEWEST_TO_SHOW_FEET = 20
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
    cut_off_share: float  # of the nodes, those in the other parts. Nodes that only side roads reach do not count.
    left_out: dict[str, int] = field(default_factory=dict)  # roads and barriers that are closed to taxis, by reason
    one_ways_without_direction: int = 0  # these are driven both ways

    @classmethod
    def of(
        cls, nodes: pd.DataFrame, edges: pd.DataFrame, path: Path, left_out: dict[str, int] | None = None
    ) -> "Network":
        """`nodes` has lon and lat, by id. `edges` has the ids u and v, and length_m and speed_kmh or NaN.

        `edges` may mark service roads and ferries in `is_side_road`.
        """
        left_out = left_out or {}
        check_size(len(nodes), len(edges), path)
        degrees, (tail, head) = _checked_degrees(nodes, path), _ends(nodes, edges, path)
        km = _lengths_km(edges["length_m"].to_numpy(np.float64), degrees[tail], degrees[head], path)
        # A long, slow ferry should not set the mean speed, and a yard behind a gate is no sign of a network in pieces.
        is_side_road = np.broadcast_to(edges.get("is_side_road", False), len(edges))
        is_counted = ~is_side_road | is_side_road.all()
        cost = km * _slowness(edges["speed_kmh"].to_numpy(np.float64), km * is_counted)
        is_kept = _largest_part(tail, head, len(nodes), path, left_out)
        number = is_kept.cumsum() - 1
        streets = np.flatnonzero(is_kept[tail] & is_kept[head] & (tail != head))
        streets = streets[np.lexsort((cost[streets], head[streets], tail[streets]))]
        streets = streets[np.unique(tail[streets] * len(nodes) + head[streets], return_index=True)[1]]  # the fastest
        counted_nodes = np.union1d(tail[is_counted], head[is_counted])
        return cls(
            degrees=degrees[is_kept],
            first=number[tail[streets]].searchsorted(np.arange(is_kept.sum() + 1)),
            head=number[head[streets]],
            km=km[streets],
            cost=cost[streets],
            nodes_read=np.array(len(np.union1d(tail, head))),
            cut_off_share=float(np.mean(~is_kept[counted_nodes])),
            left_out=left_out,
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


def check_unpacked_size(size: int, most_bytes: int, path: Path) -> None:
    if size > most_bytes:
        raise InputError(f"{path}: unpacks to more than the limit of {most_bytes:,} bytes. Cut it to the city.")


def describe_left_out(left_out: dict[str, int]) -> str:
    """A sentence and a space for an error message, or nothing. The reasons come with the commonest first."""
    reasons = ", ".join(f"{count:,} with {reason}" for reason, count in list(left_out.items())[:REASONS_IN_AN_ERROR])
    return f"Left out as closed to taxis: {reasons}. " if reasons else ""


def measure_straight_metres(nodes: pd.DataFrame, edges: pd.DataFrame, path: Path) -> np.ndarray:
    degrees = _checked_degrees(nodes, path)
    tail, head = _ends(nodes, edges, path)
    return metres_between(degrees[tail], degrees[head])


def metres_between(start_degrees: np.ndarray, end_degrees: np.ndarray) -> np.ndarray:
    return Geod(ellps="WGS84").inv(*start_degrees.T, *end_degrees.T)[2]


def _checked_degrees(nodes: pd.DataFrame, path: Path) -> np.ndarray:
    degrees = nodes[["lon", "lat"]].to_numpy(np.float64)
    for node in nodes.index[nodes.index.duplicated()]:
        raise InputError(f"{path}: node {node} is listed twice. Keep one.")
    for node in nodes.index[np.isnan(degrees).any(axis=1)]:
        raise InputError(f"{path}: node {node} has no longitude and latitude. Give every node `x` and `y`, in degrees.")
    if (np.abs(degrees[:, 1]) > 90).any():
        raise InputError(f"{path}: longitude and latitude are swapped. Exchange the two columns' names.")
    return degrees


def _ends(nodes: pd.DataFrame, edges: pd.DataFrame, path: Path) -> tuple[np.ndarray, np.ndarray]:
    tail, head = (nodes.index.get_indexer(edges[end]) for end in "uv")
    if unknown := [*edges["u"][tail < 0][:1], *edges["v"][head < 0][:1]]:
        node = unknown[0]
        if node in ("", None):
            raise InputError(f"{path}: an edge lacks one of its two nodes. Complete or remove it.")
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
    if _seem_to_be_feet(metres, straight):
        raise InputError(
            f"{path}: most edges are about 3.3 times as long as the straight lines between their ends, so their "
            "lengths seem to be in feet. Give metres."
        )
    return np.maximum(metres / 1000, SHORTEST_KM)


def _seem_to_be_feet(lengths: np.ndarray, straight_m: np.ndarray) -> bool:
    ratios = lengths[straight_m > 0] / straight_m[straight_m > 0]
    least, most = FEET_PER_STRAIGHT_METRE
    return len(ratios) >= FEWEST_TO_SHOW_FEET and bool(((ratios > least) & (ratios < most)).mean() > 0.5)


def _slowness(speed_kmh: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Only how speeds differ matters, since the level is calibrated. An edge with none has the median."""
    if not (is_known := (speed_kmh > 0) & (speed_kmh < np.inf)).any():
        return np.ones(len(weights))
    pace = 1 / np.where(is_known, speed_kmh, np.median(speed_kmh[is_known]))
    return pace / np.average(pace, weights=weights)


def _largest_part(tail: np.ndarray, head: np.ndarray, count: int, path: Path, left_out: dict[str, int]) -> np.ndarray:
    graph = sparse.csr_array((np.ones(len(tail)), (tail, head)), shape=(count, count))
    part, used = connected_components(graph, connection="strong")[1], np.union1d(tail, head)
    sizes = np.bincount(part[used])
    if sizes.max() <= max(LEAST_CONNECTED_SHARE * len(used), 1):
        is_one_if_two_way = np.bincount(connected_components(graph)[1][used]).max() > LEAST_CONNECTED_SHARE * len(used)
        remedy = "List a two-way street once in each direction." if is_one_if_two_way else "Join them, or keep one."
        raise InputError(
            f"{path}: the graph is in {np.count_nonzero(sizes):,} pieces, and the largest in which every node can be "
            f"reached from every other has only {sizes.max():,} of the {len(used):,} nodes. "
            f"{describe_left_out(left_out)}{remedy}"
        )
    return part == sizes.argmax()
