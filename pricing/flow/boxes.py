"""Sorting resources so that neighbours share a block, and fitting a bounding box around each block.

A scan skips the blocks whose boxes are too far away (see `scanning.scan_nearby`). The smaller the boxes are, the more
it can skip. The order affects only the time and how ties are broken.
"""

import math

import numpy as np

from pricing.flow.graph import (
    BLOCK_SIZE,
    MAX_X,
    MAX_Y,
    MIN_COST,
    MIN_X,
    MIN_Y,
    SITE_COST,
    SITE_ROWS,
    SITE_X,
    SITE_Y,
    block_range,
)
from pricing.flow.jit import entry_point, inlined

# A sort key holds the number of a strip in its high bits, and a column within that strip in its low bits.
COLUMNS_PER_KM = 8
COLUMN_BITS = 9
COLUMN_MASK = (1 << COLUMN_BITS) - 1
MAX_STRIPS_IN_16_BITS = 1 << (16 - COLUMN_BITS)
STRIP_SCALE_KM = 25  # A strip is this wide, divided by the square root of the number of positions.


def compact_order(positions_km: np.ndarray) -> np.ndarray:
    """Return an order of the positions that keeps neighbours together: in strips, each from west to east."""
    keys = np.empty(len(positions_km), np.int64)
    strip_count = fill_sort_keys(np.array(positions_km, np.float64, order="C"), keys)
    # Keys of 16 bits sort in linear time. With more strips than they can hold, distant strips would be mixed.
    if strip_count <= MAX_STRIPS_IN_16_BITS:
        return keys.astype(np.uint16).argsort(kind="stable")
    return keys.argsort(kind="stable")


@entry_point
def fill_sort_keys(positions_km: np.ndarray, keys: np.ndarray) -> float:
    """Fill `keys` with a sort key for each position. Return how many strips the positions span."""
    strips_per_km = math.sqrt(len(keys)) / STRIP_SCALE_KM
    first_strip = math.inf
    last_strip = -math.inf
    for index in range(len(keys)):
        column = int(positions_km[index, 0] * COLUMNS_PER_KM)
        strip = int(positions_km[index, 1] * strips_per_km)
        keys[index] = (strip << COLUMN_BITS) | (column & COLUMN_MASK)
        first_strip = min(first_strip, strip)
        last_strip = max(last_strip, strip)
    return last_strip - first_strip + 1


@entry_point
def fit_boxes(sites: np.ndarray, resource_count: int, boxes: np.ndarray) -> None:
    """Fill the padding of `sites`, and then fill `boxes` with the bounds of each block. Both are as in `Graph`."""
    # Copies of the last resource do not make its box any larger.
    for row in range(SITE_ROWS):
        for site in range(resource_count, sites.shape[1]):
            sites[row, site] = sites[row, resource_count - 1]

    block_count = sites.shape[1] // BLOCK_SIZE
    for block in range(block_count):
        boxes[MIN_X, block], boxes[MAX_X, block] = find_extremes(sites, SITE_X, block)
        boxes[MIN_Y, block], boxes[MAX_Y, block] = find_extremes(sites, SITE_Y, block)
        boxes[MIN_COST, block] = find_extremes(sites, SITE_COST, block)[0]

    # The boxes are padded too. An infinite cost keeps a scan from opening one that has no block.
    for block in range(block_count, boxes.shape[1]):
        boxes[MIN_COST, block] = math.inf


@inlined
def find_extremes(sites: np.ndarray, row: int, block: int) -> tuple[float, float]:
    """Return the least and the greatest value in one row of a block."""
    least = math.inf
    greatest = -math.inf
    for site in block_range(block, block + 1):
        value = sites[row, site]
        least = value if value < least else least
        greatest = value if value > greatest else greatest
    return least, greatest
