"""Builds the worlds of a stress test.

In each of them one assumption is wrong, while the platform believes and plans as before.
"""

from typing import Any

import numpy as np

from simulator.acceptance.willingness import to_curve_parameters, to_midpoint_and_deviation
from simulator.scenario.acceptance import CURVE_DEFAULTS, AcceptanceKeys, BeliefKeys
from simulator.scenario.sections import EventKeys
from simulator.time.clock import DAY_SECONDS
from simulator.world.world import World

WILLINGNESS_FACTORS = (0.8, 0.9, 1.1, 1.2)
SPREAD_FACTORS = (0.67, 1.5)
PATIENCE_FACTORS = (0.5, 2.0)
FLEET_FACTORS = (0.8, 1.25)
DEMAND_FACTORS = (0.8, 1.25)

_ALL_FACTORS = WILLINGNESS_FACTORS + SPREAD_FACTORS + PATIENCE_FACTORS + FLEET_FACTORS + DEMAND_FACTORS
_OTHER_CURVE_COUNT = len(CURVE_DEFAULTS) - 1
STRESSED_WORLD_COUNT = len(_ALL_FACTORS) + _OTHER_CURVE_COUNT


def build_stressed_worlds(world: World) -> dict[str, World]:
    """Return each stressed world under the name that the tables give it."""
    scenario = world.scenario
    # The belief is written out in full, because by default it would follow the changed truth.
    believed = scenario.belief.of(scenario.acceptance)
    belief = BeliefKeys(
        curve=believed.curve, segments=believed.segments, learn=scenario.belief.learn, **believed.parameters
    )
    return {name: world.with_settings(belief=belief, **changes) for name, changes in _list_changes(world).items()}


def _list_changes(world: World) -> dict[str, dict[str, Any]]:
    """Return the scenario keys that each stressed world changes, under that world's name."""
    truth = world.scenario.acceptance
    changes: dict[str, dict[str, Any]] = {}
    for factor in WILLINGNESS_FACTORS:
        changes[f"willingness to pay x{factor:g}"] = {
            "acceptance": _reshape(truth, truth.curve, midpoint_factor=factor)
        }
    for factor in SPREAD_FACTORS:
        changes[f"its spread x{factor:g}"] = {"acceptance": _reshape(truth, truth.curve, spread_factor=factor)}
    for curve in CURVE_DEFAULTS:
        if curve != truth.curve:
            changes[f"a {curve} curve"] = {"acceptance": _reshape(truth, curve)}
    for factor in PATIENCE_FACTORS:
        changes[f"patience x{factor:g}"] = {"patience_seconds": factor * world.scenario.patience_seconds}
    for factor in FLEET_FACTORS:
        changes[f"fleet x{factor:g}"] = {"events": _add_all_day_event(world, supply=factor)}
    for factor in DEMAND_FACTORS:
        changes[f"demand x{factor:g}"] = {"events": _add_all_day_event(world, demand=factor)}
    return changes


def _add_all_day_event(world: World, **factors: Any) -> tuple[EventKeys, ...]:
    """Return the scenario's events, and one more that lasts for the whole run.

    An event is used because it changes no other rider or driver, and neither the forecast nor the fleet plan adapts.
    """
    start = int(world.timeline.opens) - 1
    end = int(world.timeline.closes) + DAY_SECONDS
    event = EventKeys.model_construct(None, start=start, end=end, **factors)
    return (*world.scenario.events, event)


def _reshape(
    truth: AcceptanceKeys, curve: str, midpoint_factor: float = 1.0, spread_factor: float = 1.0
) -> AcceptanceKeys:
    """Give every segment of riders this family of curve, with its own midpoint and spread times these factors."""
    updates = []
    for old_parameters in truth.parameters_by_segment:
        midpoint, deviation = to_midpoint_and_deviation(truth.curve, np.array(list(old_parameters.values())))
        new_values = to_curve_parameters(curve, midpoint * midpoint_factor, deviation * spread_factor).tolist()
        new_parameters = dict(zip(CURVE_DEFAULTS[curve], new_values, strict=True))
        cleared_parameters = dict.fromkeys(old_parameters, None)
        updates.append(cleared_parameters | new_parameters)
    base_update, *segment_updates = updates
    segments = tuple(
        segment.model_copy(update=update) for segment, update in zip(truth.segments, segment_updates, strict=True)
    )
    return truth.model_copy(update=base_update | {"curve": curve, "segments": segments})
