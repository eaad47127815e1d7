"""The event log as whole-run arrays.

A request is scored if it was made from the start to the end, and a repositioning move if it began then.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulator.demand.trip_table import TripTable
from simulator.engine.events import Assigned, Batch, Cancelled, EventLog, OpenedBusy, Quoted, Repositioned, chosen
from simulator.time.spans import seconds_within, time_since
from simulator.world.day import Day
from simulator.world.world import World

NO_MOVES = Repositioned(
    taxi=np.zeros(0, np.int64),
    left_at=np.zeros(0),
    arrived_at=np.zeros(0),
    from_km=np.zeros((0, 2)),
    to_km=np.zeros((0, 2)),
    cost=np.zeros(0),
)
NO_CANCELLATIONS = Cancelled(
    request=NO_MOVES.taxi,
    taxi=NO_MOVES.taxi,
    from_km=NO_MOVES.from_km,
    to_km=NO_MOVES.to_km,
    dispatched_at=np.zeros(0),
    cancelled_at=np.zeros(0),
    cost=np.zeros(0),
)
NO_OPENING_RIDES = OpenedBusy(NO_MOVES.taxi, NO_MOVES.from_km, NO_MOVES.to_km, np.zeros(0), np.zeros(0))


def _joined(batches: list[Batch]) -> Batch:
    return type(batches[0])(*(np.concatenate(column) for column in zip(*batches, strict=True)))


@dataclass(frozen=True, eq=False)
class Ledger:
    """`trips`, `quotes`, `rides`, `cancellations` and `moves` hold only what is scored."""

    day: Day
    log: EventLog

    @property
    def world(self) -> World:
        return self.day.world

    @cached_property
    def trips(self) -> TripTable:
        return self.day.trips[self.day.scored]

    @cached_property
    def quotes(self) -> Quoted:
        """A row for each of `trips`."""
        return chosen(_joined(self.log.quotes), self.day.scored)

    @cached_property
    def all_rides(self) -> Assigned:
        return _joined(self.log.assignments)

    @cached_property
    def rides(self) -> Assigned:
        return chosen(self.all_rides, self.is_scored(self.all_rides.request))

    @cached_property
    def served(self) -> np.ndarray:
        """Each ride's row in `trips`."""
        return self.rides.request - self.day.scored.start

    @cached_property
    def all_cancellations(self) -> Cancelled:
        return _joined([NO_CANCELLATIONS, *self.log.cancellations])

    @cached_property
    def cancellations(self) -> Cancelled:
        return chosen(self.all_cancellations, self.is_scored(self.all_cancellations.request))

    @cached_property
    def cancelled(self) -> np.ndarray:
        """Each cancellation's row in `trips`."""
        return self.cancellations.request - self.day.scored.start

    @cached_property
    def abandonments(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows in `trips` of those who gave up, and when."""
        windows = self.log.windows
        requests = np.concatenate([window.abandoned for window in windows])
        times = np.repeat([window.time for window in windows], [len(window.abandoned) for window in windows])
        return requests[self.is_scored(requests)] - self.day.scored.start, times[self.is_scored(requests)]

    @cached_property
    def opening_rides(self) -> OpenedBusy:
        return _joined([NO_OPENING_RIDES, *self.log.opening_rides])

    @cached_property
    def all_moves(self) -> Repositioned:
        return _joined([NO_MOVES, *self.log.repositionings])

    @cached_property
    def moves(self) -> Repositioned:
        return chosen(self.all_moves, self.is_move_scored(self.all_moves))

    @cached_property
    def fares(self) -> np.ndarray:
        return self.quotes.price[self.served]

    @cached_property
    def waits_seconds(self) -> np.ndarray:
        return self.rides.picked_up_at - self.trips.requested_at[self.served]

    @cached_property
    def multipliers(self) -> np.ndarray:
        """Each request's quote over its reference fare; inf for no offer."""
        return self.quotes.price / self.trips.fare

    def is_move_scored(self, moves: Repositioned) -> np.ndarray:
        return self.world.timeline.is_scored(moves.left_at - self.world.timeline.window_seconds / 2)

    def is_scored(self, requests: np.ndarray) -> np.ndarray:
        return (requests >= self.day.scored.start) & (requests < self.day.scored.stop)

    @cached_property
    def shift_changes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each change: the driver, its time, and +1 for a start or -1 for an end."""
        shifts, counts = self.log.shifts, [len(change.taxi) for change in self.log.shifts]
        times = np.repeat([change.time for change in shifts], counts)
        # The opening fleet is placed as the first window closes, but has been on shift since that opened.
        times[times == self.log.windows[0].time] = self.world.timeline.opens
        taxis = np.concatenate([NO_MOVES.taxi, *(change.taxi for change in shifts)])
        return taxis, times, np.repeat([1 if change.started else -1 for change in shifts], counts)

    def taxi_seconds(self, edges: np.ndarray) -> dict[str, np.ndarray]:
        """Time in each state between each two edges."""
        rides, moves, opening = self.all_rides, self.all_moves, self.opening_rides
        opened_at = np.full(len(opening.taxi), self.world.timeline.opens)
        busy = {
            "trip": seconds_within(edges, rides.picked_up_at, rides.dropped_off_at)
            + seconds_within(edges, opening.picked_up_at, opening.dropped_off_at),
            "pickup": seconds_within(edges, rides.dispatched_at, rides.picked_up_at)
            + seconds_within(edges, self.all_cancellations.dispatched_at, self.all_cancellations.cancelled_at)
            + seconds_within(edges, opened_at, opening.picked_up_at),
            "repositioning": seconds_within(edges, moves.left_at, moves.arrived_at),
        }
        on_shift = np.diff(time_since(edges, *self.shift_changes[1:]))
        return busy | {"idle": np.maximum(on_shift - sum(busy.values()), 0.0)}
