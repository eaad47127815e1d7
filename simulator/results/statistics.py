"""Means over replications, with Student's t intervals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit


class Interval(NamedTuple):
    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray


def mean_interval(samples: ArrayLike, *, among: int = 1, first_stage: int | None = None) -> Interval:
    """The 95% interval along the first axis. One sample gives none, which is NaN.

    Intervals `among` several hold together, by Bonferroni's rule. If the `first_stage` of samples decided how many
    more to take, the interval is no narrower than Stein's, which is exact then.
    """
    values = np.asarray(samples, np.float64)
    count, unknown = len(values), np.full(values.shape[1:], np.nan)
    mean = values.mean(axis=0) if count else unknown
    margin = _unit_margin(values, among, first_stage) / np.sqrt(count) if count > 1 else unknown
    return Interval(mean, mean - margin, mean + margin)


def _unit_margin(values: np.ndarray, among: int, first_stage: int | None) -> np.ndarray:
    """An interval's half-width, times the root of the number of samples."""
    stages = (values, values[: first_stage or len(values)])
    return np.max([stdtrit(len(each) - 1, 1 - 0.025 / among) * each.std(axis=0, ddof=1) for each in stages], axis=0)
