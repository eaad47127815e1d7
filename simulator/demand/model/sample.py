"""The records that a model is fitted to, and the counting and smoothing that all the parts of the fit share."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simulator.demand.model.calendar import day_types
from simulator.demand.trip_table import TripTable
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS


@dataclass(frozen=True, eq=False)
class Sample(TripTable):
    """The trips of any number of days, sorted by date and time. `requested_at` counts from each trip's own midnight.

    Attributes:
        date: The date of the request.
        day_type: That date's position in `DAY_TYPES`.
        hour: The hour of the request, from 0 to 23.
        service: The position of the trip's service in `SERVICES`.
    """

    date: np.ndarray
    day_type: np.ndarray
    hour: np.ndarray
    service: np.ndarray

    @staticmethod
    def from_frame(frame: pd.DataFrame) -> "Sample":
        """Convert the `frame` of trips that `read_trips` gives."""
        trips = TripTable.from_records(frame, np.datetime64(0, "s"))
        time_of_day = trips.requested_at % DAY_SECONDS
        date = frame["requested_at"].to_numpy().astype("datetime64[D]")
        return Sample(
            **vars(replace(trips, requested_at=time_of_day)),
            date=date,
            day_type=day_types(date),
            hour=(time_of_day // HOUR_SECONDS).astype(np.int64),
            service=frame["service"].cat.codes.to_numpy(),
        )


def tally(shape: tuple[int, ...], *indices: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    """Count the records, or sum their `weights`, into a table. `indices` gives each record's position on each axis."""
    flat_indices = np.ravel_multi_index(indices, shape)
    sums = np.bincount(flat_indices, weights, minlength=int(np.prod(shape)))
    return sums.reshape(shape).astype(np.float64)


def smoothed_shares(counts: np.ndarray, prior: np.ndarray, prior_trips: float) -> np.ndarray:
    """Return shares along the last axis, after adding `prior_trips` more trips in the proportions of `prior`."""
    blended = counts + prior_trips * prior / prior.sum(axis=-1, keepdims=True)
    return blended / blended.sum(axis=-1, keepdims=True)
