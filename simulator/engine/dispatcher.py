"""The platform: each window it prices the new riders, sees who accepts, and matches them to taxis."""

import time
from dataclasses import dataclass

import numpy as np
import simpy

from pricing.policies import Outcome, Window
from simulator.clock import HOUR_SECONDS
from simulator.engine.events import Assigned, EventLog, Quoted, WindowClosed
from simulator.engine.fleet import Fleet
from simulator.engine.platform import Platform
from simulator.engine.quoting import open_window, quote
from simulator.engine.riders import RiderQueue
from simulator.engine.ticks import Phase, Process, Ticks
from simulator.operations import DispatchWindow
from simulator.world.day import Day


@dataclass
class Dispatcher:
    day: Day
    platform: Platform
    fleet: Fleet
    queue: RiderQueue
    log: EventLog
    with_bounds: bool  # the fluid bound costs one more solve for every policy but mcf

    def run(self, env: simpy.Environment, ticks: Ticks) -> Process:
        while True:
            yield ticks.next(Phase.DISPATCH)
            self._dispatch(ticks.index, env.now)

    def _dispatch(self, index: int, now: float) -> None:
        queue, taxis = self.queue, self.fleet.idle_taxis(now)
        window = open_window(self.day, index, now, taxis, queue.new, queue.waiting, queue.price[queue.waiting])
        began = time.perf_counter()
        accepted = self._offer_prices(window)
        ready = np.concatenate([queue.waiting, queue.new[accepted]])
        assigned, unmatched = self._match(window, ready)
        solver_seconds = time.perf_counter() - began
        abandoned = queue.keep_waiting(unmatched, now + window.window_seconds)
        if self.platform.learns:
            self.platform.learn(self._outcome(now, assigned, abandoned, queue.new[~accepted]), window)
        closed = WindowClosed(
            time=now,
            idle_taxis=len(taxis),
            abandoned=abandoned,
            waiting=queue.waiting,
            fluid_bound=window.solution.bound if self.with_bounds else np.nan,
            solver_seconds=solver_seconds,
        )
        self.log.windows.append(closed)

    def _offer_prices(self, window: Window) -> np.ndarray:
        """Returns which of the new riders accepted."""
        queue, new = self.queue, self.queue.new
        quotes = quote(self.day, window, self.platform.policy)
        accepted = queue.accepted[new] = self.day.acceptance_draw[new] < quotes.acceptance
        queue.price[new], queue.quoted_in[new], queue.quoted_as[new] = quotes.prices, window.index, quotes.rows
        self.log.quotes.append(Quoted(request=new, price=quotes.prices, accepted=accepted))
        return accepted

    def _match(self, window: Window, ready: np.ndarray) -> tuple[Assigned, np.ndarray]:
        """Sends taxis to the riders who accepted. Also returns those who got none."""
        riders = self.day.riders
        batch = DispatchWindow.of(
            window, riders.take(ready), self.queue.price[ready], self.platform.policy.continuation
        )
        rider_rows, taxi_rows = self.platform.dispatch.match(batch)
        assigned = assign(batch, rider_rows, taxi_rows)
        zone, position_km = riders.destination_zone[assigned.request], self.day.destination_km[assigned.request]
        self.fleet.send(assigned.taxi, zone, position_km, assigned.dropped_off_at, empty=False)
        self.log.assignments.append(assigned)
        return assigned, ready[np.bincount(rider_rows, minlength=len(ready)) == 0]

    def _outcome(self, now: float, assigned: Assigned, abandoned: np.ndarray, declined: np.ndarray) -> Outcome:
        settled = np.concatenate([assigned.request, abandoned, declined])
        position, served_count, queue = np.arange(len(settled)), len(assigned.request), self.queue
        return Outcome(
            time_seconds=now,
            riders=self.day.riders.take(settled),
            prices=queue.price[settled],
            accepted=position < served_count + len(abandoned),
            served=position < served_count,
            profits=np.append(queue.price[assigned.request] - assigned.cost, np.zeros(len(settled) - served_count)),
            quoted_in=queue.quoted_in[settled],
            quoted_as=queue.quoted_as[settled],
            dispatched_taxis=assigned.taxi.copy(),
        )


def assign(window: DispatchWindow, rider_rows: np.ndarray, taxi_rows: np.ndarray) -> Assigned:
    now, pickup_seconds = window.time_seconds, window.pickup_seconds(rider_rows, taxi_rows)
    busy_seconds = pickup_seconds + window.waiting.trip_seconds[rider_rows]
    return Assigned(
        request=window.waiting.id[rider_rows],
        taxi=window.taxis.id[taxi_rows],
        from_km=window.taxis.position_km[taxi_rows],
        dispatched_at=np.full(len(rider_rows), now),
        picked_up_at=now + pickup_seconds,
        dropped_off_at=now + busy_seconds,
        cost=window.cost_per_hour / HOUR_SECONDS * busy_seconds,
    )
