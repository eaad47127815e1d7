"""Times that were rounded for privacy: requests are spread out again, and durations are estimated."""

from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
import pandas as pd

from simulator.demand.records.cleaning import MAX_DURATION_SECONDS, Records
from simulator.demand.records.columns import Columns
from simulator.demand.records.extraction import measure_trips, request_times
from simulator.demand.records.sampling import RowSample
from simulator.demand.records.spelling import Spelling
from simulator.errors import InputError
from simulator.time.clock import DAY_SECONDS, MINUTE_SECONDS

STEPS_SECONDS = (3600, 1800, 1200, 900, 600, 300)
SHARE_ON_STEP = 0.98
FEWEST_TO_TELL = 50
# A shorter table, which may be typed by hand, counts as rounded only if some of its trips seem to take no time.
FEWEST_WITH_INSTANT_TRIPS = 10
# In New York's yellow trips of 31 March 2016, duration grows as this power of distance, with this spread of its log.
DISTANCE_POWER = 0.7
LOG_SPREAD = 0.37
NORMAL_QUANTILES = np.array([NormalDist().inv_cdf((rank + 0.5) / 25) for rank in range(25)])
DURATION_FACTORS = np.exp(LOG_SPREAD * NORMAL_QUANTILES - LOG_SPREAD**2 / 2)


@dataclass(frozen=True)
class DurationEstimator:
    """Estimates a trip's duration from its distance and from the difference of its rounded times."""

    step_seconds: int
    both_ends_rounded: bool
    seconds_for_one_km: float

    def estimate(self, records: Records) -> Records:
        """Each duration becomes the mean of those that are usual for its distance and that the rounding allows."""
        reach_seconds = self.step_seconds if self.both_ends_rounded else self.step_seconds / 2
        rows = (records.duration_seconds > -reach_seconds) & np.isfinite(records.distance_km)
        rows &= records.distance_km > 0
        apart = records.duration_seconds[rows]
        usual = self.seconds_for_one_km * records.distance_km[rows] ** DISTANCE_POWER
        candidates = usual[:, None] * DURATION_FACTORS
        closeness = np.maximum(1 - np.abs(candidates - apart[:, None]) / reach_seconds, 0)
        # The error of one rounding is uniform, and the difference of two is triangular.
        weights = closeness if self.both_ends_rounded else np.sign(closeness)
        total_weight = weights.sum(axis=1)
        estimates = np.clip(usual, apart - reach_seconds / 2, apart + reach_seconds / 2)  # for unusual trips
        np.divide((weights * candidates).sum(axis=1), total_weight, out=estimates, where=total_weight > 0)
        durations = records.duration_seconds.copy()
        durations[rows] = np.maximum(np.round(estimates), 1)
        return replace(records, duration_seconds=durations)


@dataclass(frozen=True)
class Rounding:
    """How a file's times are rounded. A step of 0 means that they are exact."""

    request_step_seconds: int = 0
    hides_waits: bool = False  # both the request and the pickup are rounded
    durations: DurationEstimator | None = None  # if they come from rounded times

    def warning(self, spelling: Spelling) -> str | None:
        if self.durations is None:
            return None
        return (
            f"{spelling.source.path.name}: times are rounded to {self.durations.step_seconds // MINUTE_SECONDS:g} "
            "minutes, so each duration is estimated from them and from the distance. If a column holds the true "
            "durations, name it as `columns.duration_seconds` or `columns.duration_minutes`."
        )


def find_rounding(first_rows: Columns) -> Rounding:
    spelling = first_rows.spelling
    published_step = spelling.source.layout.rounded_seconds
    if published_step == 0:
        return Rounding()
    requested = request_times(first_rows, spelling.options.city.time_zone)[0].clock_seconds
    picked_up = first_rows.times("pickup").clock_seconds
    dropped_off = np.full(len(picked_up), np.nan)
    if "duration" not in first_rows:
        dropped_off = first_rows.times("dropoff").clock_seconds
    fewest = FEWEST_WITH_INSTANT_TRIPS if (picked_up == dropped_off).sum() > 1 else FEWEST_TO_TELL
    request_step, pickup_step, dropoff_step = (
        published_step or rounding_seconds(seconds, fewest) for seconds in (requested, picked_up, dropped_off)
    )
    steps = [step for step in (pickup_step, dropoff_step) if step]
    needs_estimates = bool(steps) and "duration" not in first_rows
    return Rounding(
        request_step_seconds=request_step,
        hides_waits="request" in first_rows and bool(request_step and pickup_step),
        durations=_fit_durations(spelling, min(steps), len(steps) == 2) if needs_estimates else None,
    )


def rounding_seconds(clock_seconds: np.ndarray, fewest: int = FEWEST_TO_TELL) -> int:
    """The longest step that nearly all these times are on, or 0."""
    known = clock_seconds[~np.isnan(clock_seconds)]
    if len(known) < fewest:
        return 0
    return next((step for step in STEPS_SECONDS if (known % step == 0).mean() >= SHARE_ON_STEP), 0)


def spread(seconds: np.ndarray, step_seconds: int, fingerprints: np.ndarray) -> np.ndarray:
    """Evenly over half a step either way, by each row's own figures, so that no order of rows or files matters.

    What would fall before midnight goes to the end of its own day, which keeps each day's count.
    """
    draws = pd.util.hash_array(seconds + np.nan_to_num(fingerprints)) % np.uint64(step_seconds)
    midnight = seconds // DAY_SECONDS * DAY_SECONDS
    return midnight + (seconds + draws - step_seconds // 2) % DAY_SECONDS


def _fit_durations(spelling: Spelling, step_seconds: int, both_ends_rounded: bool) -> DurationEstimator | None:
    """Rounding adds to a difference of times as much as it takes away, so their sum shows the true pace."""
    sample = RowSample(spelling)
    for block in spelling.source.blocks():
        sample.add(block.rows)
    parts = [measure_trips(columns) for columns in sample.columns()]
    apart = np.concatenate([np.zeros(0), *(part.duration_seconds for part in parts)])
    distance_km = np.concatenate([np.zeros(0), *(part.distance_km for part in parts)])
    is_usable = (apart > -step_seconds) & (apart <= MAX_DURATION_SECONDS) & (distance_km > 0)
    if not is_usable.any():
        return None
    is_usable &= distance_km <= 50 * np.median(distance_km[is_usable])  # a faulty odometer would outweigh the rest
    apart = apart[is_usable]
    if apart.sum() <= 0:
        raise InputError(
            f"{spelling.source.path}: times are rounded to {step_seconds // MINUTE_SECONDS:g} minutes, and no trip "
            "seems to take any time. Name a column of durations as `columns.duration_seconds` or `duration_minutes`."
        )
    if np.ptp(apart) == 0:  # rounding would have made equal durations differ
        return None
    seconds_for_one_km = apart.sum() / (distance_km[is_usable] ** DISTANCE_POWER).sum()
    return DurationEstimator(step_seconds, both_ends_rounded, float(seconds_for_one_km))
