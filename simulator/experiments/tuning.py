"""Choosing a policy's parameters for the most profit on training seeds of the same scenario."""

import math
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
from scipy import optimize

from pricing.policies import History, Policy

TRAINING_REQUESTS = 20_000  # enough that noise moves the optimum by far less than a percent of profit
MOST_DAYS = 10
TRIALS_PER_PARAMETER = 10


def tune(
    build: Callable[..., Policy],
    ranges: Mapping[str, tuple[float, float]],
    defaults: Mapping[str, float],
    days: History,
) -> dict[str, float]:
    """A coarse scan of the first parameter, then a derivative-free search over all. Every trial sees the same days."""
    day_count = min(math.ceil(TRAINING_REQUESTS / max(len(days.riders(0)), 1)), MOST_DAYS)
    low, high = np.array(list(ranges.values()), dtype=np.float64).T
    profits: dict[tuple[float, ...], float] = {}

    @cache
    def profit(values: tuple[float, ...]) -> float:
        profits[values] = sum(
            days.rehearse(build(**dict(zip(ranges, values, strict=True))), day) for day in range(day_count)
        )
        return profits[values]

    def loss(unit_point: np.ndarray) -> float:
        return -profit(tuple(np.round(low + np.clip(unit_point, 0, 1) * (high - low), 4).tolist()))

    start = np.clip(
        (np.array([defaults.get(name, np.mean(ranges[name])) for name in ranges]) - low) / (high - low), 0, 1
    )
    start = min((start, *(np.append(first, start[1:]) for first in (0.1, 0.25, 0.35, 0.45, 0.6, 0.85))), key=loss)
    options = {"maxfev": TRIALS_PER_PARAMETER * len(ranges), "initial_tr_radius": 0.06, "final_tr_radius": 0.002}
    optimize.minimize(loss, start, method="COBYQA", bounds=[(0, 1)] * len(ranges), options=options)
    return dict(zip(ranges, max(profits, key=profits.__getitem__), strict=True))
