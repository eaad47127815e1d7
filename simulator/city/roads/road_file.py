"""What every reader of a road network returns, before the rules for cars are applied."""

from collections import Counter
from dataclasses import dataclass, field
from enum import Enum, auto

import pandas as pd

from simulator.city.roads.car_rules import WAY_KEYS
from simulator.city.roads.speeds import LIMIT_KEYS

LENGTH_NAMES = ("length_m", "length")
EDGE_TAG_KEYS = (*WAY_KEYS, *LIMIT_KEYS)
# OSMnx's attributes that tell how an edge lies on its way. Only the presence of `osmid` matters.
ORIENTATION_COLUMNS = ("from", "to", "reversed", "osmid")


class Layout(Enum):
    """What one row among a file's edges stands for."""

    RAW_MAP = auto()  # both directions of a part of a way, from its first node to its last
    UNDIRECTED_GRAPH = auto()  # both directions, with its two ends in no order
    DIRECTED_GRAPH = auto()  # one direction
    TABLE = auto()  # one direction, or both if the row says that it is two-way


@dataclass(frozen=True)
class RoadFile:
    """The nodes and edges of a file, under the names that all formats share.

    Attributes:
        nodes: `lon` and `lat` by id, and any of the tags in NODE_KEYS. `closed_by` may give a reason not to pass one.
        edges: `u`, `v`, `length_m` and `tags`, and any of STATED_SPEED_COLUMNS and ORIENTATION_COLUMNS.
        layout: What one edge stands for.
        left_out: How many roads the reader itself has left out, by reason.
    """

    nodes: pd.DataFrame
    edges: pd.DataFrame
    layout: Layout
    left_out: Counter[str] = field(default_factory=Counter)
