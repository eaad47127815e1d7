"""Choosing a policy's parameters for the most profit on training seeds of the same scenario."""

import math
from collections.abc import Callable, Mapping

import numpy as np
import scipy  # loads `optimize` on first use, which a plain run is spared

from pricing.policies import History, Policy

TRAINING_REQUESTS = 10_000
MOST_DAYS = 10
TRIALS_PER_PARAMETER = 18
SCAN = (0.1, 0.25, 0.32, 0.39, 0.5, 0.75)  # positions in the first parameter's range


def tune(
    build: Callable[..., Policy],
    ranges: Mapping[str, tuple[float, float]],
    defaults: Mapping[str, float],
    days: History,
) -> dict[str, float]:
    """A coarse scan, then Nelder and Mead's search, which a rough surface does not mislead."""
    day_count = min(math.ceil(TRAINING_REQUESTS / max(len(days.riders(0)), 1)), MOST_DAYS)
    low, high = np.array(list(ranges.values()), dtype=np.float64).T
    profits: dict[tuple[float, ...], float] = {}

    def loss(position: np.ndarray) -> float:
        values = tuple(np.round(low + np.clip(position, 0, 1) * (high - low), 4).tolist())
        if values not in profits:
            parameters = dict(zip(ranges, values, strict=True))
            profits[values] = sum(days.rehearse(build(**parameters), day) for day in range(day_count))
        return -profits[values]

    usual = np.array([defaults.get(name, np.mean(span)) for name, span in ranges.items()])
    usual = np.clip((usual - low) / (high - low), 0, 1)
    # Scanning with the other parameters at their least covers the plain rule within a richer one: flat within surge.
    scanned = [np.append(first, others) for others in (usual[1:], 0 * usual[1:]) for first in SCAN]
    start = min([usual, *scanned], key=loss)
    steps = np.append(-0.03, np.full(len(ranges) - 1, 0.12)) * np.where(start > 0.85, -1, 1)
    options = {
        "initial_simplex": np.vstack([start, start + np.diag(steps)]),
        "maxfev": TRIALS_PER_PARAMETER * len(ranges),
        "xatol": 0.002,
        "fatol": np.inf,
    }
    scipy.optimize.minimize(loss, start, method="Nelder-Mead", options=options)
    return dict(zip(ranges, max(profits, key=profits.__getitem__), strict=True))
