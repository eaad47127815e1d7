"""The work of one window with pooling. Riders get a shared offer too, and may be matched to moving taxis."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from pricing.curves import Curve
from pricing.policies import SharedWindow, Window
from pricing.policies.riders_and_taxis import Riders, Taxis
from pricing.policies.sharing import Sharing
from simulator.behaviour.choice import Offer
from simulator.behaviour.sharing import SharingChoice
from simulator.engine.event_log import Answers, SharingAnswers, filter_rows
from simulator.engine.fleet import Fleet
from simulator.engine.platform import Quote
from simulator.engine.pooling.experience import SharingExperience, describe_sharing
from simulator.engine.pooling.plans import PooledPlans
from simulator.engine.pooling.starter import PooledRideStarter
from simulator.engine.window_runner import MatchResult, WindowRunner
from simulator.operations import DispatchWindow, PooledDispatchWindow
from simulator.scenario.sections import PoolingKeys


@dataclass
class PooledWindowRunner(WindowRunner):
    """Runs the same three steps as `WindowRunner`. The window that `prices` sees still has only the idle taxis."""

    ride_starter: PooledRideStarter
    fleet: Fleet
    plans: PooledPlans
    keys: PoolingKeys
    sharing_choice: SharingChoice
    experience: SharingExperience

    def _ask_for_quote(self, window: Window) -> Quote:
        if self.keys.everyone and self._does_policy_price_sharing:  # Nobody would see a solo price.
            count = len(window.riders)
            return Quote(Offer(window.riders, np.full(count, np.inf)), np.arange(count))
        return super()._ask_for_quote(window)

    def _choose(self, window: Window, offer: Offer) -> Answers:
        new = self.queue.new
        detour_seconds = self.experience.expected_detour_seconds
        began = time.perf_counter()
        shared_prices = self._price_shared_rides(window, offer.prices)
        self._quoting_seconds += time.perf_counter() - began
        choice = self.sharing_choice.choose_ride(offer, shared_prices, detour_seconds)
        accepted = self.decide(Offer(offer.riders, choice.equivalent_prices))
        is_shared = choice.prefers_shared & (accepted | self.keys.everyone)

        self.queue.price[new] = np.where(is_shared, shared_prices, offer.prices)
        self.plans.record_choices(new, is_shared)
        detours = np.full(len(new), detour_seconds)
        self.log.sharing_answers.append(SharingAnswers(new, is_shared, detours))
        chosen_offer = Offer(offer.riders, self.queue.price[new])
        return self.record_answers(window, chosen_offer, accepted, choice.equivalent_prices)

    def _match(self, window: Window, accepted: np.ndarray) -> MatchResult:
        queue = self.queue
        now = window.time_seconds
        requests = np.concatenate([queue.waiting, queue.new[accepted]])
        prices = queue.price[requests]
        continuation = self.platform.find_dispatching_policy(window.index).continuation
        dispatch_window = DispatchWindow.of(window, queue.riders.take(requests), prices, continuation)
        if self.platform.levers.dispatch.knows_pooling:
            fields: dict[str, Any] = vars(dispatch_window) | {"taxis": self._find_open_taxis(now)}
            dispatch_window = PooledDispatchWindow(**fields, _sharing=self._describe(now))

        rider_rows, taxi_rows = self.platform.match(dispatch_window)
        drafts = self.plans.draft_rides(requests[rider_rows], dispatch_window.taxis.id[taxi_rows], now)
        drafts = filter_rows(drafts, drafts.proposal["is_possible"])  # A rule may not know of the promises.
        drafts = filter_rows(drafts, self.ride_starter.offer_drafts(drafts, queue.price[drafts.request], window.index))
        started, carried = self.ride_starter.start_drafts(drafts, queue.price[drafts.request], now)

        shared = filter_rows(carried, self.plans.is_shared(carried.request))
        self.experience.record_window(queue.riders.take(shared.request), shared.proposal, *self.plans.collect_detours())
        unmatched = np.delete(requests, requests.searchsorted(drafts.request))
        return MatchResult(drafts.as_rides(now), unmatched, started)

    @property
    def _does_policy_price_sharing(self) -> bool:
        return self.keys.discount is None and self.platform.levers.policy.has_shared_prices

    def _price_shared_rides(self, window: Window, solo_prices: np.ndarray) -> np.ndarray:
        if not self._does_policy_price_sharing:
            return (1 - (self.keys.discount or 0.0)) * solo_prices
        shared_window = self._build_shared_window(window, solo_prices)
        prices = self.platform.levers.policy.shared_prices(shared_window)
        return shared_window.within_limits(self.day.price_factor * prices)

    def _build_shared_window(self, window: Window, solo_prices: np.ndarray) -> SharedWindow:
        now = window.time_seconds
        waiting_rows = np.flatnonzero(self.plans.is_shared(window.waiting.id))
        _, highest_multiple = window.price_limits
        solo_prices.setflags(write=False)
        return SharedWindow.of(
            window,
            taxis=self._find_open_taxis(now),
            waiting=window.waiting.take(waiting_rows),
            waiting_prices=window.waiting_prices[waiting_rows],
            curve_of=self._build_curve_finder(),
            price_limits=(0.0, highest_multiple),  # A floor would forbid a discount.
            solo_window=None if self.keys.everyone else window,
            solo_prices=solo_prices,
            _sharing=self._describe(now),
        )

    def _build_curve_finder(self) -> Callable[[Riders], Curve]:
        believed = self.platform.belief.willingness
        detour_seconds = self.experience.expected_detour_seconds

        def find_curve(riders: Riders) -> Curve:
            solo_offer = Offer(riders, self.queue.price[riders.id])
            return self.sharing_choice.build_shared_curve(believed, solo_offer, detour_seconds)

        return find_curve

    def _find_open_taxis(self, now: float) -> Taxis:
        working = self.fleet.working
        return self.plans.find_open_taxis(working[~self.fleet.is_finishing.take(working)], now)

    def _describe(self, now: float) -> Sharing:
        return describe_sharing(self.plans, self.experience, now)
