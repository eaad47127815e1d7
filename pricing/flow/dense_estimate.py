"""Rough shadow prices for a dense, scarce market, for the exact search to start from. An error costs only time.

Each group spreads its demand over the resources that cost less than `blur` above its cheapest, and each price moves
towards filling its resource, as in Sinkhorn's scaling. The blur narrows with every sweep.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pricing.flow.demand import demand_worth_serving
from pricing.flow.frontier import span
from pricing.flow.jit import approximate, entry_point, inlined
from pricing.flow.state import BLOCK, State, padded

SCARCE_ABOVE = 1.05  # demand over capacity; below it, the search is fast from zero
FIRST_BLUR, LAST_BLUR = 0.075, 0.005  # as shares of the groups' mean room for profit
SWEEPS_PER_ROOT = 3.0  # of the number of resources: a price has further to travel on a larger map
STEP, STEP_DAMPING, MOMENTUM = 1.8, 1.4, 0.58
LARGEST_COMMON_STEP, FLAT_DEMAND = 2.5, 0.006  # the share of demand that a blur loses, at the least
FAR = 1e30  # in place of no edge, whose infinite cost would give NaN

Single = Any  # a float32


class Sweep(NamedTuple):
    """Scratch space. Loops run along the groups in single precision, which makes long and simple vector code."""

    detour: np.ndarray  # (resources, padded groups): how much less an edge weighs than its group's best
    best: np.ndarray  # by group: that weight
    least: np.ndarray  # by padded group: the least detour plus price
    appeal: np.ndarray  # by padded group: the total appeal of its edges, and then its demand for each unit of that
    load: np.ndarray  # by resource
    velocity: np.ndarray  # by resource, in blurs

    @classmethod
    def with_room(cls, resource_count: int, group_count: int) -> "Sweep":
        table = np.zeros((resource_count + 2, padded(group_count)), np.float32)
        return cls(
            table[2:], np.empty(group_count), table[0], table[1], np.empty(resource_count), np.zeros(resource_count)
        )


@entry_point
def estimate_from_rows(state: State, rows: np.ndarray, sweep: Sweep, capacity: float) -> float:
    """Leave the estimate in `state.start`. Returns the last blur, about its error, or 0 if there is none."""
    demand, room = demand_and_room(state, rows, sweep)
    if demand <= SCARCE_ABOVE * capacity or room == 0.0:
        return 0.0
    for resource in range(len(state.capacity)):
        for group in range(len(rows)):
            detour = min(sweep.best[group] - rows[group, resource], FAR)
            sweep.detour[resource, group] = detour if state.capacity[resource] > 0.0 else FAR
    sweep_count = math.ceil(SWEEPS_PER_ROOT * math.sqrt(len(state.resources)))
    blur, narrowing = FIRST_BLUR * room, (LAST_BLUR / FIRST_BLUR) ** (1.0 / sweep_count)
    for _ in range(sweep_count):
        blur *= narrowing
        demand, slope = spread_demand(state, sweep, np.float32(1.0 / blur))
        move_prices(state, sweep, blur, demand, slope)
    return blur


@inlined
def demand_and_room(state: State, rows: np.ndarray, sweep: Sweep) -> tuple[float, float]:
    """The total demand, and about how far the mean group's cost can rise before its demand dries up."""
    demand = room = 0.0
    for group in range(len(rows)):
        best = -FAR
        for resource in span(0, rows.shape[1] // BLOCK):
            best = rows[group, resource] if rows[group, resource] > best else best
        sweep.best[group] = best
        demand += demand_worth_serving(state, group, -best)[0]
        room += max(state.groups[group].centre + best, 0.0) / len(rows)
    return demand, room


@inlined
def spread_demand(state: State, sweep: Sweep, sharpness: float) -> tuple[float, float]:
    """Fill in the loads. Returns the total demand, and how fast it falls with the cost."""
    weigh_appeal(state.start, sweep, sharpness)
    total_demand = total_slope = 0.0
    for group in range(len(sweep.best)):
        demand, slope = demand_worth_serving(state, group, sweep.least[group] - sweep.best[group])
        sweep.appeal[group] = demand / sweep.appeal[group]
        total_demand += demand
        total_slope += slope
    for group in range(len(sweep.best), len(sweep.appeal)):
        sweep.appeal[group] = 0.0
    for resource in range(len(sweep.load)):
        sweep.load[resource] = load_at(sweep, resource, np.float32(state.start[resource]), sharpness)
    return total_demand, total_slope


@inlined
def weigh_appeal(prices: np.ndarray, sweep: Sweep, sharpness: float) -> None:
    groups = span(0, len(sweep.least) // BLOCK)
    for group in groups:
        sweep.least[group], sweep.appeal[group] = FAR, 0.0
    for resource in range(len(prices)):
        price = np.float32(prices[resource])
        for group in groups:
            cost = price + sweep.detour[resource, group]
            sweep.least[group] = cost if cost < sweep.least[group] else sweep.least[group]
    for resource in range(len(prices)):
        price = np.float32(prices[resource])
        for group in groups:
            sweep.appeal[group] += appeal_of(sweep, resource, group, price, sharpness)


@approximate
def load_at(sweep: Sweep, resource: int, price: Single, sharpness: Single) -> Single:
    load = np.float32(0.0)
    for group in span(0, len(sweep.least) // BLOCK):
        load += sweep.appeal[group] * appeal_of(sweep, resource, group, price, sharpness)
    return load


@inlined
def appeal_of(sweep: Sweep, resource: int, group: int, price: Single, sharpness: Single) -> Single:
    """It falls from 1 at the group's least cost to 0 a blur above it."""
    nearness = np.float32(1.0) - (price + sweep.detour[resource, group] - sweep.least[group]) * sharpness
    nearness = nearness if nearness > np.float32(0.0) else np.float32(0.0)
    return nearness * nearness


@inlined
def move_prices(state: State, sweep: Sweep, blur: float, demand: float, slope: float) -> None:
    """A Newton step for the common level of the scarce resources, and a step for each towards their common fill."""
    capacity, load = scarce_totals(state, sweep)
    if load == 0.0:
        return
    # A rise loses demand altogether, and to the resources that are still free.
    common_step = (load - capacity) / (slope * blur + abs(demand - load) + FLAT_DEMAND * load)
    common_step = min(max(common_step, -LARGEST_COMMON_STEP), LARGEST_COMMON_STEP)
    for index in range(len(state.capacity)):
        if state.capacity[index] > 0.0:
            fill = sweep.load[index] / state.capacity[index] * (capacity / load)
            sweep.velocity[index] = MOMENTUM * sweep.velocity[index] + STEP * (fill - 1.0) / (fill + STEP_DAMPING)
            state.start[index] = max(state.start[index] + blur * (common_step + sweep.velocity[index]), 0.0)


@inlined
def scarce_totals(state: State, sweep: Sweep) -> tuple[float, float]:
    """The capacity and load of the resources that have a price or are overloaded."""
    capacity = load = 0.0
    for index in range(len(state.capacity)):
        if state.start[index] > 0.0 or sweep.load[index] > state.capacity[index]:
            capacity += state.capacity[index]
            load += sweep.load[index]
    return capacity, load
