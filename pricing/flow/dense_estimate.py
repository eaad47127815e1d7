"""Rough shadow prices for a dense market that is short of capacity.

The exact search is much faster if it starts near the answer. A poor estimate costs time, and never changes the result.

The method is like Sinkhorn's scaling, and repeats a *sweep* of two steps:

1. Each group spreads its demand over the edges that cost less than a *blur* more than its cheapest. An edge's part is
   in proportion to its *appeal*, which is higher for a cheaper edge. What a resource receives in total is its *load*.
2. Each shadow price moves up if its resource has too much load, and down if it has too little.

The blur narrows with every sweep, so the flow comes ever closer to using only the cheapest edges. It is measured
against the groups' mean *headroom*: about how far a group's cost can rise before its demand dries up.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pricing.flow.demand import demand_worth_serving
from pricing.flow.graph import BLOCK_SIZE, block_range, padded_length
from pricing.flow.jit import entry_point, inlined, inlined_approximate
from pricing.flow.state import State

MIN_DEMAND_PER_CAPACITY = 1.05  # With less demand than this, the search is fast without an estimate.

# The blur, as a share of the mean headroom.
FIRST_BLUR = 0.075
LAST_BLUR = 0.005
# This is multiplied by the square root of the number of resources. On a larger map a price has further to spread.
SWEEPS_PER_ROOT = 3.0

# Each price's own step, in blurs.
STEP_SIZE = 1.8
STEP_DAMPING = 1.4
MOMENTUM = 0.58

# The step that all the prices take together.
MAX_COMMON_STEP_IN_BLURS = 2.5
MIN_LOSS_PER_BLUR = 0.006  # A rise of one blur is taken to lose at least this share of the load.

NO_EDGE_COST = 1e30  # An infinite cost would give NaN.

Float32 = Any


class DenseScratch(NamedTuple):
    """The working arrays of the dense estimate.

    The inner loops run along the groups in single precision, which gives long and simple vector code.

    Attributes:
        weight_loss: How much less each edge weighs than its group's best, as a (resources, padded groups) array.
        best_weight: For each group, the weight of its best edge.
        least_cost: For each padded group, the least of shadow price + weight loss among its edges.
        appeal: For each padded group, first the total appeal of its edges, and then its demand per unit of appeal.
        load: For each resource, the demand that it receives.
        velocity: For each resource, its price's last own step, in blurs.
    """

    weight_loss: np.ndarray
    best_weight: np.ndarray
    least_cost: np.ndarray
    appeal: np.ndarray
    load: np.ndarray
    velocity: np.ndarray

    @classmethod
    def allocate(cls, resource_count: int, group_count: int) -> "DenseScratch":
        table = np.zeros((resource_count + 2, padded_length(group_count)), np.float32)
        return cls(
            weight_loss=table[2:],
            best_weight=np.empty(group_count),
            least_cost=table[0],
            appeal=table[1],
            load=np.empty(resource_count),
            velocity=np.zeros(resource_count),
        )


@entry_point
def estimate_dense_prices(state: State, rows: np.ndarray, scratch: DenseScratch, total_capacity: float) -> float:
    """Write an estimate of the shadow prices to `state.start_prices`. `rows` holds the weights, as in `Graph`.

    Return the last blur, which is about the size of the estimate's error. Return 0 if no estimate is needed.
    """
    demand, headroom = measure_market(state, rows, scratch)
    if demand <= MIN_DEMAND_PER_CAPACITY * total_capacity or headroom == 0.0:
        return 0.0
    fill_weight_losses(state, rows, scratch)

    sweep_count = math.ceil(SWEEPS_PER_ROOT * math.sqrt(len(state.resources)))
    narrowing = (LAST_BLUR / FIRST_BLUR) ** (1.0 / sweep_count)
    blur = FIRST_BLUR * headroom
    for _ in range(sweep_count):
        blur *= narrowing
        demand, slope = spread_demand(state, scratch, np.float32(1.0 / blur))
        move_prices(state, scratch, blur, demand, slope)
    return blur


@inlined
def measure_market(state: State, rows: np.ndarray, scratch: DenseScratch) -> tuple[float, float]:
    """Fill in the best weights. Return the total demand and the mean headroom when there are no shadow prices."""
    total_demand = 0.0
    mean_headroom = 0.0
    for group in range(len(rows)):
        best_weight = -NO_EDGE_COST
        for resource in block_range(0, rows.shape[1] // BLOCK_SIZE):
            best_weight = rows[group, resource] if rows[group, resource] > best_weight else best_weight
        scratch.best_weight[group] = best_weight
        demand, _ = demand_worth_serving(state, group, -best_weight)
        total_demand += demand
        mean_headroom += max(state.groups[group].centre + best_weight, 0.0) / len(rows)
    return total_demand, mean_headroom


@inlined
def fill_weight_losses(state: State, rows: np.ndarray, scratch: DenseScratch) -> None:
    for resource in range(len(state.capacity)):
        for group in range(len(rows)):
            loss = min(scratch.best_weight[group] - rows[group, resource], NO_EDGE_COST)
            scratch.weight_loss[resource, group] = loss if state.capacity[resource] > 0.0 else NO_EDGE_COST


@inlined
def spread_demand(state: State, scratch: DenseScratch, inverse_blur: Float32) -> tuple[float, float]:
    """Fill in the loads at the present prices. Return the total demand, and how fast it falls as all costs rise."""
    fill_least_costs(state.start_prices, scratch)
    fill_total_appeals(state.start_prices, scratch, inverse_blur)

    group_count = len(scratch.best_weight)
    total_demand = 0.0
    total_slope = 0.0
    for group in range(group_count):
        marginal_cost = scratch.least_cost[group] - scratch.best_weight[group]
        demand, slope = demand_worth_serving(state, group, marginal_cost)
        scratch.appeal[group] = demand / scratch.appeal[group]
        total_demand += demand
        total_slope += slope
    for padding in range(group_count, len(scratch.appeal)):
        scratch.appeal[padding] = 0.0

    for resource in range(len(scratch.load)):
        price = np.float32(state.start_prices[resource])
        scratch.load[resource] = sum_load(scratch, resource, price, inverse_blur)
    return total_demand, total_slope


@inlined
def padded_group_range(scratch: DenseScratch) -> range:
    return block_range(0, len(scratch.least_cost) // BLOCK_SIZE)


@inlined
def fill_least_costs(prices: np.ndarray, scratch: DenseScratch) -> None:
    for group in padded_group_range(scratch):
        scratch.least_cost[group] = NO_EDGE_COST
    for resource in range(len(prices)):
        price = np.float32(prices[resource])
        for group in padded_group_range(scratch):
            cost = price + scratch.weight_loss[resource, group]
            scratch.least_cost[group] = cost if cost < scratch.least_cost[group] else scratch.least_cost[group]


@inlined
def fill_total_appeals(prices: np.ndarray, scratch: DenseScratch, inverse_blur: Float32) -> None:
    for group in padded_group_range(scratch):
        scratch.appeal[group] = 0.0
    for resource in range(len(prices)):
        price = np.float32(prices[resource])
        for group in padded_group_range(scratch):
            scratch.appeal[group] += edge_appeal(scratch, resource, group, price, inverse_blur)


@inlined_approximate
def sum_load(scratch: DenseScratch, resource: int, price: Float32, inverse_blur: Float32) -> Float32:
    """Return a resource's load. `scratch.appeal` must hold each group's demand per unit of appeal."""
    load = np.float32(0.0)
    for group in padded_group_range(scratch):
        load += scratch.appeal[group] * edge_appeal(scratch, resource, group, price, inverse_blur)
    return load


@inlined
def edge_appeal(scratch: DenseScratch, resource: int, group: int, price: Float32, inverse_blur: Float32) -> Float32:
    """Return an edge's appeal, which falls from 1 at its group's least cost to 0 at one blur above that."""
    extra_cost = price + scratch.weight_loss[resource, group] - scratch.least_cost[group]
    nearness = np.float32(1.0) - extra_cost * inverse_blur
    nearness = nearness if nearness > np.float32(0.0) else np.float32(0.0)
    return nearness * nearness


@inlined
def move_prices(state: State, scratch: DenseScratch, blur: float, demand: float, slope: float) -> None:
    """Move each price by the sum of two steps.

    The common step is a Newton step towards the level at which the scarce resources, taken together, are just full.
    A price's own step makes its resource about as full as those are on average.
    """
    scarce_capacity, scarce_load = sum_scarce_resources(state, scratch)
    if scarce_load == 0.0:
        return
    # When the prices rise, some demand disappears and some moves to the resources that are still free.
    loss_per_blur = slope * blur + abs(demand - scarce_load) + MIN_LOSS_PER_BLUR * scarce_load
    common_step = (scarce_load - scarce_capacity) / loss_per_blur
    common_step = min(max(common_step, -MAX_COMMON_STEP_IN_BLURS), MAX_COMMON_STEP_IN_BLURS)

    for resource in range(len(state.capacity)):
        if state.capacity[resource] > 0.0:
            relative_fill = scratch.load[resource] / state.capacity[resource] * (scarce_capacity / scarce_load)
            own_step = STEP_SIZE * (relative_fill - 1.0) / (relative_fill + STEP_DAMPING)
            scratch.velocity[resource] = MOMENTUM * scratch.velocity[resource] + own_step
            move = blur * (common_step + scratch.velocity[resource])
            state.start_prices[resource] = max(state.start_prices[resource] + move, 0.0)


@inlined
def sum_scarce_resources(state: State, scratch: DenseScratch) -> tuple[float, float]:
    """Return the total capacity and the total load of the resources that have a price or are overloaded."""
    capacity = 0.0
    load = 0.0
    for resource in range(len(state.capacity)):
        if state.start_prices[resource] > 0.0 or scratch.load[resource] > state.capacity[resource]:
            capacity += state.capacity[resource]
            load += scratch.load[resource]
    return capacity, load
