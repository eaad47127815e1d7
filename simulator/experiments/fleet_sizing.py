"""Finding the fleet with which `meter` gives a median wait."""

import math
from dataclasses import replace

import numpy as np

from simulator.engine.simulation import simulate
from simulator.errors import InputError
from simulator.plugins.contenders import Contender
from simulator.plugins.plugin import load_plugin
from simulator.plugins.training import load_or_train
from simulator.progress import Progress
from simulator.results.ledger import Ledger
from simulator.scenario.limits import MAX_FLEET_SIZE, MAX_SUPPLY_RATIO
from simulator.world.day import Day
from simulator.world.seeds import Purpose, Seeds
from simulator.world.world import World

LEAST_RATIO = 0.1
FIRST_STEP = 1.25
CLOSE_ENOUGH, FAR_OFF = 0.015, 0.1  # shares of the target
MOST_TRIALS = 16
TRAINING_REQUESTS, TRAINING_WINDOWS, MOST_DAYS = 4000, 5000, 8


def with_fleet_sized(world: World, progress: Progress) -> World:
    """The world as it is, unless its scenario has `fleet.target_wait_seconds`."""
    if (target := world.scenario.fleet.target_wait_seconds) is None:
        return world
    seconds = world.source["recorded"]["median_wait_seconds"] if target == "recorded" else target
    usual = world.with_settings(events=())  # no fleet plan foresees them
    one = replace(usual, found_supply_ratio=1.0).fleet_plan.sizes
    most = min(MAX_SUPPLY_RATIO, MAX_FLEET_SIZE / one.max())
    first = min(round(float(usual.fleet_plan.sizes.sum() / one.sum()), 3), most)  # that of the default fleet
    waits: dict[float, float] = {}
    while len(waits) < MOST_TRIALS and (ratio := _next_ratio(waits, seconds, first, most)):
        progress("Sizing the fleet", len(waits), MOST_TRIALS)
        waits[ratio] = _median_wait_seconds(replace(usual, found_supply_ratio=ratio))
    progress("Sizing the fleet", MOST_TRIALS, MOST_TRIALS)
    best = min(waits, key=lambda tried: abs(waits[tried] - seconds))
    if not abs(waits[best] - seconds) <= FAR_OFF * seconds:
        raise InputError(_out_of_reach(seconds, waits[best], best))
    return with_found_fleet(
        world, {"target_seconds": seconds, "median_seconds": round(waits[best], 1), "supply_ratio": best}
    )


def with_found_fleet(world: World, sizing: dict[str, float]) -> World:
    return replace(world, found_supply_ratio=sizing["supply_ratio"], source=world.source | {"fleet_sizing": sizing})


def _next_ratio(waits: dict[float, float], target: float, first: float, most: float) -> float | None:
    """Ever longer steps until the target is bracketed, and then interpolation in logarithms. None ends the search."""
    if not waits:
        return first
    if any(abs(wait - target) <= CLOSE_ENOUGH * target for wait in waits.values()):
        return None
    slow, fast = (
        [ratio for ratio in waits if waits[ratio] > target],
        [ratio for ratio in waits if waits[ratio] < target],
    )
    if not slow or not fast:
        step, last_two = FIRST_STEP ** len(waits), list(waits.values())[-2:]
        if slow and len(waits) > 2 and last_two[1] - target > 20 * abs(last_two[0] - last_two[1]):
            return None  # more taxis have stopped helping
        ratio = min(max(slow) * step, most) if slow else max(min(fast) / step, LEAST_RATIO)
    else:
        low, high = slow[-1], fast[-1]
        share = np.clip(np.nan_to_num((waits[low] - target) / (waits[low] - waits[high]), nan=0.5), 0.2, 0.8)
        ratio = low * (high / low) ** float(share)
    ratio = math.floor(ratio * 1000) / 1000
    return None if ratio in waits else ratio


def _median_wait_seconds(world: World) -> float:
    contender, waits = load_or_train(Contender.of(load_plugin("meter"), world.scenario), world), list[np.ndarray]()
    most_days = min(math.ceil(TRAINING_WINDOWS / world.timeline.window_count), MOST_DAYS)
    while len(waits) < most_days and sum(map(len, waits)) < TRAINING_REQUESTS:
        day = Day.draw(world, Seeds(0, len(waits), Purpose.TUNING))
        with day.seeds.for_policies():
            waits.append(Ledger(day, simulate(day, contender.platform())).waits_seconds)
    return float(np.median(np.concatenate(waits))) if any(map(len, waits)) else math.inf


def _out_of_reach(target: float, nearest: float, ratio: float) -> str:
    problem = f"`fleet.target_wait_seconds`: no fleet gives a median wait of {target:.0f} seconds."
    if nearest == math.inf:
        return f"{problem} Nobody is served under `meter`. Check `acceptance`, `price_limits` and `max_pickup_seconds`."
    remedy = (
        "Raise the target, or lower `window_seconds` or `riders.boarding_seconds`."
        if nearest > target
        else "Lower the target, or raise `patience_seconds`, `max_pickup_seconds` or `riders.boarding_seconds`."
    )
    return f"{problem} The nearest was {nearest:.0f}, at a `supply_ratio` of {ratio:g}. {remedy}"
