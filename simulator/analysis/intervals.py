"""Means over replications, with Student's t intervals."""

import bisect
import math
from functools import cache
from typing import NamedTuple

import numpy as np
import scipy  # loads `optimize` and `stats` on first use, which a first look is spared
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


FIRST_LOOK_ERROR = 0.04
LATER_LOOKS_ERROR = 0.01
MOST_SAMPLES = 10**12


def joint_interval(samples: ArrayLike, among: int, looking_since: int | None) -> Interval:
    """One of `among` intervals for a mean. One sample gives none, which is NaN.

    `looking_since` is None for a first look. Otherwise it is the fewest samples that were ever judged.
    """
    values = np.asarray(samples, np.float64)
    mean = values.mean() if len(values) else np.nan
    half_width = np.nan
    if len(values) > 1:
        half_width = values.std(ddof=1) * _half_width_in_deviations(len(values), among, looking_since)
    return Interval(np.asarray(mean), np.asarray(mean - half_width), np.asarray(mean + half_width))


def samples_needed(samples: ArrayLike, among: int, looking_since: int | None, half_width: float) -> int:
    """How many samples with the spread of these give an interval of that half-width. It is no fewer than these."""
    values = np.asarray(samples, np.float64)
    deviation = values.std(ddof=1)

    def is_enough(count: int) -> bool:
        return deviation * _half_width_in_deviations(count, among, looking_since) <= half_width

    return len(values) + bisect.bisect_left(range(len(values), MOST_SAMPLES), True, key=is_enough)


def _half_width_in_deviations(count: int, among: int, looking_since: int | None) -> float:
    if looking_since is None:
        return float(stdtrit(count - 1, 1 - FIRST_LOOK_ERROR / among / 2)) / math.sqrt(count)
    first_count = min(looking_since, count)  # failed runs can leave fewer
    first_t = _first_critical_value(first_count, LATER_LOOKS_ERROR / among)
    log_boundary = math.log(count / first_count) + first_count * math.log1p(first_t**2 / (first_count - 1))
    return math.sqrt(math.expm1(log_boundary / count) * (count - 1) / count)


@cache
def _first_critical_value(first_count: int, error: float) -> float:
    """The t statistic at which a sequence must start, for it ever to miss the mean with at most this chance."""
    student = scipy.stats.t(first_count - 1)

    def excess_error(log_t: float) -> float:
        t = math.exp(log_t)
        return 2 * (student.sf(t) + t * student.pdf(t)) - error

    return math.exp(scipy.optimize.brentq(excess_error, 0.0, 50.0))
