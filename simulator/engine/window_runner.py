"""The work of one window, in three steps: the platform quotes, the riders choose, and the platform matches."""

import time
from collections.abc import Container
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import simpy

from pricing.policies import Outcome, Window
from pricing.short_arrays import filled
from simulator.behaviour.choice import NO_CHOICE, ChoiceModel, Offer
from simulator.engine.event_log import Answers, ClosedWindow, EventLog, filter_rows
from simulator.engine.fleet import FleetAccess
from simulator.engine.plans import ProposedRides
from simulator.engine.platform import Platform, Quote
from simulator.engine.riders import RiderQueue
from simulator.engine.rides import RideStarter, StartedRides
from simulator.engine.ticks import Phase, Process, Ticks
from simulator.operations import DispatchWindow
from simulator.world.day import Day


class MatchResult(NamedTuple):
    """The rides that drivers agreed to, the ids of the riders who accepted and got no taxi, and the rides' money."""

    rides: ProposedRides
    unmatched: np.ndarray
    started: StartedRides


@dataclass
class WindowRunner:
    """The process that brings the platform, the riders and the taxis together as each window closes."""

    day: Day
    platform: Platform
    choice_model: ChoiceModel
    ride_starter: RideStarter
    fleet: FleetAccess
    queue: RiderQueue
    log: EventLog
    with_bounds: bool  # the fluid bound costs one more solve for every policy but mcf
    snapshot_windows: Container[int]  # the indices of the windows whose idle taxis are logged
    _quoting_seconds: float = field(default=0.0, init=False)  # of the latest window, on the computer

    def run(self, env: simpy.Environment, ticks: Ticks) -> Process:
        while True:
            yield ticks.wait_for(Phase.DISPATCH)
            window = self.build_window(ticks.window_index, env.now)
            offer = self.quote(window)
            answers = self._choose(window, offer)
            self.log.answers.append(answers)
            self.close_window(window, answers.accepted)

    def build_window(self, index: int, now: float) -> Window:
        queue = self.queue
        return self.platform.build_window(
            index,
            now,
            taxis=self.fleet.find_available_taxis(now),
            new_riders=queue.riders.take(queue.new),
            waiting=queue.waiting_riders,
            waiting_prices=queue.price[queue.waiting],
        )

    def quote(self, window: Window) -> Offer:
        """Step 1: the platform offers each new rider a price."""
        began = time.perf_counter()
        offer, policy_rows = self._ask_for_quote(window)
        self._quoting_seconds = time.perf_counter() - began
        queue = self.queue
        queue.price[queue.new] = offer.prices
        if offer.riders.has_marketplace_columns:  # Other riders are shown no wait.
            queue.quoted_wait_seconds[queue.new] = offer.riders.quoted_wait_seconds
        if self.platform.learns:
            queue.quote_window[queue.new] = window.index
            queue.policy_row[queue.new] = policy_rows
        return offer

    def _ask_for_quote(self, window: Window) -> Quote:
        return self.platform.quote(window)

    def _choose(self, window: Window, offer: Offer) -> Answers:
        """Step 2: each new rider accepts the offer or leaves."""
        return self.record_answers(window, offer, self.decide(offer), offer.prices)

    def decide(self, offer: Offer) -> np.ndarray:
        """Return whether each new rider would accept this offer, if it were the only one."""
        return self.choice_model.choose([offer], self.day.acceptance_draw[self.queue.new]) != NO_CHOICE

    def record_answers(
        self, window: Window, offer: Offer, accepted: np.ndarray, equivalent_prices: np.ndarray
    ) -> Answers:
        """Tell the queue and the platform who accepted, and return the entry for the log."""
        new = self.queue.new
        self.queue.accepted[new] = accepted
        self.platform.observe_answers(window.time_seconds, offer, accepted)
        return Answers(new, offer.prices, accepted, self.queue.quoted_wait_seconds[new], equivalent_prices)

    def close_window(self, window: Window, accepted: np.ndarray) -> None:
        """Step 3: riders get their taxis, wait or give up. The platform then learns from what happened."""
        began = time.perf_counter()
        rides, unmatched, started = self._match(window, accepted)
        decision_seconds = self._quoting_seconds + time.perf_counter() - began

        gave_up = self.queue.wait_or_give_up(unmatched, window.time_seconds + window.window_seconds)
        if self.platform.wait_estimate.learns:
            self._report_wait_errors(window, rides, gave_up)
        if self.platform.learns:
            never_matched = np.concatenate([gave_up, self.queue.new[~accepted]])
            self.platform.learn(self._build_outcome(window, rides, started, never_matched), window)
        self._log_window(window, gave_up, decision_seconds)

    def _match(self, window: Window, accepted: np.ndarray) -> MatchResult:
        """The platform matches all who have accepted to taxis, and each driver takes or declines the ride."""
        queue = self.queue
        requests = np.concatenate([queue.waiting, queue.new[accepted]])
        prices = queue.price[requests]
        continuation = self.platform.find_dispatching_policy(window.index).continuation
        dispatch_window = DispatchWindow.of(window, queue.riders.take(requests), prices, continuation)

        rider_rows, taxi_rows = self.platform.match(dispatch_window)
        rides = self.fleet.plans.propose_rides(dispatch_window, rider_rows, taxi_rows)
        if self.ride_starter.can_drivers_decline:
            is_taken = self.ride_starter.ask_drivers(rides, prices[rider_rows], window.index)
            rides = filter_rows(rides, is_taken)
            rider_rows = rider_rows[is_taken]
        started = self.ride_starter.start_rides(rides, prices[rider_rows])
        is_unmatched = np.bincount(rider_rows, minlength=len(requests)) == 0
        return MatchResult(rides, requests[is_unmatched], started)

    def _report_wait_errors(self, window: Window, rides: ProposedRides, gave_up: np.ndarray) -> None:
        """Tell the platform how far off its quoted waits were. A rider who gave up counts as having a long pickup."""
        late_pickup_at = window.time_seconds + window.long_pickup_seconds + window.boarding_seconds
        requests = np.concatenate([rides.request, gave_up])
        picked_up_at = np.concatenate([rides.picked_up_at, filled(len(gave_up), late_pickup_at)])
        promised_at = self.day.trips.requested_at[requests] + self.queue.quoted_wait_seconds[requests]
        self.platform.wait_estimate.record_errors(self.day.trips.origin_zone[requests], picked_up_at - promised_at)

    def _build_outcome(
        self, window: Window, rides: ProposedRides, started: StartedRides, never_matched: np.ndarray
    ) -> Outcome:
        """Return what the plug-ins learn from. It lists the riders who are carried, who cancel, and then the rest."""
        queue = self.queue
        requests = np.concatenate([started.carried.request, started.cancelled.request, never_matched])
        profits = np.concatenate([started.carried.profit, started.cancelled.profit, np.zeros(len(never_matched))])
        is_served = np.arange(len(requests)) < len(started.carried.request)
        is_stranded = queue.accepted[requests] & ~is_served
        return Outcome(
            time_seconds=window.time_seconds,
            riders=queue.riders.take(requests),
            prices=queue.price[requests],
            accepted=queue.accepted[requests],
            served=is_served,
            profits=profits - self.platform.payment.stranding_cost(is_stranded),
            quoted_in=queue.quote_window[requests],
            quoted_as=queue.policy_row[requests],
            dispatched_taxis=rides.taxi.copy(),
        )

    def _log_window(self, window: Window, gave_up: np.ndarray, decision_seconds: float) -> None:
        closed = ClosedWindow(
            time=window.time_seconds,
            idle_taxis=len(window.taxis),
            gave_up=gave_up,
            waiting=self.queue.waiting,
            fluid_bound=window._bound if self.with_bounds else np.nan,
            solver_seconds=decision_seconds,
            believed=self.platform.belief.willingness,
            taxis=window.taxis if window.index in self.snapshot_windows else None,
        )
        self.log.windows.append(closed)
