"""Confidence intervals for a mean over replications.

There are two kinds. `mean_interval` is the usual 95% interval of Student's t, which tables and charts show.

`joint_interval` is wider, and verdicts rest on it. All joint intervals of a comparison hold together 95% of the time,
however often the user looks at the results and then adds replications. The 5% chance of an error is spent in two parts:

- The first look gets 4%, with Student's t.
- All later looks, and all that --precision makes, share 1%. They use Lai's confidence sequence, which holds at every
  number of replications at once.

Each part is divided equally between the intervals that are judged together (Bonferroni's rule).
"""

import bisect
import math
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import scipy  # Its parts load slowly, on first use. A single run needs none of them.
from numpy.typing import ArrayLike

# These are the chances that an interval misses the true mean.
TOTAL_ERROR = 0.05
FIRST_LOOK_ERROR = 0.04
LATER_LOOKS_ERROR = 0.01

# These are the upper ends of two searches.
MAX_SAMPLE_COUNT = 10**12
MAX_LOG_T = 50.0


class Interval(NamedTuple):
    """A mean and the two ends of its confidence interval. The ends are NaN if there were fewer than two samples."""

    mean: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @property
    def is_clear(self) -> bool:
        """Whether a single interval leaves out zero."""
        return bool(self.low > 0 or self.high < 0)

    def as_floats(self) -> tuple[float, float, float]:
        return float(self.mean), float(self.low), float(self.high)

    def as_columns(self, name: str) -> dict[str, float]:
        """Return the three values for a row of a table, under `name`, `name_low` and `name_high`."""
        return {name: float(self.mean), f"{name}_low": float(self.low), f"{name}_high": float(self.high)}


def read_interval(row: Any, name: str) -> tuple[Any, Any, Any]:
    """Return the values under `name`, `name_low` and `name_high`. A whole table gives three columns."""
    return row[name], row[f"{name}_low"], row[f"{name}_high"]


def mean_interval(samples: ArrayLike, *, interval_count: int = 1, first_stage: int | None = None) -> Interval:
    """Return the mean along the first axis, with its 95% interval.

    Args:
        samples: The first axis is the replication.
        interval_count: How many intervals must hold together.
        first_stage: How many samples were taken first, if their spread decided how many more to take. The interval is
            then no narrower than Stein's two-stage interval, which is exact in that case.
    """
    values = np.asarray(samples, np.float64)
    sample_count = len(values)
    unknown = np.full(values.shape[1:], np.nan)
    mean = values.mean(axis=0) if sample_count else unknown
    half_width = unknown
    if sample_count > 1:
        stages = (values, values[: first_stage or sample_count])
        error = TOTAL_ERROR / interval_count
        spreads = [_student_critical_value(len(stage), error) * stage.std(axis=0, ddof=1) for stage in stages]
        half_width = np.max(spreads, axis=0) / np.sqrt(sample_count)
    return Interval(mean, mean - half_width, mean + half_width)


def joint_interval(samples: ArrayLike, interval_count: int, fewest_judged: int | None) -> Interval:
    """Return the mean, with an interval that holds together with other intervals and over repeated looks.

    Args:
        samples: One value for each replication.
        interval_count: How many intervals must hold together.
        fewest_judged: The fewest samples that were ever judged, or None if this is the first look.
    """
    values = np.asarray(samples, np.float64)
    mean = values.mean() if len(values) else np.nan
    half_width = np.nan
    if len(values) > 1:
        half_width = values.std(ddof=1) * _half_width_in_deviations(len(values), interval_count, fewest_judged)
    return Interval(np.asarray(mean), np.asarray(mean - half_width), np.asarray(mean + half_width))


def find_clear_means(samples: np.ndarray) -> np.ndarray:
    """Tell which of many means differ from zero. The first axis is the replication, and NaN is never clear.

    Each row of the last axis is judged by Benjamini and Hochberg's rule, so that at most 5% of the means that are
    called clear can be expected to be chance.
    """
    sample_count = len(samples)
    if sample_count < 2:
        return np.zeros(samples.shape[1:], bool)
    with np.errstate(divide="ignore", invalid="ignore"):
        t = np.abs(samples.mean(axis=0)) / samples.std(axis=0, ddof=1) * math.sqrt(sample_count)
    p_values = 2 * scipy.special.stdtr(sample_count - 1, -t)
    test_counts = np.maximum(np.isfinite(p_values).sum(axis=-1, keepdims=True), 1)
    ordered = np.sort(p_values, axis=-1)
    passes = ordered <= TOTAL_ERROR * np.arange(1, ordered.shape[-1] + 1) / test_counts
    return p_values <= np.where(passes, ordered, -1.0).max(axis=-1, keepdims=True)


def samples_needed(samples: ArrayLike, interval_count: int, fewest_judged: int | None, half_width: float) -> int:
    """Return how many samples would narrow `joint_interval` to `half_width`, if their spread stays the same.

    The answer is never less than the number of samples that are given.
    """
    values = np.asarray(samples, np.float64)
    deviation = values.std(ddof=1)

    def is_enough(sample_count: int) -> bool:
        return deviation * _half_width_in_deviations(sample_count, interval_count, fewest_judged) <= half_width

    extra_count = bisect.bisect_left(range(len(values), MAX_SAMPLE_COUNT), True, key=is_enough)
    return len(values) + extra_count


def _half_width_in_deviations(sample_count: int, interval_count: int, fewest_judged: int | None) -> float:
    """Return the half-width of a joint interval, divided by the samples' standard deviation."""
    if fewest_judged is None:
        return _student_critical_value(sample_count, FIRST_LOOK_ERROR / interval_count) / math.sqrt(sample_count)
    first_count = min(fewest_judged, sample_count)  # Failed runs can leave fewer samples than were judged.
    first_t = _sequence_critical_value(first_count, LATER_LOOKS_ERROR / interval_count)
    log_boundary = math.log(sample_count / first_count) + first_count * math.log1p(first_t**2 / (first_count - 1))
    return math.sqrt(math.expm1(log_boundary / sample_count) * (sample_count - 1) / sample_count)


def _student_critical_value(sample_count: int, error: float) -> float:
    """Return the t statistic at which a two-sided interval misses the mean with the chance `error`."""
    return float(scipy.special.stdtrit(sample_count - 1, 1 - error / 2))


@cache
def _sequence_critical_value(first_count: int, error: float) -> float:
    """Return the t statistic at which Lai's sequence must start, so that its chance of ever missing is `error`."""
    student = scipy.stats.t(first_count - 1)

    def excess_error(log_t: float) -> float:
        t = math.exp(log_t)
        return 2 * (student.sf(t) + t * student.pdf(t)) - error

    return math.exp(scipy.optimize.brentq(excess_error, 0.0, MAX_LOG_T))
