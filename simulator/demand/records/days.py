"""Counting rows by day, and saying briefly which days a file covers."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from simulator.time.clock import DAY_SECONDS

STRAY_SHARE = 0.01  # of the busiest day; meters with a wrong clock leave a few rows on far-off dates
MAX_RANGES = 12


def count_days(seconds: np.ndarray) -> Counter[int]:
    """Rows by day, counted from 1970."""
    days, rows = np.unique(seconds.astype(np.int64) // DAY_SECONDS, return_counts=True)
    return Counter(dict(zip(days.tolist(), rows.tolist(), strict=True)))


def day_name(day: int) -> str:
    return str(np.datetime64(day, "D"))


def describe_days(rows_by_day: Mapping[int, int]) -> str:
    """Such as "2019-10-01 to 2019-10-31, and 12 rows on 5 other dates"."""
    threshold = STRAY_SHARE * max(rows_by_day.values())
    days = np.array(sorted(day for day, rows in rows_by_day.items() if rows >= threshold))
    runs = [run.tolist() for run in np.split(days, np.flatnonzero(np.diff(days) > 1) + 1)]
    listed = sorted(sorted(runs, key=lambda run: -sum(rows_by_day[day] for day in run))[:MAX_RANGES])
    text = ", ".join(day_name(run[0]) + (f" to {day_name(run[-1])}" if len(run) > 1 else "") for run in listed)
    others = set(rows_by_day).difference(*listed)
    if not others:
        return text
    rows = sum(rows_by_day[day] for day in others)
    return f"{text}, and {rows:,} row{'s' * (rows > 1)} on {len(others):,} other date{'s' * (len(others) > 1)}"
