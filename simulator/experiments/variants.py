"""The worlds that --vary makes: what they share, and where they cannot be compared like for like."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from simulator.experiments.fleet_sizing import with_fleet_sized, with_found_fleet
from simulator.progress import Progress
from simulator.scenario.schema import Scenario
from simulator.scenario.sections import SIZING_KEYS
from simulator.world.fleet_plan import STEP_SECONDS
from simulator.world.loading import load_world
from simulator.world.world import World

TRAVEL_KEYS = {"travel", "speed_kmh"}
NOTABLE_FLEET_DIFFERENCE = 0.005


def contenders_worlds(variants: list[Scenario], for_snapshots: bool, progress: Progress) -> list[World]:
    """Each fleet is sized as the first contender's is, or sizing would undo the effect of what is varied."""
    first_travel = variants[0].model_dump(include=TRAVEL_KEYS)
    sizing_by_target: dict[Any, Any] = {}
    worlds = []
    for scenario in variants:
        world = load_world(scenario, for_snapshots=for_snapshots, progress=progress)
        if scenario.fleet.size is None and scenario.model_dump(include=TRAVEL_KEYS) != first_travel:
            world = replace(world, fleet_sized_for=first_travel)
        target = scenario.fleet.target_wait_seconds
        if sizing := sizing_by_target.get(target):
            world = with_found_fleet(world, sizing)
        else:
            world = with_fleet_sized(world, progress)
            sizing_by_target[target] = world.source.get("fleet_sizing")
        worlds.append(world)
    return worlds


def unlike_for_like(worlds: list[World]) -> list[str]:
    """Warnings about what differs between the contenders besides what the user varied."""
    return [*_fleet_warnings(worlds), *_welfare_warnings([world.scenario for world in worlds])]


def _fleet_warnings(worlds: list[World]) -> Iterator[str]:
    if any(world.fleet_sized_for for world in worlds):
        yield (
            "Every contender's fleet is sized for the first one's travel times, so that only the travel differs. "
            "`run` sizes a fleet for its own travel times, unless it is given `fleet.size`."
        )
    sizes_by_sizing: dict[tuple[Any, ...], list[float]] = {}
    for world in worlds:
        if world.scenario.fleet.size is None:
            sizing = tuple(getattr(world.scenario.fleet, key) for key in SIZING_KEYS)
            sizes_by_sizing.setdefault(sizing, []).append(_mean_scored_fleet(world))
    for sizes in sizes_by_sizing.values():
        if max(sizes) > (1 + NOTABLE_FLEET_DIFFERENCE) * min(sizes):
            yield (
                f"The fleet is sized from each contender's own demand, so it differs too: from {min(sizes):,.0f} to "
                f"{max(sizes):,.0f} taxis on average. Set `fleet.size` to give them the same fleet."
            )
            return


def _mean_scored_fleet(world: World) -> float:
    scored_seconds = np.arange(world.timeline.start, world.timeline.end, STEP_SECONDS)
    return float(np.mean(world.fleet_plan.sizes_at(scored_seconds)))


def _welfare_warnings(scenarios: list[Scenario]) -> Iterator[str]:
    def differ(values: list[Any]) -> bool:
        return any(value != values[0] for value in values)

    if differ([(bool(each.drivers.pay), each.reference_fare) for each in scenarios]):
        yield (
            "Riders' surplus and welfare cannot be compared between these contenders, nor can profit or prices. With "
            "`drivers.pay` or `fare: meter` the reference fare leaves out tips, tolls and taxes. Willingness to pay is "
            "a multiple of that fare, so the very same ride is worth less. Give every contender the same `fare`, and "
            "`drivers.pay` to all or none."
        )
    if differ([(each.acceptance, each.riders.value_of_time, each.riders.usual_wait_seconds) for each in scenarios]):
        yield (
            "These contenders have riders who value the very same ride differently, so a difference in riders' "
            "surplus or welfare is not a gain or a loss to anybody."
        )
    if differ([each.drivers.reservation_wage for each in scenarios]):
        yield (
            "These contenders have drivers who value the very same hour differently, so a difference in drivers' "
            "surplus or welfare is not a gain or a loss to anybody."
        )
