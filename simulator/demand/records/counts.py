"""Where every row went."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from simulator.demand.records.options import setting

WARNING_SHARE = 0.2
IN_UTC, SINCE_1970, UNLOCATED = "in_utc", "since_1970", "unlocated"
ESTIMATED_DISTANCE = "estimated_distance"
OFF_SEASON = "off_season"
MOST_FILE_WARNINGS = 3
DOUBTS = {
    ESTIMATED_DISTANCE: "The distances of {:,} records are estimated from the straight line, as no column gives them.",
    IN_UTC: "The times of {:,} records are stored as UTC, and were converted to the city's. "
    f"If an export merely labelled wall-clock times so, set {setting('times', 'local')}; otherwise to utc.",
    SINCE_1970: "The times of {:,} records are counts since 1970, and were read as wall-clock times. "
    f"If they count from midnight UTC, set {setting('times', 'utc')}; otherwise to local.",
    OFF_SEASON: "The times of {:,} records are marked as winter time in summer, or the reverse, and were converted to "
    f"the city's clock. If they are on that clock already, set {setting('times', 'local')}; otherwise to utc.",
    UNLOCATED: "{:,} records have coordinates but no zone id, and were dropped. "
    f"To keep them, set {setting('zones', 'the zone polygons')}.",
}


@dataclass(frozen=True)
class RowCounts:
    """Where every row went.

    Attributes:
        kept: The rows that became trips.
        dropped: The rows dropped, by reason.
        outside: The rows beyond the chosen span of time.
        in_utc: The rows whose times were converted from UTC.
        mended: The kept rows in which a value was replaced, by what it was.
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
        """All of them."""
        return self.kept + sum(self.dropped.values()) + self.outside

    @property
    def warning(self) -> str | None:
        """What a reader should know, if anything."""
        doubts = [DOUBTS[kind].format(rows) for kind, rows in _sum(self.doubts, {IN_UTC: self.in_utc}).items()]
        return " ".join(filter(None, [self._dropping_warning(), *doubts, *self.first_file_warnings])) or None

    @property
    def first_file_warnings(self) -> list[str]:
        """Few enough to read, even for a folder of many files with one fault."""
        shown = list(self.file_warnings[:MOST_FILE_WARNINGS])
        if left_out := len(self.file_warnings) - len(shown):
            shown.append(f"There are {left_out:,} more such warnings about files.")
        return shown

    def _dropping_warning(self) -> str | None:
        dropped, judged = sum(self.dropped.values()), self.rows - self.outside
        if dropped <= WARNING_SHARE * judged:
            return None
        reason, count = Counter(self.dropped).most_common(1)[0]
        return (
            f"{dropped / judged:.0%} of the trip records were dropped ({dropped:,} of {judged:,}). "
            f"The commonest reason is {reason} ({count:,})."
        )

    def as_dict(self) -> dict[str, Any]:
        """The counts as JSON types."""
        counts = {"rows": self.rows, "kept": self.kept, "dropped": dict(self.dropped), "outside": self.outside}
        return counts | ({"mended": dict(self.mended)} if self.mended else {})

    def __add__(self, other: "RowCounts") -> "RowCounts":
        return RowCounts(
            kept=self.kept + other.kept,
            dropped=_sum(self.dropped, other.dropped),
            outside=self.outside + other.outside,
            in_utc=self.in_utc + other.in_utc,
            mended=_sum(self.mended, other.mended),
            doubts=_sum(self.doubts, other.doubts),
            file_warnings=self.file_warnings + other.file_warnings,
        )


def _sum(first: Mapping[str, int], second: Mapping[str, int]) -> dict[str, int]:
    return dict(sorted((Counter(first) + Counter(second)).items()))
