"""Means over replications, with Student's t intervals."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit


class Interval(NamedTuple):
    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray


def mean_interval(samples: ArrayLike) -> Interval:
    """The 95% interval along the first axis. One sample gives none, which is NaN."""
    values = np.asarray(samples, np.float64)
    count, unknown = len(values), np.full(values.shape[1:], np.nan)
    mean = values.mean(axis=0) if count else unknown
    margin = stdtrit(count - 1, 0.975) * values.std(axis=0, ddof=1) / np.sqrt(count) if count > 1 else unknown
    return Interval(mean, mean - margin, mean + margin)
