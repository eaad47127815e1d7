"""What trip files hold, found without keeping their rows."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from simulator.city.zones import ZoneTable
from simulator.demand.records.counts import RowCounts
from simulator.demand.records.days import count_days, day_name
from simulator.demand.records.options import DEFAULT_OPTIONS, ReadOptions
from simulator.demand.records.reversals import without_reversals
from simulator.demand.records.settings import files_and_options
from simulator.demand.records.sources import open_source
from simulator.demand.records.streaming import clean_batches
from simulator.scenario.loading import ScenarioSource


def inspect(
    files: Iterable[str | Path] | str | Path, *, scenario: ScenarioSource | None = None, **read_options: Any
) -> dict[str, Any]:
    """Tell what trip records hold, without keeping them.

    Args:
        files: Files, folders or patterns of trip records.
        scenario: One whose `city`, `columns` and settings say how to read them.
        **read_options: `fare`, `date_order`, `decimal`, `encoding`, `sheet`, `times` or `zones`, as in a scenario.

    Returns:
        The counts of `rows`, `kept` and `dropped` by reason, and the kept trips by day and region.
    """
    return inspect_files(*files_and_options(files, scenario, read_options))


def inspect_files(paths: Sequence[Path], options: ReadOptions = DEFAULT_OPTIONS) -> dict[str, Any]:
    """What `simulator.inspect` returns, for `paths` read with `options`."""
    sources, fare_sum = [open_source(Path(path), options) for path in paths], 0.0
    by_file = {source.path: RowCounts() for source in sources}
    by_day: Counter[int] = Counter()
    by_zone = np.zeros(options.city.zones.slots, dtype=np.int64)
    for batch in without_reversals(lambda: chain.from_iterable(clean_batches(each, options) for each in sources)):
        by_file[batch.path] += batch.counts
        fare_sum += float(batch.trips["fare"].sum())
        by_day.update(count_days(batch.trips["requested_at"]))
        by_zone += np.bincount(batch.trips["origin_zone"], minlength=len(by_zone))
    total = sum(by_file.values(), RowCounts())
    files = [
        {"path": str(source.path), "format": source.format, "layout": source.layout.name} | _tally(by_file[source.path])
        for source in sources
    ]
    return _tally(total) | {
        "mended": total.mended,
        "fare_sum": round(fare_sum, 2),
        "currency": options.city.currency,
        "warning": " ".join(filter(None, [total.warning, *options.city.notes])) or None,
        "files": files,
        "trips_per_day": {day_name(day): by_day[day] for day in sorted(by_day)},
        "trips_per_borough": _by_region(by_zone, options.city.zones),
    }


def _tally(counts: RowCounts) -> dict[str, Any]:
    return {"rows": counts.rows, "kept": counts.kept, "dropped": counts.dropped}


def _by_region(by_zone: np.ndarray, zones: ZoneTable) -> dict[str, int]:
    return {str(name): int(by_zone[zones.region == name].sum()) for name in np.unique(zones.region[by_zone > 0])}
