"""The platform: each window it prices the new riders, sees who accepts, and matches them to taxis."""

import time
from collections.abc import Container
from dataclasses import dataclass

import numpy as np
import simpy

from pricing.policies import Outcome, Window
from pricing.policies.riders_and_taxis import Taxis
from simulator.behaviour.money import profit
from simulator.engine.events import Assigned, EventLog, Quoted, WindowClosed, chosen
from simulator.engine.fleet import Fleet
from simulator.engine.platform import Platform
from simulator.engine.quoting import open_window, quote, with_waits
from simulator.engine.riders import RiderQueue
from simulator.engine.rides import Rides, offers
from simulator.engine.ticks import Phase, Process, Ticks
from simulator.operations import DispatchWindow
from simulator.world.day import Day
from simulator.world.people import People


@dataclass
class Dispatcher:
    day: Day
    platform: Platform
    people: People
    fleet: Fleet
    queue: RiderQueue
    log: EventLog
    with_bounds: bool  # the fluid bound costs one more solve for every policy but mcf
    kept_windows: Container[int]

    def run(self, env: simpy.Environment, ticks: Ticks) -> Process:
        rides = Rides(self.day, self.people, self.fleet, self.log)
        while True:
            yield ticks.next(Phase.DISPATCH)
            self._dispatch(self._open(ticks.index, env.now, self.fleet.idle_taxis(env.now)), rides)

    def _dispatch(self, window: Window, rides: Rides) -> None:
        queue, began = self.queue, time.perf_counter()
        accepted = self._offer_prices(window)
        sent, unmatched = self._match(window, np.concatenate([queue.waiting, queue.new[accepted]]), rides)
        solver_seconds = time.perf_counter() - began
        is_carried, cost = rides.set_off(sent, queue.price[sent.request])
        abandoned = queue.keep_waiting(unmatched, window.time_seconds + window.window_seconds)
        self._check_quoted_waits(window, sent, abandoned)
        if self.platform.learns:
            never_matched = np.append(abandoned, queue.new[~accepted])
            self.platform.learn(self._outcome(window, sent, is_carried, cost, never_matched), window)
        closed = WindowClosed(
            time=window.time_seconds,
            idle_taxis=len(window.taxis),
            abandoned=abandoned,
            waiting=queue.waiting,
            fluid_bound=window.kept_share * window.solution.bound if self.with_bounds else np.nan,
            solver_seconds=solver_seconds,
            believed=self.people.belief.willingness,
            taxis=window.taxis if window.index in self.kept_windows else None,
        )
        self.log.windows.append(closed)

    def _open(self, index: int, now: float, taxis: Taxis) -> Window:
        queue = self.queue
        new = queue.riders.take(queue.new)
        queue.quoted_wait_seconds[queue.new] = wait_seconds = self.people.waits.quote(now, new, taxis)
        waiting, prices = queue.riders.take(queue.waiting), queue.price[queue.waiting]
        return open_window(
            self.day, self.people.belief.willingness, index, now, taxis, with_waits(new, wait_seconds), waiting, prices
        )

    def _offer_prices(self, window: Window) -> np.ndarray:
        """Returns which of the new riders accepted."""
        queue, new = self.queue, self.queue.new
        quotes = quote(self.day, window, self.platform.policy, self.people)
        accepted = queue.accepted[new] = self.day.acceptance_draw[new] < quotes.acceptance
        queue.price[new], queue.quoted_in[new], queue.quoted_as[new] = quotes.prices, window.index, quotes.rows
        self.people.belief.observe(window.time_seconds, window.riders, quotes.prices, accepted)
        waits = queue.quoted_wait_seconds[new]
        self.log.quotes.append(Quoted(request=new, price=quotes.prices, accepted=accepted, wait_seconds=waits))
        return accepted

    def _match(self, window: Window, ready: np.ndarray, rides: Rides) -> tuple[Assigned, np.ndarray]:
        """The rides that drivers take up, and the riders who accepted and got none."""
        prices = self.queue.price[ready]
        batch = DispatchWindow.of(window, self.queue.riders.take(ready), prices, self.platform.policy.continuation)
        rider_rows, taxi_rows = self.day.world.duty.rides(batch, *self.platform.dispatch.match(batch))
        offered = offers(self.day, batch, rider_rows, taxi_rows)
        is_taken = rides.taken_up(offered, prices[rider_rows], window.index)
        return chosen(offered, is_taken), ready[np.bincount(rider_rows[is_taken], minlength=len(ready)) == 0]

    def _check_quoted_waits(self, window: Window, sent: Assigned, abandoned: np.ndarray) -> None:
        """Those who gave up would have had a long pickup still to come."""
        never_at = window.time_seconds + window.long_pickup_seconds + window.boarding_seconds
        settled = np.concatenate([sent.request, abandoned])
        picked_up_at = np.concatenate([sent.picked_up_at, [never_at] * len(abandoned)])
        promised_at = self.queue.requested_at[settled] + self.queue.quoted_wait_seconds[settled]
        self.people.waits.hear(self.day.trips.origin_zone[settled], picked_up_at - promised_at)

    def _outcome(
        self, window: Window, sent: Assigned, is_carried: np.ndarray, cost: np.ndarray, never_matched: np.ndarray
    ) -> Outcome:
        """Its riders are those carried, then those who cancel, and then those who gave up or declined."""
        queue, pay, rides = self.queue, self.day.world.pay, chosen(sent, is_carried)
        settled = np.concatenate([rides.request, sent.request[~is_carried], never_matched])
        is_served = np.arange(len(settled)) < len(rides.request)
        of_rides = profit(pay, fares=queue.price[rides.request], driver_pay=rides.driver_pay, cost=rides.cost)
        of_cancellations = profit(pay, cost=cost[~is_carried])
        profits = np.concatenate([of_rides, of_cancellations, np.zeros(len(never_matched))])
        return Outcome(
            time_seconds=window.time_seconds,
            riders=queue.riders.take(settled),
            prices=queue.price[settled],
            accepted=queue.accepted[settled],
            served=is_served,
            profits=profits - window.abandonment_cost * (queue.accepted[settled] & ~is_served),
            quoted_in=queue.quoted_in[settled],
            quoted_as=queue.quoted_as[settled],
            dispatched_taxis=sent.taxi.copy(),
        )
