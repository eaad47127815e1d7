"""Counting what became of every row, and putting the counts into words."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simulator.demand.records.options import describe_setting
from simulator.time.clock import DAY_SECONDS

WARNING_SHARE = 0.2  # dropping more than this share of the rows gives a warning
MAX_FILE_WARNINGS = 3
MAX_DATE_RANGES = 12
STRAY_DAY_SHARE = 0.01  # of the busiest day's rows; meters with a wrong clock leave a few rows on far-off dates

# The causes of doubt, which are the keys of `RowCounts.doubts`.
ESTIMATED_DISTANCE = "estimated_distance"
IN_UTC = "in_utc"
SINCE_1970 = "since_1970"
OFF_SEASON = "off_season"
UNLOCATED = "unlocated"
SET_LOCAL_TIMES = f"set {describe_setting('times', 'local')}; otherwise to utc"
DOUBT_MESSAGES = {
    ESTIMATED_DISTANCE: "The distances of {:,} records are estimated from the straight line, as no column gives them.",
    IN_UTC: (
        "The times of {:,} records are stored as UTC, and were converted to the city's. "
        f"If an export merely labelled wall-clock times so, {SET_LOCAL_TIMES}."
    ),
    SINCE_1970: (
        "The times of {:,} records are counts since 1970, and were read as wall-clock times. "
        f"If they count from midnight UTC, set {describe_setting('times', 'utc')}; otherwise to local."
    ),
    OFF_SEASON: (
        "The times of {:,} records are marked as winter time in summer, or the reverse, and were converted to "
        f"the city's clock. If they are on that clock already, {SET_LOCAL_TIMES}."
    ),
    UNLOCATED: (
        "{:,} records have coordinates but no zone id, and were dropped. "
        f"To keep them, set {describe_setting('zones', 'the zone polygons')}."
    ),
}


@dataclass(frozen=True)
class RowCounts:
    """What became of every row of some trip files.

    Attributes:
        kept: The rows that became trips.
        dropped: The rows dropped, by reason.
        outside: The rows beyond the chosen span of time.
        in_utc: The rows whose times were converted from UTC.
        mended: The kept rows in which a value was replaced, by the kind of value.
        doubts: The rows that a setting would have read differently, by cause.
        file_warnings: What is suspect about whole files, such as the unit of a column.
    """

    kept: int = 0
    dropped: dict[str, int] = field(default_factory=dict)
    outside: int = 0
    in_utc: int = field(default=0, compare=False)
    mended: dict[str, int] = field(default_factory=dict)
    doubts: dict[str, int] = field(default_factory=dict, compare=False)
    file_warnings: tuple[str, ...] = field(default=(), compare=False)

    @property
    def rows(self) -> int:
        """The number of rows in all: kept, dropped and outside the span."""
        return self.kept + sum(self.dropped.values()) + self.outside

    @property
    def warning(self) -> str | None:
        """Everything that the user should be warned about, as one text, or None if there is nothing."""
        doubts = _add_counts(self.doubts, {IN_UTC: self.in_utc})
        doubt_messages = [DOUBT_MESSAGES[cause].format(row_count) for cause, row_count in doubts.items()]
        messages = [self._describe_dropping(), *doubt_messages, *self.first_file_warnings]
        return " ".join(filter(None, messages)) or None

    @property
    def first_file_warnings(self) -> list[str]:
        """The first few `file_warnings` and a count of the rest, since a folder may hold many files with one fault."""
        shown = list(self.file_warnings[:MAX_FILE_WARNINGS])
        hidden_count = len(self.file_warnings) - len(shown)
        if hidden_count:
            shown.append(f"There are {hidden_count:,} more such warnings about files.")
        return shown

    def as_dict(self) -> dict[str, Any]:
        """Return the counts as JSON types."""
        counts = {"rows": self.rows, "kept": self.kept, "dropped": dict(self.dropped), "outside": self.outside}
        if self.mended:
            counts["mended"] = dict(self.mended)
        return counts

    def __add__(self, other: "RowCounts") -> "RowCounts":
        return RowCounts(
            kept=self.kept + other.kept,
            dropped=_add_counts(self.dropped, other.dropped),
            outside=self.outside + other.outside,
            in_utc=self.in_utc + other.in_utc,
            mended=_add_counts(self.mended, other.mended),
            doubts=_add_counts(self.doubts, other.doubts),
            file_warnings=self.file_warnings + other.file_warnings,
        )

    def _describe_dropping(self) -> str | None:
        dropped = sum(self.dropped.values())
        in_span = self.rows - self.outside
        if dropped <= WARNING_SHARE * in_span:
            return None
        reason, count = Counter(self.dropped).most_common(1)[0]
        return (
            f"{dropped / in_span:.0%} of the trip records were dropped ({dropped:,} of {in_span:,}). "
            f"The commonest reason is {reason} ({count:,})."
        )


def count_rows_by_day(seconds: np.ndarray) -> Counter[int]:
    """Count times by their day. Days are numbered from 1970."""
    days, row_counts = np.unique(seconds.astype(np.int64) // DAY_SECONDS, return_counts=True)
    return Counter(dict(zip(days.tolist(), row_counts.tolist(), strict=True)))


def format_day(day: int) -> str:
    """Return a day that is numbered from 1970 as text such as 2019-10-01."""
    return str(np.datetime64(day, "D"))


def describe_days(rows_by_day: Mapping[int, int]) -> str:
    """Say briefly which days have rows, as in "2019-10-01 to 2019-10-31, and 12 rows on 5 other dates"."""
    ranges = _find_busiest_ranges(rows_by_day)
    text = ", ".join(map(_describe_range, ranges))
    other_days = set(rows_by_day).difference(*ranges)
    if not other_days:
        return text
    other_rows = sum(rows_by_day[day] for day in other_days)
    rows = "1 row" if other_rows == 1 else f"{other_rows:,} rows"
    dates = "1 other date" if len(other_days) == 1 else f"{len(other_days):,} other dates"
    return f"{text}, and {rows} on {dates}"


def _find_busiest_ranges(rows_by_day: Mapping[int, int]) -> list[list[int]]:
    """Return the ranges of consecutive days that have the most rows, in order of date."""
    min_rows = STRAY_DAY_SHARE * max(rows_by_day.values())
    days = np.array(sorted(day for day, row_count in rows_by_day.items() if row_count >= min_rows))
    range_starts = np.flatnonzero(np.diff(days) > 1) + 1
    ranges = [part.tolist() for part in np.split(days, range_starts)]
    ranges.sort(key=lambda part: sum(rows_by_day[day] for day in part), reverse=True)
    return sorted(ranges[:MAX_DATE_RANGES])


def _describe_range(days: list[int]) -> str:
    if len(days) == 1:
        return format_day(days[0])
    return f"{format_day(days[0])} to {format_day(days[-1])}"


def _add_counts(first: Mapping[str, int], second: Mapping[str, int]) -> dict[str, int]:
    """Add by key. The result is sorted, and leaves out the keys whose count is 0."""
    return dict(sorted((Counter(first) + Counter(second)).items()))
