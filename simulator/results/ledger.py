"""The event log as whole-day arrays, and the totals that follow from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from simulator.engine.events import Assigned, EventLog, Quoted, Repositioned, WindowClosed
from simulator.world.world import Day, World

NO_MOVES = Repositioned(
    taxi=np.zeros(0, np.int64),
    left_at=np.zeros(0),
    arrived_at=np.zeros(0),
    from_km=np.zeros((0, 2)),
    to_km=np.zeros((0, 2)),
    cost=np.zeros(0),
)


def _joined(batches: list[Any]) -> list[np.ndarray]:
    return [np.concatenate(column) for column in zip(*batches, strict=True)]


@dataclass(frozen=True, eq=False)
class Ledger:
    world: World
    day: Day
    log: EventLog

    @cached_property
    def quotes(self) -> Quoted:
        """In the order of the requests."""
        return Quoted(*_joined(self.log.quotes))

    @cached_property
    def rides(self) -> Assigned:
        return Assigned(*_joined(self.log.assignments))

    @cached_property
    def moves(self) -> Repositioned:
        return Repositioned(*_joined([NO_MOVES, *self.log.repositionings]))

    @cached_property
    def windows(self) -> dict[str, np.ndarray]:
        return dict(zip(WindowClosed._fields, map(np.array, zip(*self.log.windows, strict=True)), strict=True))

    @cached_property
    def fares(self) -> np.ndarray:
        return self.quotes.price[self.rides.request]

    @cached_property
    def waits_seconds(self) -> np.ndarray:
        return self.rides.picked_up_at - self.day.trips.requested_at[self.rides.request]

    @cached_property
    def multipliers(self) -> np.ndarray:
        """Each request's quote over its reference fare; inf for no offer."""
        return self.quotes.price / self.day.trips.fare

    @property
    def profit(self) -> float:
        return float(self.fares.sum() - self.rides.cost.sum() - self.moves.cost.sum())

    def taxi_seconds(self, edges: np.ndarray) -> dict[str, np.ndarray]:
        """Time in each state between each two edges."""
        rides, moves, shifts, start = self.rides, self.moves, self.log.shifts, self.world.scenario.start
        busy = {
            "trip": _seconds_within(edges, rides.picked_up_at, rides.dropped_off_at),
            "pickup": _seconds_within(edges, rides.dispatched_at, rides.picked_up_at),
            "repositioning": _seconds_within(edges, moves.left_at, moves.arrived_at),
        }
        # The opening fleet is placed as the first window closes, but has been on shift since the start.
        times = np.array([start if change.time == self.log.windows[0].time else change.time for change in shifts])
        changes = np.array([len(change.taxi) * (1 if change.started else -1) for change in shifts])
        return busy | {"idle": np.maximum(np.diff(_time_since(edges, times, changes)) - sum(busy.values()), 0.0)}

    def totals(self) -> dict[str, Any]:
        """A mean over nobody is None."""
        scenario, rides = self.world.scenario, self.rides
        requests, accepted, served = len(self.day.trips), int(self.quotes.accepted.sum()), len(rides.request)
        revenue, ride_cost, moving_cost = float(self.fares.sum()), float(rides.cost.sum()), float(self.moves.cost.sum())
        pickup_cost = float((rides.picked_up_at - rides.dispatched_at).sum()) * scenario.cost_per_hour / 3600
        seconds = {
            state: float(spent[0])
            for state, spent in self.taxi_seconds(np.array([scenario.start, scenario.end])).items()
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
            "price_level": _ratio(revenue, self.day.trips.fare[rides.request].sum()),
            "utilisation": _ratio(seconds["trip"], sum(seconds.values())),
            "mean_taxis": sum(seconds.values()) / (scenario.end - scenario.start),
        }


def _ratio(total: float, count: float) -> float | None:
    return float(total / count) if count else None


def _seconds_within(edges: np.ndarray, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
    ones = np.ones(len(starts))
    return np.diff(_time_since(edges, starts, ones) - _time_since(edges, ends, ones))


def _time_since(edges: np.ndarray, times: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """For each edge, the weighted sum of edge - time over the times before it."""
    first_edge_after = edges.searchsorted(times, side="right")
    counts, sums = (
        np.bincount(first_edge_after, values, len(edges) + 1)[:-1].cumsum() for values in (weights, weights * times)
    )
    return counts * edges - sums
