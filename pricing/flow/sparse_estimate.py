"""Rough shadow prices for a market whose groups reach only some resources, or have fixed prices.

Read `dense_estimate` first. It explains *sweep*, *blur*, *appeal*, *load* and *headroom*, and here too a poor estimate
costs only time. The difference is that the parts of a sparse market have price levels of their own. So there is no
common step, and each price takes its own Newton step.

A larger market needs more sweeps, a finer blur and more momentum. These depend on `root_size`, which is the square
root of the number of resources or of groups, whichever is smaller. The constants were set by a search for the least
time on windows of days with too few taxis.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.flow.demand import demand_worth_serving
from pricing.flow.edge_lists import EdgeLists, copy_cheap_edges, edge_cost, edge_range, least_edge_cost
from pricing.flow.jit import entry_point, inlined, inlined_approximate
from pricing.flow.state import State

MIN_SIZE = 36  # A smaller market is treated as if it had this size.
SWEEPS_PER_ROOT = 2.5

# The blur, as a share of the mean headroom.
FIRST_BLUR = 0.37
LAST_BLUR_TIMES_ROOT = 0.025

STEP_SIZE = 1.2
MAX_STEP_IN_BLURS = 0.5
FRICTION = 1.4  # The momentum is 1 - FRICTION / sqrt(root_size).
EXTRA_CAPACITY_TIMES_ROOT = 0.3  # Capacity is overstated by this share, so that the prices err on the low side.

# How fast load is taken to leave a resource, for each blur that its price rises.
SWITCHING_RATE = 2.4  # to the groups' other resources
MIN_LOSS_RATE = 0.01  # in any case, as a share of the capacity

SWEEPS_PER_SHORTLIST = 4
SHORTLIST_ALLOWANCE_IN_BLURS = 9.0


class SparseScratch(NamedTuple):
    """The working arrays of the sparse estimate. Each is as long as the number of resources.

    Attributes:
        load: For each resource, the demand that it receives.
        loss_rate: For each resource, how fast its load falls as its price rises.
        velocity: For each resource, its price's last move.
        appeal: The appeal of each edge of the group that is being spread.
    """

    load: np.ndarray
    loss_rate: np.ndarray
    velocity: np.ndarray
    appeal: np.ndarray

    @classmethod
    def allocate(cls, resource_count: int) -> "SparseScratch":
        return cls(*np.zeros((len(cls._fields), resource_count)))


@entry_point
def estimate_sparse_prices(state: State, all_edges: EdgeLists, shortlist: EdgeLists, scratch: SparseScratch) -> float:
    """Write an estimate of the shadow prices to `state.start_prices`, and the demands at it to `state.groups`.

    Return the last blur, which is about the size of the estimate's error. `shortlist` is used as scratch space.
    """
    size = min(len(state.capacity), len(state.groups))
    root_size = math.sqrt(max(size, MIN_SIZE))
    blur = FIRST_BLUR * mean_headroom(state, all_edges)
    sweep_count = math.ceil(SWEEPS_PER_ROOT * root_size) if blur > 0.0 else 0
    total_narrowing = LAST_BLUR_TIMES_ROOT / root_size / FIRST_BLUR
    for sweep in range(sweep_count):
        blur *= total_narrowing ** (1.0 / sweep_count)
        if sweep % SWEEPS_PER_SHORTLIST == 0:
            copy_cheap_edges(all_edges, state.start_prices, SHORTLIST_ALLOWANCE_IN_BLURS * blur, shortlist)
        for group in range(len(state.groups)):
            spread_demand(state, shortlist, scratch, group, blur)
        move_prices(state, scratch, blur, root_size)
    return blur


@inlined
def mean_headroom(state: State, all_edges: EdgeLists) -> float:
    """Return the mean headroom of the groups that have an edge."""
    total_headroom = 0.0
    count = 0.0
    for group in range(len(state.groups)):
        cost = least_edge_cost(all_edges, group, state.start_prices)
        if cost < math.inf:
            total_headroom += max(state.groups[group].centre - cost, 0.0)
            count += 1.0
    return total_headroom / max(count, 1.0)


@inlined_approximate
def spread_demand(state: State, edges: EdgeLists, scratch: SparseScratch, group: int, blur: float) -> None:
    """Add one group's demand to the loads and the loss rates of its resources."""
    least_cost = least_edge_cost(edges, group, state.start_prices)
    inverse_blur = 1.0 / blur
    demand, slope = softened_demand(state, group, least_cost, inverse_blur)
    state.groups[group].demand = demand
    if demand == 0.0:
        return

    first_edge = np.uint64(edges.first_edge[group])
    total_appeal = 0.0
    for edge in edge_range(edges, group):
        extra_cost = edge_cost(edges, edge, state.start_prices) - least_cost
        appeal = max(1.0 - extra_cost * inverse_blur, 0.0) ** 2
        scratch.appeal[np.uint64(edge) - first_edge] = appeal
        total_appeal += appeal

    share_per_appeal = 1.0 / total_appeal
    switching_rate = SWITCHING_RATE * inverse_blur * demand
    for edge in edge_range(edges, group):
        share = scratch.appeal[np.uint64(edge) - first_edge] * share_per_appeal
        resource = np.uint64(edges.resource[edge])
        scratch.load[resource] += share * demand
        scratch.loss_rate[resource] += share * (slope + (1.0 - share) * switching_rate)


@inlined
def softened_demand(state: State, group: int, cost: float, inverse_blur: float) -> tuple[float, float]:
    """Return a group's demand and its slope, faded to zero over the last blur below the group's highest price.

    The true demand drops to zero there at once, and Newton's method cannot follow a jump.
    """
    demand, slope = demand_worth_serving(state, group, cost)
    if demand == 0.0:
        return 0.0, 0.0
    blurs_left = (state.groups[group].max_price - cost) * inverse_blur
    if blurs_left >= 1.0:
        return demand, slope
    return demand * blurs_left, slope * blurs_left + demand * inverse_blur


@inlined
def move_prices(state: State, scratch: SparseScratch, blur: float, root_size: float) -> None:
    """Move each price by a Newton step towards filling its resource, and clear the loads for the next sweep."""
    momentum = 1.0 - FRICTION / math.sqrt(root_size)
    max_step = MAX_STEP_IN_BLURS * blur
    for resource in range(len(state.capacity)):
        capacity = max(state.capacity[resource], 1.0) * (1.0 + EXTRA_CAPACITY_TIMES_ROOT / root_size)
        loss_rate = scratch.loss_rate[resource] + MIN_LOSS_RATE * capacity / blur
        step = (scratch.load[resource] - capacity) / loss_rate
        move = momentum * scratch.velocity[resource] + STEP_SIZE * min(max(step, -max_step), max_step)

        old_price = state.start_prices[resource]
        new_price = max(old_price + move, 0.0)
        state.start_prices[resource] = new_price
        scratch.velocity[resource] = new_price - old_price
        scratch.load[resource] = 0.0
        scratch.loss_rate[resource] = 0.0
