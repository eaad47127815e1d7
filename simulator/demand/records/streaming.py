"""One pass over one file, a batch of clean trips at a time."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simulator.demand.records.cleaning import MALFORMED_ROW, Records, apply_rules
from simulator.demand.records.clock import wall_seconds
from simulator.demand.records.columns import Columns
from simulator.demand.records.counts import RowCounts
from simulator.demand.records.days import count_days
from simulator.demand.records.extraction import extract, request_times
from simulator.demand.records.illegible import refuse_if_illegible
from simulator.demand.records.options import ReadOptions
from simulator.demand.records.sources import Source
from simulator.demand.records.spelling import Spelling

KM_PER_MILE = 1.609344
ALL_TIME = (-np.inf, np.inf)
TRIP_TYPES = {
    "requested_at": "datetime64[s]",
    "duration_seconds": "float64",
    "origin_zone": "int16",
    "destination_zone": "int16",
    "distance_km": "float64",
    "fare": "float64",
    "service": "int8",
}


@dataclass(frozen=True)
class Batch:
    """`trips` has the arrays of TRIP_TYPES. `outside_days` counts the rows beyond the span, by day from 1970."""

    trips: dict[str, np.ndarray]
    counts: RowCounts
    outside_days: Counter[int]


def clean_batches(
    source: Source, options: ReadOptions, span_seconds: tuple[float, float] = ALL_TIME
) -> Iterator[Batch]:
    spelling = Spelling(source, options)
    total = RowCounts()
    for block in source.blocks():
        columns = Columns(block.rows, spelling)
        times = request_times(columns)
        requested, in_utc = wall_seconds(times, options.city.time_zone), int((times.offset_seconds == 0).sum())
        outside = (requested < span_seconds[0]) | (requested >= span_seconds[1])
        records = extract(columns.where(~outside), requested[~outside], source, options)
        keep, dropped = apply_rules(records, options.city.zones)
        dropped |= {MALFORMED_ROW: len(block.malformed)}
        counts = RowCounts(int(keep.sum()), dropped, int(outside.sum()), in_utc)
        yield Batch(_trips(records, keep), counts, count_days(requested[outside]))
        total += counts
    refuse_if_illegible(spelling, total)


def _trips(records: Records, keep: np.ndarray) -> dict[str, np.ndarray]:
    trips = {
        "requested_at": records.requested_seconds[keep].astype(np.int64),
        "duration_seconds": records.duration_seconds[keep],
        "origin_zone": records.origin_zone[keep],
        "destination_zone": records.destination_zone[keep],
        "distance_km": records.miles[keep] * KM_PER_MILE,
        "fare": records.fare[keep],
        "service": records.service[keep],
    }
    return {name: trips[name].astype(dtype, copy=False) for name, dtype in TRIP_TYPES.items()}
