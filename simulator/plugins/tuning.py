"""Choosing a policy's parameters for the best score, which is profit by default, on training days."""

import math
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np
import scipy  # loads `optimize` on first use, which a plain run is spared

from simulator.plugins.training_days import TrainingDays

TRAINING_REQUESTS, MOST_DAYS = 10_000, 10
SCAN = (0.1, 0.25, 0.32, 0.39, 0.5, 0.75)  # positions in the first parameter's range
FIRST_STEP, OTHER_STEPS = -0.03, 0.12
# A search gets this many trials, and as many again for each parameter.
TRIALS, POLISHING_TRIALS = 7, 3
POLISHING_STEPS = 0.5  # of the first search's

Loss = Callable[[np.ndarray], float]


def tune(
    build: Callable[..., Any],
    ranges: Mapping[str, tuple[float, float]],
    defaults: Mapping[str, float],
    days: TrainingDays,
) -> dict[str, float]:
    """A coarse scan and a search. A long run has them on an excerpt, and then a short search on whole days."""
    day_count = min(math.ceil(TRAINING_REQUESTS / max(len(days.riders(0)), 1)), MOST_DAYS)
    low, high = np.array(list(ranges.values()), dtype=np.float64).T
    tried: dict[tuple[float, ...], float] = {}

    @cache
    def score(played: TrainingDays, values: tuple[float, ...]) -> float:
        return sum(played.rehearse(build(**dict(zip(ranges, values, strict=True))), day) for day in range(day_count))

    def loss(position: np.ndarray, played: TrainingDays = days) -> float:
        values = tuple(np.round(low + np.clip(position, 0, 1) * (high - low), 4).tolist())
        if played is days:
            tried[values] = score(days, values)
        return -score(played, values)

    usual = np.array([defaults.get(name, np.mean(span)) for name, span in ranges.items()])
    usual, excerpt = np.clip((usual - low) / (high - low), 0, 1), days.excerpt()
    rough_loss = partial(loss, played=excerpt)
    # Scanning with the other parameters at their least covers the plain rule within a richer one: flat within surge.
    lines = ([np.append(first, others) for first in (usual[0], *SCAN)] for others in (usual[1:], 0 * usual[1:]))
    scanned = [min(line, key=rough_loss) for line in lines]
    found = _search(rough_loss, min(scanned, key=rough_loss), TRIALS, 1.0)
    if excerpt is not days:
        _search(loss, min([found, scanned[0]], key=loss), POLISHING_TRIALS, POLISHING_STEPS)
    return dict(zip(ranges, max(tried, key=tried.__getitem__), strict=True))


def _search(loss: Loss, start: np.ndarray, trials: int, step_share: float) -> np.ndarray:
    """Nelder and Mead's, which a rough surface does not mislead."""
    steps = step_share * np.append(FIRST_STEP, np.full(len(start) - 1, OTHER_STEPS)) * np.where(start > 0.85, -1, 1)
    options = {
        "initial_simplex": np.vstack([start, start + np.diag(steps)]),
        "maxfev": trials * (len(start) + 1),
        "xatol": 0.002,
        "fatol": np.inf,
    }
    return np.clip(scipy.optimize.minimize(loss, start, method="Nelder-Mead", options=options).x, 0, 1)
