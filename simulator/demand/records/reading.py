"""Trip files to one clean, sorted table."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from simulator.demand.records.cleaning import MALFORMED_ROW, UNREADABLE_TIME
from simulator.demand.records.counts import RowCounts
from simulator.demand.records.days import day_name, describe_days
from simulator.demand.records.layout import SERVICES
from simulator.demand.records.options import DEFAULT_OPTIONS, ReadOptions
from simulator.demand.records.reversals import without_reversals
from simulator.demand.records.sources import open_source
from simulator.demand.records.streaming import ALL_TIME, DETAILS, TRIP_TYPES, clean_batches
from simulator.errors import NoTripsError
from simulator.time.clock import DAY_SECONDS


@dataclass(frozen=True)
class Trips:
    """The kept records, and where every other row went.

    Attributes:
        frame: requested_at (the city's wall clock), duration_seconds (pickup to drop-off), origin_zone,
            destination_zone, distance_km, fare and service. It is sorted by those, so the files' order is no matter.
        counts: Of the rows kept, dropped and outside the span.
        details: For the same rows: the total, meter, tips, driver_pay, wait_seconds and utc_offset_seconds (of the
            city's clock at the request); NaN where a file lacks them.
    """

    frame: pd.DataFrame
    counts: RowCounts
    details: pd.DataFrame = field(default_factory=pd.DataFrame)


def read_trips(
    paths: Sequence[Path], options: ReadOptions = DEFAULT_OPTIONS, *, between: tuple[datetime, datetime] | None = None
) -> Trips:
    """Read and clean trip files.

    Args:
        paths: The files.
        options: How to read them.
        between: The first request time wanted, and the first that is not. Only these trips are held in memory.

    Returns:
        The kept trips, and the counts of the rest.
    """
    span_seconds = (_seconds(between[0]), _seconds(between[1])) if between else ALL_TIME
    sources = [open_source(Path(path), options) for path in paths]  # a bad last file fails before the long wait
    parts = {name: [np.empty(0, dtype)] for name, dtype in TRIP_TYPES.items()}
    counts = RowCounts()
    outside_days: Counter[int] = Counter()
    batches = [batch for source in sources for batch in clean_batches(source, options, span_seconds)]
    for batch in without_reversals(batches.copy):
        counts += batch.counts
        outside_days.update(batch.outside_days)
        for name, values in batch.trips.items():
            parts[name].append(values)
    batches.clear()  # so that each column's parts are freed as it is joined
    if between and not counts.kept:
        _refuse_absent_date(paths, span_seconds, counts, outside_days)
    frame = _sorted_frame({name: np.concatenate(parts.pop(name)) for name in TRIP_TYPES})
    return Trips(frame=frame.drop(columns=list(DETAILS)), counts=counts, details=frame[list(DETAILS)])


def _seconds(moment: datetime) -> float:
    return (moment - datetime(1970, 1, 1)).total_seconds()


def _sorted_frame(columns: dict[str, np.ndarray]) -> pd.DataFrame:
    order = np.lexsort(list(columns.values())[::-1])
    frame = pd.DataFrame({name: columns.pop(name)[order] for name in TRIP_TYPES}, copy=False)
    frame["service"] = pd.Categorical.from_codes(frame["service"], SERVICES)
    return frame


def _refuse_absent_date(
    paths: Sequence[Path], span_seconds: tuple[float, float], counts: RowCounts, outside_days: Counter[int]
) -> None:
    """A quiet hour of a day that the files do have is no error."""
    first, last = int(span_seconds[0] // DAY_SECONDS), int((span_seconds[1] - 1) // DAY_SECONDS)
    if any(first <= day <= last for day in outside_days):
        return
    files = ", ".join(map(str, paths[:3])) + (f" and {len(paths) - 3} more" if len(paths) > 3 else "")
    dates = f"on {day_name(first)}" if last <= first else f"from {day_name(first)} to {day_name(last)}"
    reasons = ", ".join(f"{rows:,} {reason}" for reason, rows in counts.dropped.items())
    problem = f"{files}: no trips {dates}" + (f" (rows dropped: {reasons})" if reasons else "")
    if counts.dropped.keys() - {MALFORMED_ROW, UNREADABLE_TIME}:  # the date is there, so another would be no better
        raise NoTripsError(f"{problem}.", "docs/data.md explains each reason.")
    if not outside_days:
        raise NoTripsError(f"{problem}, or on any other date.", "Use another file.")
    raise NoTripsError(f"{problem}. The records cover {describe_days(outside_days)}.", "Choose one of those dates.")
