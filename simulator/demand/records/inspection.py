"""Summarising what trip files hold, without keeping their rows in memory."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from simulator.city.zones import ZoneTable
from simulator.demand.records.cleaning import Batch, remove_refunds
from simulator.demand.records.counts import RowCounts, count_rows_by_day, format_day
from simulator.demand.records.layouts.recognition import TripFile, open_trip_file
from simulator.demand.records.options import DEFAULT_OPTIONS, ReadOptions
from simulator.demand.records.pipeline import stream_clean_batches
from simulator.demand.records.settings import files_and_options
from simulator.scenario.loading import ScenarioSource


def inspect(
    files: Iterable[str | Path] | str | Path, *, scenario: ScenarioSource | None = None, **read_options: Any
) -> dict[str, Any]:
    """Tell what trip records hold, without keeping them.

    Args:
        files: Files, folders or patterns of trip records.
        scenario: A scenario whose `city`, `columns` and settings say how to read them.
        **read_options: `fare`, `date_order`, `decimal`, `encoding`, `sheet`, `times` or `zones`, as in a scenario.

    Returns:
        The counts of `rows`, `kept` and `dropped` by reason, and the kept trips by day and region.
    """
    paths, options = files_and_options(files, scenario, read_options)
    return inspect_files(paths, options)


def inspect_files(paths: Sequence[Path], options: ReadOptions = DEFAULT_OPTIONS) -> dict[str, Any]:
    """Return the same summary as `simulator.inspect`, for `paths` read with `options`."""
    files = [open_trip_file(Path(path), options) for path in paths]

    def stream_all_batches() -> Iterator[Batch]:
        for file in files:
            yield from stream_clean_batches(file)

    counts_by_path = {file.path: RowCounts() for file in files}
    fare_sum = 0.0
    trips_by_day: Counter[int] = Counter()
    trips_by_zone = np.zeros(options.city.zones.slots, dtype=np.int64)
    for batch in remove_refunds(stream_all_batches):
        counts_by_path[batch.path] += batch.counts
        fare_sum += float(batch.trips["fare"].sum())
        trips_by_day.update(count_rows_by_day(batch.trips["requested_at"]))
        trips_by_zone += np.bincount(batch.trips["origin_zone"], minlength=len(trips_by_zone))

    total = sum(counts_by_path.values(), RowCounts())
    return _summarise_counts(total) | {
        "mended": total.mended,
        "fare_sum": round(fare_sum, 2),
        "currency": options.city.currency,
        "warning": " ".join(filter(None, [total.warning, *options.city.notes])) or None,
        "files": [_summarise_file(file, counts_by_path[file.path]) for file in files],
        "trips_per_day": {format_day(day): trips_by_day[day] for day in sorted(trips_by_day)},
        "trips_per_borough": _sum_by_region(trips_by_zone, options.city.zones),
    }


def _summarise_counts(counts: RowCounts) -> dict[str, Any]:
    return {"rows": counts.rows, "kept": counts.kept, "dropped": counts.dropped}


def _summarise_file(file: TripFile, counts: RowCounts) -> dict[str, Any]:
    return {"path": str(file.path), "format": file.table.format, "layout": file.layout.name} | _summarise_counts(counts)


def _sum_by_region(trips_by_zone: np.ndarray, zones: ZoneTable) -> dict[str, int]:
    regions_with_trips = np.unique(zones.region[trips_by_zone > 0])
    return {str(region): int(trips_by_zone[zones.region == region].sum()) for region in regions_with_trips}
