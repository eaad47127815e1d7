"""Turning an estimate into the keys of a scenario's `acceptance`.

A scenario limits the range of each parameter, and an estimate may lie outside those ranges.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from pydantic import ValidationError
from scipy import optimize, special

from simulator.acceptance.estimation.estimate import Estimate
from simulator.scenario.acceptance import AcceptanceKeys
from simulator.scenario.limits import MAX_MULTIPLE, MIN_CURVE_SPREAD

MIDPOINT_RANGE = (0, MAX_MULTIPLE)
SCALE_RANGE = (MIN_CURVE_SPREAD, MAX_MULTIPLE)
DECIMALS = 6


def best_allowed(estimates: Iterable[Estimate]) -> dict[str, Any] | None:
    """Return the keys of the first estimate that a scenario accepts, or None if it accepts none of them."""
    for estimate in estimates:
        keys = _to_keys(estimate.curve, estimate.parameters)
        try:
            AcceptanceKeys.model_validate(keys)
        except ValidationError:
            continue
        return keys
    return None


def bounded_sigmoid(unbounded: Estimate, multiples: np.ndarray, accepted: np.ndarray) -> dict[str, Any]:
    """Fit the most likely sigmoid within a scenario's ranges, and return its keys.

    The search starts from the `unbounded` estimate. Only clipping that estimate would change its acceptance rate.
    """
    signs = np.where(accepted, 1, -1)

    def loss_and_gradient(point: np.ndarray) -> tuple[float, np.ndarray]:
        midpoint, log_scale = point
        scale = np.exp(log_scale)
        scores = signs * (midpoint - multiples) / scale
        other_answer = special.expit(-scores)
        gradient = np.array([-(other_answer @ signs) / scale, other_answer @ scores])
        return -special.log_expit(scores).sum(), gradient

    start_midpoint = np.clip(unbounded.parameters["midpoint"], *MIDPOINT_RANGE)
    start_scale = np.clip(unbounded.parameters["scale"], *SCALE_RANGE)
    midpoint, log_scale = optimize.minimize(
        loss_and_gradient,
        [start_midpoint, np.log(start_scale)],
        jac=True,
        bounds=[MIDPOINT_RANGE, tuple(np.log(SCALE_RANGE))],
        method="L-BFGS-B",
        options={"ftol": 1e-13},
    ).x
    return _to_keys("sigmoid", {"midpoint": midpoint, "scale": np.exp(log_scale)})


def as_yaml(keys: Mapping[str, Any]) -> str:
    """Write the keys as the `acceptance` section of a scenario file."""
    lines = ["acceptance:\n"]
    for key, value in keys.items():
        text = value if key == "curve" else _format_number(value)
        lines.append(f"  {key}: {text}\n")
    return "".join(lines)


def _format_number(value: float) -> str:
    """Write a number without an exponent, because some YAML readers take 1e-05 for text."""
    return f"{value:.{DECIMALS}f}".rstrip("0").rstrip(".")


def _to_keys(curve: str, parameters: Mapping[str, float]) -> dict[str, Any]:
    return {"curve": curve} | {name: round(float(value), DECIMALS) for name, value in parameters.items()}
