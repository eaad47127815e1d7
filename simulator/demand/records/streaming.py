"""One pass over one file, a batch of clean trips at a time."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from simulator.demand.records.cleaning import BAD_FARE, MALFORMED_ROW, Records, apply_rules
from simulator.demand.records.columns import Columns
from simulator.demand.records.counts import ESTIMATED_DISTANCE, OFF_SEASON, SINCE_1970, UNLOCATED, RowCounts
from simulator.demand.records.days import count_days
from simulator.demand.records.extraction import extract, fingerprints, request_times
from simulator.demand.records.illegible import refuse_dates_alone, refuse_if_elsewhere, refuse_if_illegible
from simulator.demand.records.locating import polygons_needed
from simulator.demand.records.options import ReadOptions
from simulator.demand.records.plausibility import check_plausibility
from simulator.demand.records.rounding import Rounding, find_rounding, spread
from simulator.demand.records.sampling import RowSample
from simulator.demand.records.sources import Source
from simulator.demand.records.spelling import Spelling
from simulator.demand.records.swapped_dates import check_swapped_dates
from simulator.time.clock_changes import wall_seconds

ALL_TIME = (-np.inf, np.inf)
DETAILS = ("total", "meter", "tips", "driver_pay", "wait_seconds", "utc_offset_seconds")  # NaN if a file lacks one
TRIP_TYPES = {
    "requested_at": "datetime64[s]",
    "duration_seconds": "float64",
    "origin_zone": "int16",
    "destination_zone": "int16",
    "distance_km": "float64",
    "fare": "float64",
    "service": "int8",
    **dict.fromkeys(DETAILS, "float64"),
}
Arrays = dict[str, np.ndarray]  # those of TRIP_TYPES


@dataclass(frozen=True)
class Batch:
    """`refunds` are the charges that its negative rows undo. `counts` leaves those rows out, and `outside_days` counts
    the rows beyond the span, by day from 1970.
    """

    path: Path
    trips: Arrays
    refunds: Arrays
    counts: RowCounts
    outside_days: Counter[int]


def clean_batches(
    source: Source, options: ReadOptions, span_seconds: tuple[float, float] = ALL_TIME
) -> Iterator[Batch]:
    spelling = Spelling(source, options)
    sample = RowSample(spelling)
    total = RowCounts()
    rounding = None
    for block in source.blocks():
        columns = Columns(block.rows, spelling)
        if rounding is None:
            refuse_dates_alone(columns)
            rounding = find_rounding(columns)
        sample.add(block.rows)
        batch = _clean(columns, len(block.malformed), span_seconds, rounding)
        total += batch.counts + RowCounts(dropped={BAD_FARE: len(batch.refunds["total"])})
        yield batch
    refuse_if_illegible(spelling, total)
    refuse_if_elsewhere(spelling, total)
    if total.doubts.get(UNLOCATED) and not total.kept:
        raise polygons_needed(source.path)
    if rounding and total.rows > total.outside:
        of_times = [rounding.warning(spelling), check_swapped_dates(sample, spelling)]
        warnings = filter(None, [*of_times, *check_plausibility(sample, spelling, rounding)])
        no_trips = {name: np.empty(0, dtype) for name, dtype in TRIP_TYPES.items()}
        yield Batch(source.path, no_trips, no_trips, RowCounts(file_warnings=tuple(warnings)), Counter())


def _clean(columns: Columns, malformed_count: int, span_seconds: tuple[float, float], rounding: Rounding) -> Batch:
    source, options, city = columns.spelling.source, columns.spelling.options, columns.spelling.options.city
    times, wait_seconds = request_times(columns, city.time_zone)
    requested = wall_seconds(times, city.time_zone)
    utc_offset_seconds = requested - times.clock_seconds + times.offset_seconds
    if rounding.request_step_seconds:
        requested = spread(requested, rounding.request_step_seconds, fingerprints(columns))
    outside = (requested < span_seconds[0]) | (requested >= span_seconds[1])
    inside = ~outside
    records = extract(columns.where(inside), requested[inside], utc_offset_seconds[inside], wait_seconds[inside])
    if rounding.durations:
        records = rounding.durations.estimate(records)
    keep, dropped = apply_rules(records, city)
    undone = records.negated(records.total < 0)
    refunds = _trips(undone, apply_rules(undone, city)[0])
    kept = int(keep.sum())
    estimated = kept * ("distance" not in columns)
    counts = RowCounts(
        kept=kept,
        dropped=dropped | {MALFORMED_ROW: malformed_count, BAD_FARE: dropped[BAD_FARE] - len(refunds["total"])},
        outside=int(outside.sum()),
        in_utc=0 if options.times else int(((times.offset_seconds == 0) & (utc_offset_seconds != 0)).sum()),
        mended={
            "request_time": int(np.isnan(records.wait_seconds[keep]).sum()) if "request" in columns else 0,
            "rounded_time": kept if rounding.request_step_seconds else 0,
            "estimated_duration": kept if rounding.durations else 0,
            ESTIMATED_DISTANCE: estimated,
        },
        doubts={
            SINCE_1970: times.epoch_count,
            OFF_SEASON: times.off_season_count,
            UNLOCATED: int(records.is_unlocated.sum()),
            ESTIMATED_DISTANCE: estimated,
        },
    )
    if rounding.hides_waits:
        records = replace(records, wait_seconds=np.full(len(keep), np.nan))
    days = count_days(requested[outside])
    return Batch(path=source.path, trips=_trips(records, keep), refunds=refunds, counts=counts, outside_days=days)


def _trips(records: Records, keep: np.ndarray) -> Arrays:
    trips = {
        "requested_at": records.requested_seconds[keep].astype(np.int64),
        "duration_seconds": records.duration_seconds[keep],
        "origin_zone": records.origin_zone[keep],
        "destination_zone": records.destination_zone[keep],
        "distance_km": records.distance_km[keep],
        "fare": records.fare[keep],
        "service": records.service[keep],
        **{name: getattr(records, name)[keep] for name in DETAILS},
    }
    return {name: trips[name].astype(dtype, copy=False) for name, dtype in TRIP_TYPES.items()}
