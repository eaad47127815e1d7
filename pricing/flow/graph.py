"""A market's edges, in the form that the kernels read. `pricing.edges` builds this form.

Resources are handled in blocks (see `blocks`), and their arrays are padded to a whole number of blocks.
"""

from typing import Any, NamedTuple

import numpy as np

from pricing.flow.blocks import BLOCK_SIZE
from pricing.flow.jit import IS_INTERPRETED, inlined

# The three layouts of a graph.
DENSE = 0  # A matrix holds a weight for every pair.
LISTED = 1  # Each group has a list of its edges.
NEARBY = 2  # The weights are worked out from positions when they are needed.

# The rows of `Graph.sites`.
SITE_X = 0
SITE_Y = 1
SITE_COST = 2
SITE_ROWS = 3

# The rows of `Graph.boxes`.
MIN_X = 0
MIN_Y = 1
MIN_COST = 2
MAX_X = 3
MAX_Y = 4
BOX_ROWS = 5

Record = Any  # One element of a structured array. Numba reads its fields as attributes.


def make_record_type(floats: list[str], integers: list[str]) -> np.dtype:
    """Return the type of a structured array with these fields."""
    float_fields = [(name, np.float64) for name in floats]
    integer_fields = [(name, np.int32) for name in integers]
    layout = np.dtype([*float_fields, *integer_fields], align=True)
    if IS_INTERPRETED:
        return np.dtype((np.record, layout))  # Without Numba, only this type has its fields as attributes.
    return layout


# A group in the NEARBY layout. It has an edge to each resource within `reach` of (x, y), and that edge weighs
# weight - cost_per_distance x distance - the resource's cost.
GROUP_SITE = make_record_type(floats=["x", "y", "weight", "cost_per_distance", "reach"], integers=[])


class Graph(NamedTuple):
    """The edges between resources and groups. Each layout uses only its own fields, and leaves the others empty.

    Attributes:
        layout: DENSE, LISTED or NEARBY.
        rows: DENSE. The weights, with a row for each group and a column for each padded resource.
        first_edge: LISTED. Where each group's edges begin in `resource` and `weight`. They end where the next begin.
        resource: LISTED. Each edge's resource.
        weight: LISTED. Each edge's weight.
        sites: NEARBY. The position and cost of each padded resource, in columns.
        group_sites: NEARBY. A `GROUP_SITE` for each group.
        boxes: NEARBY. The bounding box and the least cost of each block of resources, in columns.
        routes: NEARBY. A `Routes` if distances are by road. With None, Numba compiles no code for roads.
    """

    layout: int
    rows: np.ndarray = np.zeros((0, 0))
    first_edge: np.ndarray = np.zeros(0, np.int64)
    resource: np.ndarray = np.zeros(0, np.int64)
    weight: np.ndarray = np.zeros(0)
    sites: np.ndarray = np.zeros((SITE_ROWS, 0))
    group_sites: np.ndarray = np.zeros(0, GROUP_SITE)
    boxes: np.ndarray = np.zeros((BOX_ROWS, 0))
    routes: Any = None


@inlined
def block_range(first_block: int, end_block: int) -> range:
    """Return the indices of the entries in the blocks from `first_block` up to, but not including, `end_block`."""
    # With signed indices Numba tests each one for being negative, and that test keeps a loop off vector instructions.
    return range(np.uint64(first_block * BLOCK_SIZE), np.uint64(end_block * BLOCK_SIZE))
