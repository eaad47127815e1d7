"""The event log. Each entry is a batch: arrays with one element for each rider or taxi concerned."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np

from pricing.policies.riders_and_taxis import Taxis
from simulator.acceptance.willingness import Willingness


class Quoted(NamedTuple):
    request: np.ndarray
    price: np.ndarray
    accepted: np.ndarray
    wait_seconds: np.ndarray


class Assigned(NamedTuple):
    request: np.ndarray
    taxi: np.ndarray
    from_km: np.ndarray
    dispatched_at: np.ndarray
    picked_up_at: np.ndarray
    dropped_off_at: np.ndarray
    cost: np.ndarray
    driver_pay: np.ndarray


class Cancelled(NamedTuple):
    request: np.ndarray
    taxi: np.ndarray
    from_km: np.ndarray
    to_km: np.ndarray
    dispatched_at: np.ndarray
    cancelled_at: np.ndarray
    cost: np.ndarray


class Repositioned(NamedTuple):
    taxi: np.ndarray
    left_at: np.ndarray
    arrived_at: np.ndarray
    from_km: np.ndarray
    to_km: np.ndarray
    cost: np.ndarray


class OpenedBusy(NamedTuple):
    """Taxis that were giving a ride as the run opened."""

    taxi: np.ndarray
    from_km: np.ndarray
    to_km: np.ndarray
    picked_up_at: np.ndarray
    dropped_off_at: np.ndarray


class ShiftChanged(NamedTuple):
    time: float
    taxi: np.ndarray
    position_km: np.ndarray
    started: bool


class WindowClosed(NamedTuple):
    time: float
    idle_taxis: int
    abandoned: np.ndarray  # request ids
    waiting: np.ndarray
    fluid_bound: float
    solver_seconds: float
    believed: Willingness
    taxis: Taxis | None  # kept only for the windows that will be scored in isolation


Batch = TypeVar("Batch", Quoted, Assigned, Cancelled, Repositioned, OpenedBusy)


def chosen(batch: Batch, rows: np.ndarray | slice) -> Batch:
    """`rows` is a mask or a slice."""
    is_all = isinstance(rows, np.ndarray) and np.count_nonzero(rows) == len(rows)
    return batch if is_all else type(batch)(*(column[rows] for column in batch))


@dataclass
class EventLog:
    quotes: list[Quoted] = field(default_factory=list)
    assignments: list[Assigned] = field(default_factory=list)
    cancellations: list[Cancelled] = field(default_factory=list)
    repositionings: list[Repositioned] = field(default_factory=list)
    opening_rides: list[OpenedBusy] = field(default_factory=list)
    shifts: list[ShiftChanged] = field(default_factory=list)
    windows: list[WindowClosed] = field(default_factory=list)
