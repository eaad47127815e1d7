"""Worlds in which one assumption is wrong, while the platform believes and plans as before."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from simulator.acceptance.willingness import to_curve_parameters, to_midpoint_and_deviation
from simulator.scenario.acceptance import CURVE_DEFAULTS, AcceptanceKeys, BeliefKeys
from simulator.scenario.sections import EventKeys
from simulator.world.world import World

WILLINGNESS = (0.8, 0.9, 1.1, 1.2)
SPREAD = (0.67, 1.5)
PATIENCE = (0.5, 2.0)
FLEET = DEMAND = (0.8, 1.25)
STRESS_CASE_COUNT = len(WILLINGNESS + SPREAD + PATIENCE + FLEET + DEMAND) + len(CURVE_DEFAULTS) - 1


def stressed(world: World) -> dict[str, World]:
    """By the name of each case."""
    told = world.scenario.belief.of(world.scenario.acceptance)
    belief = BeliefKeys(curve=told.curve, segments=told.segments, learn=world.scenario.belief.learn, **told.parameters)
    return {name: world.with_settings(belief=belief, **settings) for name, settings in _cases(world)}


def _cases(world: World) -> Iterator[tuple[str, dict[str, Any]]]:
    scenario, truth = world.scenario, world.scenario.acceptance
    for factor in WILLINGNESS:
        yield f"willingness to pay x{factor:g}", {"acceptance": _reshaped(truth, truth.curve, factor, 1.0)}
    for factor in SPREAD:
        yield f"its spread x{factor:g}", {"acceptance": _reshaped(truth, truth.curve, 1.0, factor)}
    for curve in (name for name in CURVE_DEFAULTS if name != truth.curve):
        yield f"a {curve} curve", {"acceptance": _reshaped(truth, curve, 1.0, 1.0)}
    for factor in PATIENCE:
        yield f"patience x{factor:g}", {"patience_seconds": factor * scenario.patience_seconds}
    # As events, these change no other rider or driver, and neither the forecast nor the fleet plan adapts.
    always = {"start": int(world.timeline.opens) - 1, "end": int(world.timeline.closes) + 86_400}
    for name, key, factors in (("fleet", "supply", FLEET), ("demand", "demand", DEMAND)):
        for factor in factors:
            yield (
                f"{name} x{factor:g}",
                {"events": (*scenario.events, EventKeys.model_construct(None, **always, **{key: factor}))},
            )


def _reshaped(truth: AcceptanceKeys, curve: str, midpoint_factor: float, spread_factor: float) -> AcceptanceKeys:
    def moved(parameters: dict[str, float]) -> dict[str, Any]:
        midpoint, deviation = to_midpoint_and_deviation(truth.curve, np.array(list(parameters.values())))
        values = to_curve_parameters(curve, midpoint * midpoint_factor, deviation * spread_factor).tolist()
        return dict.fromkeys(parameters) | dict(zip(CURVE_DEFAULTS[curve], values, strict=True))

    base, *others = map(moved, truth.parameters_by_segment)
    segments = tuple(segment.model_copy(update=each) for segment, each in zip(truth.segments, others, strict=True))
    return truth.model_copy(update=base | {"curve": curve, "segments": segments})
