"""The event log of a run. Most entries are batches: arrays with one element for each rider or taxi concerned.

Money and driving are logged apart. The money of a job is booked when its taxi is sent. Its legs are logged only
after they have been driven, because a taxi's plan decides when they really start and end.
"""

from dataclasses import dataclass, field
from enum import IntEnum, auto
from typing import NamedTuple, TypeVar

import numpy as np

from pricing.policies.riders_and_taxis import Taxis
from pricing.short_arrays import is_all_true
from simulator.acceptance.willingness import Willingness

NO_REQUEST = -1  # the request id of a job or a leg that serves none of the day's requests


class Answers(NamedTuple):
    """The prices and waits that new riders were quoted, and whether they accepted.

    If a rider had two offers, `equivalent_price` is the one price that alone would be as good. Otherwise it is `price`.
    """

    request: np.ndarray
    price: np.ndarray
    accepted: np.ndarray
    wait_seconds: np.ndarray
    equivalent_price: np.ndarray


class SharingAnswers(NamedTuple):
    """With pooling, which ride the new riders chose. `Answers` has the price of that ride.

    Attributes:
        request: The request's id.
        is_shared: Whether the rider took the shared offer, or saw no other.
        expected_detour_seconds: How much longer than a solo ride the rider was told that a shared one takes.
    """

    request: np.ndarray
    is_shared: np.ndarray
    expected_detour_seconds: np.ndarray


class CancelTimes(NamedTuple):
    """When riders cancelled a pickup by a busy taxi. Such a taxi keeps its plan, so no leg ends at that time."""

    request: np.ndarray
    time: np.ndarray


class Bookings(NamedTuple):
    """The money of some jobs. A job is a ride, a cancelled pickup or a repositioning move.

    The last five columns are the `Settlement` that the payment rules gave.
    """

    request: np.ndarray
    taxi: np.ndarray
    sent_at: np.ndarray
    driver_pay: np.ndarray
    driving_cost: np.ndarray
    profit: np.ndarray
    earnings: np.ndarray
    bonus: np.ndarray


class LegKind(IntEnum):
    """What happens at the end of a leg."""

    PICKUP = auto()  # the rider has boarded
    TRIP = auto()  # the rider is dropped off
    CANCELLED_PICKUP = auto()  # the rider cancels, and the taxi stops where it is
    REPOSITIONING = auto()  # the empty taxi arrives in its new zone, or turns off to a rider
    # Only pooling has these three.
    LOADED_PICKUP = auto()  # the rider has boarded, beside others
    DIVERTED_PICKUP = auto()  # the empty taxi turns off to another rider first
    DIVERTED_TRIP = auto()  # the taxi turns off to a new rider, with others aboard


class Legs(NamedTuple):
    """Drives from one stop to the next. The legs of one taxi never overlap."""

    request: np.ndarray
    taxi: np.ndarray
    start: np.ndarray
    end: np.ndarray
    from_km: np.ndarray
    to_km: np.ndarray


class MeasuredLegs(NamedTuple):
    """`Legs` with their lengths and the riders aboard. With pooling, those do not follow from a leg's request."""

    request: np.ndarray
    taxi: np.ndarray
    start: np.ndarray
    end: np.ndarray
    from_km: np.ndarray
    to_km: np.ndarray
    km: np.ndarray
    riders: np.ndarray


_NO_IDS = np.zeros(0, np.int64)
_NO_NUMBERS = np.zeros(0)
_NO_POSITIONS = np.zeros((0, 2))
NO_BOOKINGS = Bookings(_NO_IDS, _NO_IDS, *[_NO_NUMBERS] * 6)
NO_LEGS = Legs(_NO_IDS, _NO_IDS, _NO_NUMBERS, _NO_NUMBERS, _NO_POSITIONS, _NO_POSITIONS)
NO_MEASURED_LEGS = MeasuredLegs(*NO_LEGS, _NO_NUMBERS, _NO_IDS)


class ShiftChange(NamedTuple):
    """Drivers who all started work, or all stopped, at one time."""

    time: float
    taxi: np.ndarray
    position_km: np.ndarray
    started: bool


class ClosedWindow(NamedTuple):
    """The state of the market after one window's matching."""

    time: float
    idle_taxis: int
    gave_up: np.ndarray  # request ids
    waiting: np.ndarray  # request ids
    fluid_bound: float
    solver_seconds: float
    believed: Willingness
    taxis: Taxis | None  # stored only for the windows that will also be scored as snapshots


@dataclass
class EventLog:
    """Everything that happened in a run. The engine only appends to it, and the results are computed from it.

    With a rival, each platform has a log. A request is in only one of them: that of the app whose offer the rider took,
    or else that of their usual app. The `legs` and the `shifts` are the whole market's, and both logs share them.
    """

    answers: list[Answers] = field(default_factory=list)
    sharing_answers: list[SharingAnswers] = field(default_factory=list)
    rides: list[Bookings] = field(default_factory=list)
    refused_requests: list[np.ndarray] = field(default_factory=list)  # an id for each offer that a driver declined
    cancellations: list[Bookings] = field(default_factory=list)
    cancel_times: list[CancelTimes] = field(default_factory=list)
    moves: list[Bookings] = field(default_factory=list)
    legs: dict[LegKind, list[Legs]] = field(default_factory=lambda: {kind: [] for kind in LegKind})
    shifts: list[ShiftChange] = field(default_factory=list)
    windows: list[ClosedWindow] = field(default_factory=list)
    offered_bonuses: np.ndarray = field(default_factory=lambda: _NO_NUMBERS)  # by request id, whether paid or not
    rival: "EventLog | None" = None


Batch = TypeVar("Batch", bound=tuple)


def select_rows(batch: Batch, rows: np.ndarray | slice) -> Batch:
    """Return the rows of a batch that a slice or an array of row numbers picks."""
    return type(batch)(*[column[rows] for column in batch])


def filter_rows(batch: Batch, mask: np.ndarray) -> Batch:
    """Return the rows of a batch for which the mask is True. If that is all of them, nothing is copied."""
    if is_all_true(mask):
        return batch
    rows = mask.nonzero()[0]
    return type(batch)(*[column.take(rows, 0) for column in batch])


def join_batches(batches: list[Batch]) -> Batch:
    """Return one batch with the rows of all. There must be at least one."""
    columns = zip(*batches, strict=True)
    return type(batches[0])(*[np.concatenate(parts) for parts in columns])
