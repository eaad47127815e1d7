"""Records as the fitting code wants them, and the smoothing that it shares."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.demand.model.calendar import day_types
from simulator.demand.trip_table import TripTable
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS


@dataclass(frozen=True, eq=False)
class Sample(TripTable):
    date: np.ndarray
    day_type: np.ndarray
    hour: np.ndarray
    service: np.ndarray  # a position in SERVICES

    @staticmethod
    def from_frame(frame: pd.DataFrame) -> "Sample":
        trips = TripTable.from_records(frame, np.datetime64(0, "s"))
        date, seconds = frame["requested_at"].to_numpy().astype("datetime64[D]"), trips.requested_at % DAY_SECONDS
        columns = vars(trips) | {"requested_at": seconds, "service": frame["service"].cat.codes.to_numpy()}
        return Sample(**columns, date=date, day_type=day_types(date), hour=(seconds // HOUR_SECONDS).astype(np.int64))


def tally(shape: tuple[int, ...], *indices: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    cells = np.ravel_multi_index(indices, shape)
    return np.bincount(cells, weights, int(np.prod(shape))).reshape(shape).astype(np.float64)


def shrunk_shares(counts: np.ndarray, prior: np.ndarray, prior_trips: float) -> np.ndarray:
    """Shares along the last axis, as if `prior_trips` more trips had followed `prior`."""
    blended = counts + prior_trips * prior / prior.sum(axis=-1, keepdims=True)
    return blended / blended.sum(axis=-1, keepdims=True)
