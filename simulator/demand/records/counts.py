"""Where every row went."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

WARNING_SHARE = 0.2


@dataclass(frozen=True)
class RowCounts:
    """`dropped` maps a reason to its rows, and `outside` counts rows beyond the chosen span of time."""

    kept: int = 0
    dropped: dict[str, int] = field(default_factory=dict)
    outside: int = 0
    in_utc: int = field(default=0, compare=False)  # of all the rows

    @property
    def rows(self) -> int:
        return self.kept + sum(self.dropped.values()) + self.outside

    @property
    def warning(self) -> str | None:
        return " ".join(filter(None, [self._dropping_warning(), self._utc_warning()])) or None

    def _utc_warning(self) -> str | None:
        if not self.in_utc:
            return None
        return (
            f"The times of {self.in_utc:,} records are stored as UTC, and were converted to New York's. "
            "If an export merely labelled TLC's own times so, remove the label."
        )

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
        return {"rows": self.rows, "kept": self.kept, "dropped": dict(self.dropped), "outside": self.outside}

    def __add__(self, other: "RowCounts") -> "RowCounts":
        dropped = dict(sorted((Counter(self.dropped) + Counter(other.dropped)).items()))
        return RowCounts(self.kept + other.kept, dropped, self.outside + other.outside, self.in_utc + other.in_utc)
