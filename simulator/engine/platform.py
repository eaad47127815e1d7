"""A ride-hailing platform: the company that quotes prices and matches riders to taxis."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pricing.curves import Curve
from pricing.policies import Outcome, Window
from pricing.policies.payment import Settlement
from pricing.policies.riders_and_taxis import Riders, Taxis, with_quoted_waits
from pricing.policies.taxi_values import ValueTable
from simulator.acceptance.belief import Belief
from simulator.acceptance.willingness import Willingness
from simulator.behaviour.choice import Offer
from simulator.engine.bonuses import BonusProgramme, build_bonus_programme
from simulator.engine.guards import (
    Guard,
    GuardedBonuses,
    GuardedDispatch,
    GuardedPolicy,
    GuardedRepositioning,
    report_plugin_errors,
)
from simulator.engine.quoting import QUOTING_MODES
from simulator.operations import DispatchWindow
from simulator.operations.wait_estimates import WaitEstimate
from simulator.world.behaviours import build_belief, build_wait_estimate
from simulator.world.day import Day


@dataclass(frozen=True)
class Levers:
    """The plug-ins that steer a platform, each behind the guard that checks its answers."""

    policy: GuardedPolicy
    dispatch: GuardedDispatch
    repositioning: GuardedRepositioning
    bonuses: GuardedBonuses | None = None
    rival: "Levers | None" = None  # those of the other platform, if there is one

    @cached_property
    def _learners(self) -> list[Guard]:
        guards = (self.policy, self.dispatch, self.repositioning, self.bonuses)
        return [guard for guard in guards if guard and guard.learns]

    @property
    def learns(self) -> bool:
        """Whether any of the plug-ins has a `learn` method."""
        return bool(self._learners)

    def learn(self, outcome: Outcome, window: Window) -> None:
        for guard in self._learners:
            guard.learn(outcome, window)

    def value_table(self) -> ValueTable | None:
        """Return the taxi values that the policy used. If it has none, return those of the dispatch rule."""
        for guard in (self.policy, self.dispatch):
            with report_plugin_errors(f"{guard.title}: reading its value_table"):
                table = getattr(guard.plugin, "value_table", None)
                if isinstance(table, ValueTable):
                    return table
        return None


class Quote(NamedTuple):
    """A platform's offer to the new riders, and each rider's row in the window that its policy saw."""

    offer: Offer
    policy_rows: np.ndarray


class _BelievedCurves:
    """Gives a window its acceptance curves, and notes whether the policy asked for any."""

    def __init__(self, believed: Willingness) -> None:
        self.were_used = False
        self._believed = believed

    def of_riders(self, riders: Riders) -> Curve:
        self.were_used = True
        return self._believed.of(riders)

    def for_fares(self, fares: np.ndarray) -> Curve:
        self.were_used = True
        return self._believed.for_fares(fares)


class Platform:
    """One platform on one day. It owns everything that a company decides, believes or learns.

    Two platforms with their own `Levers` share no state, unless they are given one `belief`, `wait_estimate` or
    `bonuses`. A platform holds no riders and no taxis: they are passed in.

    Attributes:
        levers: Its pricing policy and its rules.
        belief: What it believes that riders will pay.
        wait_estimate: How it estimates the wait that it shows with a price.
        bonuses: What it promises drivers on top of their pay.
        payment: How it splits the money of a ride.
    """

    def __init__(
        self,
        day: Day,
        levers: Levers,
        belief: Belief | None = None,
        wait_estimate: WaitEstimate | None = None,
        bonuses: BonusProgramme | None = None,
    ) -> None:
        self.levers = levers
        self.belief = belief or build_belief(day)
        self.wait_estimate = wait_estimate or build_wait_estimate(day)
        self.bonuses = bonuses or build_bonus_programme(day, levers.bonuses)
        self.payment = day.world.payment
        self._pay_terms = self.bonuses.attach(day.riders).pay_terms  # by request id
        self._tips = day.tips
        self._world = day.world
        self._price_factor = day.price_factor
        self._duty = day.world.duty
        self._quoting_mode = QUOTING_MODES[day.world.scenario.quoting](day, self.wait_estimate)
        self._curves = _BelievedCurves(self.belief.willingness)  # those of the latest window

    @property
    def learns(self) -> bool:
        """Whether any of its plug-ins wants to know the outcome of each window."""
        return self.levers.learns

    def build_window(
        self,
        index: int,
        now: float,
        taxis: Taxis,
        new_riders: Riders,
        waiting: Riders,
        waiting_prices: np.ndarray,
        believed: Willingness | None = None,
    ) -> Window:
        """Return the window as the platform sees it, with a row and an estimated wait for each new rider.

        `believed` stands in for the platform's present belief, when an earlier window is scored again as a snapshot.
        """
        wait_seconds = self.wait_estimate.estimate_waits(now, new_riders, taxis)
        waiting_prices.setflags(write=False)
        self._curves = _BelievedCurves(believed or self.belief.willingness)
        return Window(
            index=index,
            time_seconds=now,
            taxis=taxis,
            riders=with_quoted_waits(new_riders, wait_seconds),
            waiting=waiting,
            waiting_prices=waiting_prices,
            curve_for=self._curves.for_fares,
            curve_of=self._curves.of_riders,
            clock_offset_seconds=self._world.timeline.clock.wall(now) - now,
            **self._settings_of_windows,
        )

    @cached_property
    def _settings_of_windows(self) -> dict[str, Any]:
        """The arguments of `Window` that stay the same all day."""
        world = self._world
        scenario = world.scenario
        terms = self.payment.platform_terms
        return {
            "window_seconds": scenario.window_seconds,
            "end_seconds": world.timeline.closes,
            "payment": self.payment,
            "objective": world.objective,
            "cost_per_hour": terms.cost_per_hour,
            "driver_share": terms.driver_share,
            "abandonment_cost": terms.abandonment_cost,
            "patience_seconds": scenario.longest_queue_seconds,
            "max_pickup_seconds": scenario.pickup_limit_seconds,
            "boarding_seconds": scenario.fixed_pickup_seconds,
            "price_limits": scenario.price_multiples,
            "duty_to_serve": scenario.duty_to_serve,
            "space": world.space,
            "zone_position_km": world.city.zones.centroid_km,
            "zone_ids": world.city.zones.label,
        }

    def quote(self, window: Window) -> Quote:
        """Ask the policy for prices for the latest window, and adjust them.

        First comes the `price_factor`, and a belief that learns may add random changes. Then the price limits apply,
        and last of all `duty_to_serve`.
        """
        prices, policy_rows = self._quoting_mode.price_riders(window, self.levers.policy)
        prices = self._price_factor * prices
        if self._curves.were_used:  # explore only if the policy has read the acceptance curve
            prices = self.belief.add_exploration(prices, window.riders)
        prices = window.within_limits(prices)
        prices = self._duty.adjust_prices(window, prices)
        return Quote(Offer(window.riders, prices), policy_rows)

    def observe_answers(self, now: float, offer: Offer, accepted: np.ndarray) -> None:
        """Let the belief learn from who accepted the offer."""
        self.belief.observe(now, offer.riders, offer.prices, accepted)

    def find_dispatching_policy(self, window_index: int) -> GuardedPolicy:
        """Return the policy that tells this window's dispatch rule what each ride does to its taxi's future."""
        return self.levers.policy

    def match(self, window: DispatchWindow) -> tuple[np.ndarray, np.ndarray]:
        """Ask the dispatch rule for a matching, and apply the duty. Return the rows of the riders and of the taxis."""
        rider_rows, taxi_rows = self.levers.dispatch.match(window)
        return self._duty.adjust_matching(window, rider_rows, taxi_rows)

    def find_bonuses(self, requests: np.ndarray) -> np.ndarray | float:
        return self._pay_terms.take(requests).bonus

    def gross_earnings(self, requests: np.ndarray, prices: np.ndarray) -> np.ndarray:
        """Return what these rides would bring to their taxis, without the tips."""
        return self.payment.gross_earnings(prices, self._pay_terms.take(requests))

    def settle_rides(self, requests: np.ndarray, prices: np.ndarray, driving_seconds: np.ndarray) -> Settlement:
        """Split the money of these rides."""
        return self.payment.settle_rides(prices, self._pay_terms.take(requests), self._tips[requests], driving_seconds)

    def learn(self, outcome: Outcome, window: Window) -> None:
        self.levers.learn(outcome, window)
