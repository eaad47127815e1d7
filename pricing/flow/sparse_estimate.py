"""Rough shadow prices where groups reach only some resources, or have fixed prices. An error costs only time.

As in the dense estimate, each group spreads its demand over the edges within a narrowing `blur` of its cheapest. But
here the parts of a market have levels of their own, so each price takes its own Newton step. The constants were set by
a search for the least time on windows of tight days.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.flow.demand import demand_worth_serving
from pricing.flow.jit import approximate, entry_point, inlined
from pricing.flow.lists import Lists, cost_of, edges_of, keep_within, least_cost
from pricing.flow.state import State

# A larger market needs more sweeps, a finer blur and more momentum. `root` is the square root of its shorter side.
SWEEPS_PER_ROOT, SHORTEST_SIDE = 2.5, 36
FIRST_BLUR, LAST_BLUR_TIMES_ROOT = 0.37, 0.025  # as shares of the groups' mean room for profit
FRICTION = 1.4  # over the root's root
SLACK_TIMES_ROOT = 0.3  # capacity is taken to be this much larger, so that a price errs on the low side
STEP, LONGEST_STEP_IN_BLURS = 1.2, 0.5
SWITCHING, LEAST_RATE = 2.4, 0.01  # how fast demand is taken to leave a resource, for each blur that its price rises
SHORTLIST_SWEEPS, SHORTLIST_BLURS = 4, 9.0


class Loads(NamedTuple):
    """Scratch space, with one entry for each resource."""

    load: np.ndarray
    rate: np.ndarray  # at which the load falls with the price
    velocity: np.ndarray
    appeal: np.ndarray  # of each edge of the group at hand


@entry_point
def estimate_from_lists(state: State, every: Lists, near: Lists, loads: Loads) -> float:
    """Leave the estimate in `state.start`, and the groups' demands at it. Returns the last blur, about its error."""
    root, blur = (
        math.sqrt(max(min(len(state.capacity), len(state.groups)), SHORTEST_SIDE)),
        FIRST_BLUR * mean_room(state, every),
    )
    sweep_count = math.ceil(SWEEPS_PER_ROOT * root) if blur > 0.0 else 0
    for sweep in range(sweep_count):
        blur *= (LAST_BLUR_TIMES_ROOT / root / FIRST_BLUR) ** (1.0 / sweep_count)
        if sweep % SHORTLIST_SWEEPS == 0:
            keep_within(every, state.start, SHORTLIST_BLURS * blur, near)
        for group in range(len(state.groups)):
            spread_demand(state, near, loads, group, blur)
        move_prices(state, loads, blur, root)
    return blur


@inlined
def mean_room(state: State, every: Lists) -> float:
    """About how far the cost of a group with an edge can rise before its demand dries up."""
    room = count = 0.0
    for group in range(len(state.groups)):
        cost = least_cost(every, group, state.start)
        if cost < math.inf:
            room += max(state.groups[group].centre - cost, 0.0)
            count += 1.0
    return room / max(count, 1.0)


@approximate
def spread_demand(state: State, near: Lists, loads: Loads, group: int, blur: float) -> None:
    least, sharpness = least_cost(near, group, state.start), 1.0 / blur
    demand, slope = softened_demand(state, group, least, sharpness)
    state.groups[group].demand = demand
    if demand == 0.0:
        return
    first, total = np.uint64(near.start[group]), 0.0
    for edge in edges_of(near, group):
        appeal = max(1.0 - (cost_of(near, edge, state.start) - least) * sharpness, 0.0) ** 2
        loads.appeal[np.uint64(edge) - first] = appeal
        total += appeal
    per_appeal, switching = 1.0 / total, SWITCHING * sharpness * demand
    for edge in edges_of(near, group):
        share = loads.appeal[np.uint64(edge) - first] * per_appeal
        resource = np.uint64(near.resource[edge])
        loads.load[resource] += share * demand
        loads.rate[resource] += share * (slope + (1.0 - share) * switching)


@inlined
def softened_demand(state: State, index: int, cost: float, sharpness: float) -> tuple[float, float]:
    """It fades over the last blur below the group's highest price, where in truth it drops at once."""
    demand, slope = demand_worth_serving(state, index, cost)
    if demand == 0.0:
        return 0.0, 0.0
    left = (state.groups[index].max_price - cost) * sharpness
    return (demand, slope) if left >= 1.0 else (demand * left, slope * left + demand * sharpness)


@inlined
def move_prices(state: State, loads: Loads, blur: float, root: float) -> None:
    momentum, longest = 1.0 - FRICTION / math.sqrt(root), LONGEST_STEP_IN_BLURS * blur
    for index in range(len(state.capacity)):
        capacity, price = max(state.capacity[index], 1.0) * (1.0 + SLACK_TIMES_ROOT / root), state.start[index]
        step = (loads.load[index] - capacity) / (loads.rate[index] + LEAST_RATE * capacity / blur)
        move = momentum * loads.velocity[index] + STEP * min(max(step, -longest), longest)
        state.start[index] = max(price + move, 0.0)
        loads.velocity[index], loads.load[index], loads.rate[index] = state.start[index] - price, 0.0, 0.0
