"""Sorting resources so that neighbours share a block, and fitting a bounding box around each block.

A scan skips the blocks whose boxes are too far away (see `scanning.scan_nearby`). The smaller the boxes are, the more
it can skip. The order affects only the time and how ties are broken.
"""

import math

import numpy as np

from pricing.flow.array_functions import Floats, FloatTable, compiled
from pricing.flow.blocks import BLOCK_SIZE, load_block, padded_length, smallest
from pricing.flow.graph import (
    BOX_ROWS,
    GROUP_SITE,
    MAX_X,
    MAX_Y,
    MIN_COST,
    MIN_X,
    MIN_Y,
    SITE_COST,
    SITE_ROWS,
    SITE_X,
    SITE_Y,
)
from pricing.flow.jit import allocating, inlined

COLUMNS_PER_KM = 8
STRIP_SCALE_KM = 25  # A strip is this wide, divided by the square root of the number of positions.
# The numbers of columns and strips wrap round at these powers of two. A city that has more strips gets more.
COLUMN_COUNT = 512
USUAL_STRIP_COUNT = 128
MAX_STRIP_COUNT = 1 << 20


@compiled
def compact_order(positions_km: FloatTable) -> np.ndarray:
    """Return an order of the positions that keeps neighbours together: in strips, each from west to east."""
    return find_compact_order(positions_km)


@allocating
def find_compact_order(positions_km: np.ndarray) -> np.ndarray:
    """Do what `compact_order` does, for another kernel."""
    count = len(positions_km)
    strips_per_km = math.sqrt(count) / STRIP_SCALE_KM
    order = np.empty(count, np.int64)
    columns = np.empty(count, np.int64)
    strips = np.empty(count, np.int64)
    for row in range(count):
        order[row] = row
        columns[row] = int(positions_km[row, 0] * COLUMNS_PER_KM) & (COLUMN_COUNT - 1)
        strips[row] = int(positions_km[row, 1] * strips_per_km)
    strip_count = number_strips_from_zero(strips)
    return sort_by_key(sort_by_key(order, columns, COLUMN_COUNT), strips, strip_count)


@inlined
def number_strips_from_zero(strips: np.ndarray) -> int:
    """Change the numbers in place, and return one that is above them all."""
    first = strips[0] if len(strips) else 0
    last = first
    for strip in strips:
        first = min(first, strip)
        last = max(last, strip)
    strip_count = USUAL_STRIP_COUNT
    while strip_count <= min(last - first, MAX_STRIP_COUNT):
        strip_count *= 2
    offset = 0 if strip_count == USUAL_STRIP_COUNT else first
    for row in range(len(strips)):
        strips[row] = (strips[row] - offset) & (strip_count - 1)
    return strip_count


@allocating
def sort_by_key(rows: np.ndarray, key_by_row: np.ndarray, key_count: int) -> np.ndarray:
    """Return the rows in the order of their keys. It is a counting sort, so rows with equal keys keep their order."""
    next_position = np.zeros(key_count + 1, np.int64)
    for key in key_by_row:
        next_position[key + 1] += 1
    for key in range(key_count):
        next_position[key + 1] += next_position[key]
    sorted_rows = np.empty(len(rows), np.int64)
    for row in rows:
        key = key_by_row[row]
        sorted_rows[next_position[key]] = row
        next_position[key] += 1
    return sorted_rows


@compiled
def build_sites(positions: FloatTable, costs: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Return the `sites` and the `boxes` of a `Graph`, for resources with these positions and costs."""
    if len(costs) != len(positions) or positions.shape[1] != 2:
        raise ValueError("each resource needs a position (east, north) and a cost")
    sites = np.empty((SITE_ROWS, padded_length(len(positions))))
    fill_sites(positions, costs, sites)
    boxes = np.zeros((BOX_ROWS, padded_length(sites.shape[1] // BLOCK_SIZE)))
    fit_boxes(sites, boxes)
    return sites, boxes


@inlined
def fill_sites(positions: np.ndarray, costs: np.ndarray, sites: np.ndarray) -> None:
    for resource in range(len(positions)):
        sites[SITE_X, resource] = positions[resource, 0]
        sites[SITE_Y, resource] = positions[resource, 1]
        sites[SITE_COST, resource] = costs[resource]
    # The padding copies the last resource, so its box does not grow.
    for row in range(SITE_ROWS):
        for site in range(len(positions), sites.shape[1]):
            sites[row, site] = sites[row, len(positions) - 1]


@inlined
def fit_boxes(sites: np.ndarray, boxes: np.ndarray) -> None:
    block_count = sites.shape[1] // BLOCK_SIZE
    for block in range(block_count):
        east = load_block(sites[SITE_X], block)
        north = load_block(sites[SITE_Y], block)
        boxes[MIN_X, block] = smallest(east)
        boxes[MAX_X, block] = -smallest(0.0 - east)
        boxes[MIN_Y, block] = smallest(north)
        boxes[MAX_Y, block] = -smallest(0.0 - north)
        boxes[MIN_COST, block] = smallest(load_block(sites[SITE_COST], block))
    # The boxes are padded too. An infinite cost keeps a scan from opening one that has no block.
    for block in range(block_count, boxes.shape[1]):
        boxes[MIN_COST, block] = math.inf


@compiled
def build_group_sites(positions: FloatTable, weights: Floats, costs_per_distance: Floats, reach: Floats) -> np.ndarray:
    """Return the `group_sites` of a `Graph`."""
    group_sites = np.empty(len(positions), GROUP_SITE)
    for group_index in range(len(positions)):
        site = group_sites[group_index]
        site.x = positions[group_index, 0]
        site.y = positions[group_index, 1]
        site.weight = weights[group_index]
        site.cost_per_distance = costs_per_distance[group_index]
        site.reach = reach[group_index]
    return group_sites
