"""Keeping neighbours together, in blocks whose bounding boxes let a scan skip them."""

import math

import numpy as np

from pricing.flow.frontier import span
from pricing.flow.jit import entry_point
from pricing.flow.state import BLOCK

PLACES_PER_KM = 8
PLACE_BITS = 9


def compact_order(positions_km: np.ndarray) -> np.ndarray:
    """West to east in strips, so that each block of resources covers little ground and most blocks can be skipped."""
    keys = np.empty(len(positions_km), np.int64)
    strip_count = fill_keys(np.require(positions_km, np.float64, ["C", "W"]), keys)
    # Keys of 16 bits sort in one linear pass, but with more strips than they hold, distant ones would be mixed.
    return (keys.astype(np.uint16) if strip_count <= 1 << (16 - PLACE_BITS) else keys).argsort(kind="stable")


@entry_point
def fill_keys(positions_km: np.ndarray, keys: np.ndarray) -> float:
    """Returns how many strips they span."""
    strips_per_km, first, last = math.sqrt(len(keys)) / 25, math.inf, -math.inf
    for index in range(len(keys)):
        place, strip = int(positions_km[index, 0] * PLACES_PER_KM), int(positions_km[index, 1] * strips_per_km)
        keys[index] = strip << PLACE_BITS | place & ((1 << PLACE_BITS) - 1)
        first, last = min(first, strip), max(last, strip)
    return last - first + 1


@entry_point
def fit_boxes(sites: np.ndarray, count: int, boxes: np.ndarray) -> None:
    """Pad the first `count` sites with copies of the last, and bound each block. A spare box costs too much to open."""
    for row in range(3):
        for site in range(count, sites.shape[1]):
            sites[row, site] = sites[row, count - 1]
        for block in range(sites.shape[1] // BLOCK):
            least, greatest = math.inf, -math.inf
            for site in span(block, block + 1):
                least = sites[row, site] if sites[row, site] < least else least
                greatest = sites[row, site] if sites[row, site] > greatest else greatest
            boxes[row, block] = least
            if row < 2:
                boxes[row + 3, block] = greatest
    for block in range(sites.shape[1] // BLOCK, boxes.shape[1]):
        boxes[2, block] = math.inf
