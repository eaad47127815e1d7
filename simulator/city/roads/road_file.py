"""What the readers of all road formats return: a file's nodes and edges, before the rules for cars are applied."""

from collections import Counter
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import pandas as pd

from simulator.city.roads.car_rules import WAY_KEYS
from simulator.city.roads.speeds import LIMIT_KEYS
from simulator.city.roads.tags import FrozenTags

LENGTH_NAMES = ("length_m", "length")  # the names that the column of lengths may have in a file
EDGE_TAG_KEYS = (*WAY_KEYS, *LIMIT_KEYS)  # the tags that a reader must keep for each edge
# OSMnx's attributes that tell in which direction an edge lies on its way. For `osmid`, only its presence matters.
ORIENTATION_COLUMNS = ("from", "to", "reversed", "osmid")


class EdgeConvention(Enum):
    """Which directions of a street one row among a file's edges stands for."""

    RAW_MAP = auto()  # both directions of a part of a way, with its ends in the order of the way's nodes
    UNDIRECTED_GRAPH = auto()  # both directions, with its two ends in no order
    DIRECTED_GRAPH = auto()  # one direction
    TABLE = auto()  # one direction, or both if the row says that it is two-way


class EdgeRow(NamedTuple):
    """One row of `RoadFile.edges`, for the readers that collect their edges one by one."""

    u: int | str | None
    v: int | str | None
    length_m: float
    speed_kmh: float
    tags: FrozenTags


@dataclass(frozen=True)
class RoadFile:
    """The nodes and edges of a file, under the column names that all formats share.

    Attributes:
        nodes: `lon` and `lat`, indexed by the node's id, and any of the tags in `NODE_KEYS`. An optional column
            `closed_by` gives a reason why a taxi cannot pass the node.
        edges: The node ids `u` and `v`, `length_m` and `tags`, and any of `STATED_SPEED_COLUMNS` and
            `ORIENTATION_COLUMNS`.
        convention: Which directions one edge stands for.
        left_out: How many roads the reader itself has left out, by reason.
    """

    nodes: pd.DataFrame
    edges: pd.DataFrame
    convention: EdgeConvention
    left_out: Counter[str] = field(default_factory=Counter)
