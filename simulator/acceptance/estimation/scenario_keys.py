"""A fitted curve as a scenario's `acceptance`, whose keys have ranges that an estimate may leave."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from pydantic import ValidationError
from scipy import optimize, special

from simulator.acceptance.estimation.estimate import Estimate
from simulator.scenario.acceptance import AcceptanceKeys

MIDPOINT_RANGE, SCALE_RANGE = (0.0, 100.0), (1e-4, 100.0)


def best_allowed(estimates: Iterable[Estimate]) -> dict[str, Any] | None:
    """The keys of the first estimate that a scenario takes."""
    for estimate in estimates:
        keys = _keys(estimate.curve, estimate.parameters)
        try:
            AcceptanceKeys.model_validate(keys)
        except ValidationError:
            continue
        return keys
    return None


def bounded_sigmoid(free: Estimate, multiples: np.ndarray, accepted: np.ndarray) -> dict[str, Any]:
    """The keys of the most likely sigmoid within the ranges. Clipping `free` would move its acceptance rate."""
    signs = np.where(accepted, 1, -1)

    def loss(point: np.ndarray) -> tuple[float, np.ndarray]:
        scale = np.exp(point[1])
        scores = signs * (point[0] - multiples) / scale
        pulls = special.expit(-scores)
        return -special.log_expit(scores).sum(), np.array([-(pulls @ signs) / scale, pulls @ scores])

    start = [np.clip(free.parameters["midpoint"], *MIDPOINT_RANGE), np.clip(free.parameters["scale"], *SCALE_RANGE)]
    bounds = [MIDPOINT_RANGE, tuple(np.log(SCALE_RANGE))]
    midpoint, log_scale = optimize.minimize(
        loss, [start[0], np.log(start[1])], jac=True, bounds=bounds, method="L-BFGS-B", options={"ftol": 1e-13}
    ).x
    return _keys("sigmoid", {"midpoint": midpoint, "scale": np.exp(log_scale)})


def as_yaml(keys: Mapping[str, Any]) -> str:
    """Without exponents, which some YAML readers take for text."""
    values = {key: value if key == "curve" else f"{value:.6f}".rstrip("0").rstrip(".") for key, value in keys.items()}
    return "acceptance:\n" + "".join(f"  {key}: {value}\n" for key, value in values.items())


def _keys(curve: str, parameters: Mapping[str, float]) -> dict[str, Any]:
    return {"curve": curve} | {name: round(float(value), 6) for name, value in parameters.items()}
