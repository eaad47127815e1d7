"""A cancelled charge stays in the records, beside a copy whose amounts are negative. Neither was a paid trip."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from simulator.demand.records.cleaning import BAD_FARE
from simulator.demand.records.counts import RowCounts
from simulator.demand.records.streaming import Arrays, Batch

REVERSED = "reversed"
SAME_CHARGE = ("requested_at", "duration_seconds", "origin_zone", "destination_zone", "distance_km", "total")


def without_reversals(passes: Callable[[], Iterable[Batch]]) -> Iterator[Batch]:
    """Each refund undoes one charge, wherever in the files that is. `passes` is called twice."""
    refunding = [_emptied(batch) for batch in passes() if len(batch.refunds["total"])]
    refunds = Counter(charge for batch in refunding for charge in _charges(batch.refunds))
    undone: Counter[tuple] = Counter()
    moments = np.unique([charge[0] for charge in refunds]).astype("datetime64[s]")
    for batch in passes():
        keep = np.ones(batch.counts.kept, bool)
        suspects = np.flatnonzero(np.isin(batch.trips["requested_at"], moments))
        for row, charge in zip(suspects, _charges(batch.trips, suspects), strict=True):
            if undone[charge] < refunds[charge]:
                undone[charge] += 1
                keep[row] = False
        yield batch if keep.all() else _keeping(batch, keep)
    for batch in refunding:
        own = Counter(_charges(batch.refunds))
        matched = own & undone
        undone -= matched
        yield replace(batch, counts=RowCounts(dropped={REVERSED: matched.total(), BAD_FARE: (own - matched).total()}))


def _charges(trips: Arrays, rows: np.ndarray | slice = slice(None)) -> Iterator[tuple]:
    return zip(*(trips[name][rows].tolist() for name in SAME_CHARGE), strict=True)


def _emptied(batch: Batch) -> Batch:
    return replace(
        batch, trips={name: column[:0].copy() for name, column in batch.trips.items()}, outside_days=Counter()
    )


def _keeping(batch: Batch, keep: np.ndarray) -> Batch:
    count = int((~keep).sum())
    counts = batch.counts + RowCounts(kept=-count, dropped={REVERSED: count})
    return replace(batch, trips={name: column[keep] for name, column in batch.trips.items()}, counts=counts)
