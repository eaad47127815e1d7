"""The platform: each window it prices the new riders, sees who accepts, and matches them to taxis."""

import time
from dataclasses import dataclass, replace

import numpy as np
import simpy

from pricing.edges import NearbyEdges
from pricing.matching import best_matching
from pricing.policies import Outcome, Window
from simulator.clock import HOUR_SECONDS
from simulator.engine.events import Assigned, EventLog, Quoted, WindowClosed
from simulator.engine.fleet import Fleet
from simulator.engine.guard import GuardedPolicy
from simulator.engine.quoting import open_window, quote
from simulator.engine.riders import RiderQueue
from simulator.engine.ticks import Phase, Process, Ticks
from simulator.world.world import Day, World


@dataclass
class Dispatcher:
    world: World
    day: Day
    policy: GuardedPolicy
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
        window = open_window(
            self.world, self.day, index, now, taxis, queue.new, queue.waiting, queue.price[queue.waiting]
        )
        began = time.perf_counter()
        accepted = self._offer_prices(window)
        ready = np.concatenate([queue.waiting, queue.new[accepted]])
        assigned, is_unmatched = self._match(window, ready)
        solver_seconds = time.perf_counter() - began
        abandoned = queue.keep_waiting(ready[is_unmatched], now + window.window_seconds)
        if self.policy.learns:
            self.policy.learn(self._outcome(now, assigned, abandoned, queue.new[~accepted]), window)
        closed = WindowClosed(
            time=now,
            idle_taxis=len(taxis),
            riders=len(queue.new),
            accepted=int(accepted.sum()),
            matched=len(assigned.request),
            abandoned=len(abandoned),
            waiting=len(queue.waiting),
            fluid_bound=window.solution.bound if self.with_bounds else np.nan,
            solver_seconds=solver_seconds,
        )
        self.log.windows.append(closed)

    def _offer_prices(self, window: Window) -> np.ndarray:
        """Returns which of the new riders accepted."""
        queue, new = self.queue, self.queue.new
        quotes = quote(self.world, self.day, window, self.policy)
        accepted = self.day.acceptance_draw[new] < quotes.acceptance
        queue.price[new], queue.quoted_in[new], queue.quoted_as[new] = quotes.prices, window.index, quotes.rows
        self.log.quotes.append(Quoted(request=new, price=quotes.prices, accepted=accepted))
        return accepted

    def _match(self, window: Window, ready: np.ndarray) -> tuple[Assigned, np.ndarray]:
        """Sends taxis to the riders who accepted. Also returns which of those got none."""
        riders, prices = self.day.riders, self.queue.price[ready]
        prices.setflags(write=False)
        window = replace(window, riders=riders.take(ready[:0]), waiting=riders.take(ready), waiting_prices=prices)
        assigned, rows = assign(window, window.edges(self.policy.continuation(window)))
        zone, position_km = riders.destination_zone[assigned.request], self.day.destination_km[assigned.request]
        self.fleet.send(assigned.taxi, zone, position_km, assigned.dropped_off_at, empty=False)
        self.log.assignments.append(assigned)
        return assigned, np.bincount(rows, minlength=len(ready)) == 0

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


def assign(window: Window, edges: NearbyEdges) -> tuple[Assigned, np.ndarray]:
    """The best matching of a window's waiting riders to its taxis, and the rows of the riders in it."""
    riders, taxis, now = window.waiting, window.taxis, window.time_seconds
    matching = best_matching(edges, np.ones(len(taxis)), window.waiting_prices, riders.count)
    rows = matching.groups
    east_km, north_km = (taxis.position_km[matching.resources] - riders.position_km[rows]).T
    pickup_seconds = np.sqrt(east_km**2 + north_km**2) * riders.pickup_seconds_per_km[rows]
    busy_seconds = pickup_seconds + riders.trip_seconds[rows]
    assigned = Assigned(
        request=riders.id[rows],
        taxi=taxis.id[matching.resources],
        dispatched_at=np.full(len(rows), now),
        picked_up_at=now + pickup_seconds,
        dropped_off_at=now + busy_seconds,
        cost=window.cost_per_hour / HOUR_SECONDS * busy_seconds,
    )
    return assigned, rows
