"""Searches for the parameters with which a plug-in scores best on training days.

The search works with *positions*. A position has one number for each parameter: 0 at the low end of that parameter's
range, and 1 at the high end.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import scipy  # it loads `optimize` on first use, so a run without tuning does not pay for that

from simulator.plugins.training_days import TrainingDays

# A trial plays enough days to see this many requests, up to the limit.
WANTED_REQUESTS = 10_000
MAX_DAYS = 10
VALUE_DECIMALS = 4

SCAN_POSITIONS = (0.1, 0.25, 0.32, 0.39, 0.5, 0.75)  # of the first parameter
# A search begins with one step along each parameter. Near the top of a range, that step is reversed.
FIRST_PARAMETER_STEP = -0.03
OTHER_PARAMETER_STEP = 0.12
NEAR_TOP_POSITION = 0.85
POSITION_TOLERANCE = 0.002
# A search gets this many trials, and as many again for each parameter.
SEARCH_TRIALS = 7
POLISHING_TRIALS = 3
POLISHING_STEP_SCALE = 0.5

Loss = Callable[[np.ndarray], float]


def tune(
    create_instance: Callable[..., Any],
    ranges: Mapping[str, tuple[float, float]],
    defaults: Mapping[str, float],
    days: TrainingDays,
) -> dict[str, float]:
    """Return the best value found for each parameter in `ranges`.

    A coarse scan finds a start, and a local search improves it. For a long run, both use an excerpt of each day, and
    a short search on whole days then polishes the answer.
    """
    requests_per_day = max(len(days.riders(0)), 1)
    day_count = min(math.ceil(WANTED_REQUESTS / requests_per_day), MAX_DAYS)
    trials = _Trials(create_instance, ranges, day_count)
    default_position = trials.find_default_position(defaults)
    excerpt = days.excerpt()
    rough_loss = partial(trials.compute_loss, excerpt)

    other_defaults = default_position[1:]
    best_with_defaults = _scan_first_parameter(rough_loss, default_position[0], other_defaults)
    # With the other parameters at their lowest, a rich rule becomes the plain rule within it: `surge` becomes `flat`.
    best_of_plain_rule = _scan_first_parameter(rough_loss, default_position[0], np.zeros_like(other_defaults))
    start = min(best_with_defaults, best_of_plain_rule, key=rough_loss)
    rough_best = _search_locally(rough_loss, start, SEARCH_TRIALS, step_scale=1.0)

    if excerpt is not days:
        full_loss = partial(trials.compute_loss, days)
        start = min(rough_best, best_with_defaults, key=full_loss)
        _search_locally(full_loss, start, POLISHING_TRIALS, step_scale=POLISHING_STEP_SCALE)
    return trials.find_best_values(days)


class _Trials:
    """Scores positions on training days, and remembers every score so that no trial is played twice."""

    def __init__(
        self, create_instance: Callable[..., Any], ranges: Mapping[str, tuple[float, float]], day_count: int
    ) -> None:
        self._create_instance = create_instance
        self._ranges = ranges
        self._day_count = day_count
        self._lows, self._highs = np.array(list(ranges.values()), dtype=np.float64).T
        self._scores: dict[TrainingDays, dict[tuple[float, ...], float]] = defaultdict(dict)

    def find_default_position(self, defaults: Mapping[str, float]) -> np.ndarray:
        """Return the position of the default values. A parameter without a default is put in the middle."""
        values = np.array([defaults.get(name, np.mean(ends)) for name, ends in self._ranges.items()])
        return np.clip((values - self._lows) / (self._highs - self._lows), 0, 1)

    def compute_loss(self, days: TrainingDays, position: np.ndarray) -> float:
        """Return the negative of the position's total score on these days."""
        exact_values = self._lows + np.clip(position, 0, 1) * (self._highs - self._lows)
        values = tuple(np.round(exact_values, VALUE_DECIMALS).tolist())
        scores = self._scores[days]
        if values not in scores:
            parameters = dict(zip(self._ranges, values, strict=True))
            day_scores = [days.rehearse(self._create_instance(**parameters), day) for day in range(self._day_count)]
            scores[values] = sum(day_scores)
        return -scores[values]

    def find_best_values(self, days: TrainingDays) -> dict[str, float]:
        """Return the parameters of the best trial that was played on these days."""
        scores = self._scores[days]
        best_values = max(scores, key=lambda values: scores[values])
        return dict(zip(self._ranges, best_values, strict=True))


def _scan_first_parameter(loss: Loss, first_default: float, other_positions: np.ndarray) -> np.ndarray:
    """Return the best of a few positions that differ only in the first parameter."""
    candidates = [np.append(first, other_positions) for first in (first_default, *SCAN_POSITIONS)]
    return min(candidates, key=loss)


def _search_locally(loss: Loss, start: np.ndarray, trial_count: int, step_scale: float) -> np.ndarray:
    """Improve a position by the Nelder-Mead method, which a rough surface does not mislead."""
    step_sizes = np.append(FIRST_PARAMETER_STEP, np.full(len(start) - 1, OTHER_PARAMETER_STEP))
    directions = np.where(start > NEAR_TOP_POSITION, -1, 1)
    steps = step_scale * step_sizes * directions
    options = {
        "initial_simplex": np.vstack([start, start + np.diag(steps)]),
        "maxfev": trial_count * (len(start) + 1),
        "xatol": POSITION_TOLERANCE,
        "fatol": np.inf,
    }
    result = scipy.optimize.minimize(loss, start, method="Nelder-Mead", options=options)
    return np.clip(result.x, 0, 1)
