"""The event log as whole-run arrays, and the totals that follow from them.

A request is scored if it was made from the start to the end, and a repositioning move if it began then.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from simulator.demand.trip_table import TripTable
from simulator.engine.events import Assigned, EventLog, Quoted, Repositioned
from simulator.results.spells import seconds_within, time_since
from simulator.world.day import Day
from simulator.world.world import World

Batch = TypeVar("Batch", Quoted, Assigned, Repositioned)
NO_MOVES = Repositioned(
    taxi=np.zeros(0, np.int64),
    left_at=np.zeros(0),
    arrived_at=np.zeros(0),
    from_km=np.zeros((0, 2)),
    to_km=np.zeros((0, 2)),
    cost=np.zeros(0),
)


def _joined(batches: list[Batch]) -> Batch:
    return type(batches[0])(*(np.concatenate(column) for column in zip(*batches, strict=True)))


def _chosen(batch: Batch, rows: np.ndarray | slice) -> Batch:
    return batch if isinstance(rows, np.ndarray) and rows.all() else type(batch)(*(column[rows] for column in batch))


@dataclass(frozen=True, eq=False)
class Ledger:
    """`trips`, `quotes`, `rides` and `moves` hold only what is scored."""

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
        return _chosen(_joined(self.log.quotes), self.day.scored)

    @cached_property
    def all_rides(self) -> Assigned:
        return _joined(self.log.assignments)

    @cached_property
    def rides(self) -> Assigned:
        return _chosen(self.all_rides, self.is_scored(self.all_rides.request))

    @cached_property
    def served(self) -> np.ndarray:
        """Each ride's row in `trips`."""
        return self.rides.request - self.day.scored.start

    @cached_property
    def all_moves(self) -> Repositioned:
        return _joined([NO_MOVES, *self.log.repositionings])

    @cached_property
    def moves(self) -> Repositioned:
        timeline = self.world.timeline
        return _chosen(self.all_moves, timeline.is_scored(self.all_moves.left_at - timeline.window_seconds / 2))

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

    @property
    def profit(self) -> float:
        return float(self.fares.sum() - self.rides.cost.sum() - self.moves.cost.sum())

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
        rides, moves = self.all_rides, self.all_moves
        busy = {
            "trip": seconds_within(edges, rides.picked_up_at, rides.dropped_off_at),
            "pickup": seconds_within(edges, rides.dispatched_at, rides.picked_up_at),
            "repositioning": seconds_within(edges, moves.left_at, moves.arrived_at),
        }
        on_shift = np.diff(time_since(edges, *self.shift_changes[1:]))
        return busy | {"idle": np.maximum(on_shift - sum(busy.values()), 0.0)}

    def totals(self) -> dict[str, Any]:
        """A mean over nobody is None."""
        scenario, timeline, rides = self.world.scenario, self.world.timeline, self.rides
        requests, accepted, served = len(self.trips), int(self.quotes.accepted.sum()), len(rides.request)
        revenue, ride_cost, moving_cost = float(self.fares.sum()), float(rides.cost.sum()), float(self.moves.cost.sum())
        pickup_cost = float((rides.picked_up_at - rides.dispatched_at).sum()) * scenario.cost_per_hour / 3600
        seconds = {
            state: float(spent[0])
            for state, spent in self.taxi_seconds(np.array([timeline.start, timeline.end])).items()
        }
        return {
            "profit": self.profit,
            "revenue": revenue,
            "cost": ride_cost + moving_cost,
            "pickup_cost": pickup_cost,
            "trip_cost": ride_cost - pickup_cost,
            "repositioning_cost": moving_cost,
            "requests": requests,
            "accepted": accepted,
            "served": served,
            "declined": requests - accepted,
            "abandoned": accepted - served,
            "service_rate": _ratio(served, requests),
            "mean_wait_seconds": _ratio(self.waits_seconds.sum(), served),
            "mean_price": _ratio(revenue, served),
            "price_level": _ratio(revenue, self.trips.fare[self.served].sum()),
            "utilisation": _ratio(seconds["trip"], sum(seconds.values())),
            "mean_taxis": sum(seconds.values()) / (timeline.end - timeline.start),
        }


def _ratio(total: float, count: float) -> float | None:
    return float(total / count) if count else None
