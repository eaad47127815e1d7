"""Rough shadow prices for a dense, scarce market, for the exact search to start from. An error costs only time.

Each group spreads its demand over the resources that cost less than `blur` above its cheapest, and each price moves
towards filling its resource, as in Sinkhorn's scaling. The blur narrows with every sweep.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.flow.demand import demand_worth_serving
from pricing.flow.frontier import span
from pricing.flow.jit import approximate, entry_point, inlined
from pricing.flow.state import BLOCK, State

SCARCE_ABOVE = 1.1  # demand over capacity; below it, the search is fast from zero
FIRST_BLUR, LAST_BLUR = 0.1, 0.008  # as shares of the groups' mean room for profit
SWEEPS_PER_ROOT = 4.0  # of the number of resources: a price has further to travel on a larger map
STEP, MOMENTUM = 0.5, 0.75
LEAST_FILL = 0.2  # an emptier resource's price falls no faster
LARGEST_COMMON_STEP = 2.0


class Sweep(NamedTuple):
    """Scratch space, with one entry for each padded resource. Steps and velocities are in blurs."""

    appeal: np.ndarray  # to the group at hand
    load: np.ndarray
    velocity: np.ndarray


@entry_point
def estimate_prices(state: State, rows: np.ndarray, sweep: Sweep, capacity: float) -> float:
    """Leave the estimate in `state.open_price`. Returns the last blur, about its error, or 0 if there is none."""
    demand, room = demand_and_room(state, rows)
    if demand <= SCARCE_ABOVE * capacity or room == 0.0:
        return 0.0
    sweep_count = math.ceil(SWEEPS_PER_ROOT * math.sqrt(len(state.resources)))
    blur, narrowing = FIRST_BLUR * room, (LAST_BLUR / FIRST_BLUR) ** (1.0 / sweep_count)
    for _ in range(sweep_count):
        blur *= narrowing
        demand, slope = spread_demand(state, rows, sweep, blur)
        move_prices(state, sweep, blur, demand, slope)
    return blur


@inlined
def demand_and_room(state: State, rows: np.ndarray) -> tuple[float, float]:
    """The total demand, and about how far the mean group's cost can rise before its demand dries up."""
    demand = room = 0.0
    for group in range(len(rows)):
        cost = least_cost(state, rows, group)
        if cost < math.inf:
            demand += demand_worth_serving(state, group, cost)[0]
            room += max(state.groups[group].centre - cost, 0.0) / len(rows)
    return demand, room


@inlined
def least_cost(state: State, rows: np.ndarray, group: int) -> float:
    least = math.inf
    for resource in span(0, rows.shape[1] // BLOCK):
        cost = state.open_price[resource] - rows[group, resource]
        least = cost if cost < least else least
    return least


@inlined
def spread_demand(state: State, rows: np.ndarray, sweep: Sweep, blur: float) -> tuple[float, float]:
    """Fill in the loads. Returns the total demand, and how fast it falls with the cost."""
    total_demand = total_slope = 0.0
    for resource in range(len(sweep.load)):
        sweep.load[resource] = 0.0
    for group in range(len(rows)):
        cost = least_cost(state, rows, group)
        demand, slope = demand_worth_serving(state, group, cost)
        if demand > 0.0:
            demand_per_appeal = demand / weigh_appeal(state.open_price, rows[group], sweep.appeal, cost, blur)
            for resource in span(0, rows.shape[1] // BLOCK):
                sweep.load[resource] += sweep.appeal[resource] * demand_per_appeal
            total_demand += demand
            total_slope += slope
    return total_demand, total_slope


@approximate
def weigh_appeal(prices: np.ndarray, weights: np.ndarray, appeal: np.ndarray, least: float, blur: float) -> float:
    """Appeal falls from 1 at the least cost to 0 a blur above it. Returns the total."""
    total, sharpness = 0.0, 1.0 / blur
    for resource in span(0, len(weights) // BLOCK):
        appeal[resource] = max(1.0 - (prices[resource] - weights[resource] - least) * sharpness, 0.0) ** 2
        total += appeal[resource]
    return total


@inlined
def move_prices(state: State, sweep: Sweep, blur: float, demand: float, slope: float) -> None:
    """A Newton step for the common level of the scarce resources, and a step for each towards their common fill."""
    capacity, load = scarce_totals(state, sweep)
    if load == 0.0:
        return
    # A rise loses demand altogether, and to the resources that are still free. The last term covers flat demand.
    common_step = (load - capacity) / (slope * blur + abs(demand - load) + 0.01 * load)
    common_step = min(max(common_step, -LARGEST_COMMON_STEP), LARGEST_COMMON_STEP)
    for index in range(len(state.resources) - 1):
        if state.open_price[index] < math.inf:
            fill = sweep.load[index] / state.resources[index].spare * (capacity / load)
            sweep.velocity[index] = MOMENTUM * sweep.velocity[index] + STEP * math.log(max(fill, LEAST_FILL))
            state.open_price[index] = max(state.open_price[index] + blur * (common_step + sweep.velocity[index]), 0.0)


@inlined
def scarce_totals(state: State, sweep: Sweep) -> tuple[float, float]:
    """The capacity and load of the resources that have a price or are overloaded."""
    capacity = load = 0.0
    for index in range(len(state.resources) - 1):
        if 0.0 < state.open_price[index] < math.inf or sweep.load[index] > state.resources[index].spare:
            capacity += state.resources[index].spare
            load += sweep.load[index]
    return capacity, load
