"""Simulates a field experiment, in which two policies share one fleet, and the effect that a platform would estimate.

The two policies are the experiment's *arms*, numbered 0 and 1. A *split* gives each rider a random arm. A *switchback*
alternates between the arms in blocks of time.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from pricing.policies import Continuation, Outcome, Window
from simulator.engine.guards import GuardedPolicy
from simulator.engine.simulation import simulate
from simulator.errors import InputError
from simulator.plugins.contenders import Contender
from simulator.results.accounts import Accounts
from simulator.results.ledger import Ledger
from simulator.scenario.schema import Scenario
from simulator.time.clock import MINUTE_SECONDS
from simulator.world.day import Day
from simulator.world.seeds import Seeds, Stream
from simulator.world.world import World

ARM_COUNT = 2
DEFAULT_BLOCK_MINUTES = 30.0


@dataclass(frozen=True)
class Design:
    """How a field experiment divides a day between its arms. A comparison's summary stores these fields by name.

    Attributes:
        kind: "switchback" or "split".
        block_seconds: How long a switchback stays with one arm.
        burn_in_seconds: How long after each switch riders are left out of the estimate.
    """

    kind: Literal["switchback", "split"]
    block_seconds: float = 0.0
    burn_in_seconds: float = 0.0

    def check(self, scenario: Scenario, policy_count: int) -> None:
        """Refuse a scenario or a number of policies with which this design cannot be run."""
        if policy_count != ARM_COUNT:
            raise InputError(
                f"--design {self.kind} runs exactly two policies, not {policy_count}. Give --policy twice."
            )
        if self.kind == "switchback":
            self._check_blocks(scenario)
        elif scenario.quoting != "individual":
            raise InputError("--design split randomises riders, so it needs `quoting: individual`.")

    def _check_blocks(self, scenario: Scenario) -> None:
        half_day_seconds = (scenario.last_end - scenario.start) / 2
        if not scenario.window_seconds <= self.block_seconds <= half_day_seconds:
            raise InputError(
                f"--block-minutes must be from one window to half the day ({half_day_seconds / MINUTE_SECONDS:g}), "
                f"not {self.block_seconds / MINUTE_SECONDS:g}."
            )
        if not 0 <= self.burn_in_seconds <= self.block_seconds - scenario.window_seconds:
            raise InputError(
                "--burn-in-minutes must not be negative, and must leave at least one window of each block."
            )


def parse_design(kind: str | None, block_minutes: float | None, burn_in_minutes: float) -> Design | None:
    """Return the design that the options of `compare` ask for, or None for paired runs without a field experiment."""
    if kind not in (None, "paired", "switchback", "split"):
        raise InputError(f"--design must be switchback or split, not {kind!r}.")
    if kind == "switchback":
        if block_minutes is None:
            block_minutes = DEFAULT_BLOCK_MINUTES
        minute_seconds = float(MINUTE_SECONDS)
        return Design("switchback", minute_seconds * block_minutes, minute_seconds * burn_in_minutes)
    if block_minutes is not None or burn_in_minutes:
        raise InputError("--block-minutes and --burn-in-minutes apply only with --design switchback.")
    return Design("split") if kind == "split" else None


def run_field_experiment(world: World, contenders: list[Contender], design: Design, seeds: Seeds) -> dict[str, Any]:
    """Run the day with the arms as drawn, and again with the arms swapped. Return both estimates and their mean.

    One arm may get better riders or hours by chance. That cancels in the mean, so the error that is left comes from
    the interference between the arms.
    """
    day = Day.draw(world, seeds)
    assignment = _assign_riders(day) if design.kind == "split" else _assign_blocks(day, design)
    estimates = [
        _run_and_estimate(day, contenders, design, assignment),
        _run_and_estimate(day, contenders, design, assignment.swap_arms()),
    ]
    known_estimates = [estimate for estimate in estimates if estimate is not None]
    mean_estimate = float(np.mean(known_estimates)) if known_estimates else None
    return {"estimate": mean_estimate, "estimates": estimates}


class _Assignment(NamedTuple):
    """Says which arm each request and each window belongs to, and which requests count in the estimate."""

    arm_by_request: np.ndarray
    is_counted: np.ndarray
    arm_by_window: np.ndarray  # empty in a split

    def swap_arms(self) -> "_Assignment":
        return _Assignment(1 - self.arm_by_request, self.is_counted, 1 - self.arm_by_window)


def _assign_riders(day: Day) -> _Assignment:
    request_count = len(day.trips)
    return _Assignment(
        arm_by_request=day.seeds.rng(Stream.ARMS).integers(ARM_COUNT, size=request_count),
        is_counted=np.ones(request_count, bool),
        arm_by_window=np.zeros(0, np.int64),
    )


def _assign_blocks(day: Day, design: Design) -> _Assignment:
    """Alternate the arms in blocks. A block with a random arm begins where the warm-up ends."""
    timeline = day.world.timeline
    windows_per_block = round(design.block_seconds / timeline.window_seconds)
    warm_up_windows = round((timeline.start - timeline.opens) / timeline.window_seconds)
    windows_since_start = np.arange(timeline.window_count) - warm_up_windows
    block_by_window, place_in_block = np.divmod(windows_since_start, windows_per_block)

    first_arm = day.seeds.rng(Stream.ARMS).integers(ARM_COUNT)
    arm_by_window = (block_by_window + first_arm) % ARM_COUNT
    is_after_burn_in = place_in_block * timeline.window_seconds >= design.burn_in_seconds
    window_by_request = ((day.trips.requested_at - timeline.opens) // timeline.window_seconds).astype(np.int64)
    return _Assignment(
        arm_by_request=arm_by_window.take(window_by_request, mode="clip"),
        is_counted=is_after_burn_in.take(window_by_request, mode="clip"),
        arm_by_window=arm_by_window,
    )


def _run_and_estimate(day: Day, contenders: list[Contender], design: Design, assignment: _Assignment) -> float | None:
    mixed_class = _SplitPolicy if design.kind == "split" else _SwitchbackPolicy
    with day.seeds.seed_global_generators():
        policies = [contender.build_lever("policy") for contender in contenders]
        levers = contenders[0].build_levers(policy=mixed_class(policies, assignment))
        accounts = Accounts(Ledger(day, simulate(day, levers)))
    return _estimate_effect(
        assignment.arm_by_request[day.scored], assignment.is_counted[day.scored], accounts.profit_by_request
    )


def _estimate_effect(arm_by_request: np.ndarray, is_counted: np.ndarray, profits: np.ndarray) -> float | None:
    """Return arm 1's profit per request minus arm 0's, scaled to the whole day. Return None if an arm is empty."""
    counted_arms = arm_by_request[is_counted]
    request_counts = np.bincount(counted_arms, minlength=ARM_COUNT)
    if not request_counts.all():
        return None
    total_profits = np.bincount(counted_arms, weights=profits[is_counted], minlength=ARM_COUNT)
    profit_per_request = total_profits / request_counts
    return float((profit_per_request[1] - profit_per_request[0]) * len(arm_by_request))


class _MixedPolicy(ABC):
    """Two policies that look like one to the engine. Each of them learns only of the riders in its own arm."""

    def __init__(self, policies: list[GuardedPolicy], assignment: _Assignment) -> None:
        self._policies = policies
        self._assignment = assignment

    def prices(self, window: Window) -> np.ndarray:
        self._latest_window = window  # a guarded policy needs it in order to learn
        return self._mix_prices(window)

    def continuation(self, window: Window) -> Continuation:
        return self._choose_dispatching_policy(window).continuation(window)

    def learn(self, outcome: Outcome) -> None:
        for arm, policy in enumerate(self._policies):
            if policy.learns:
                is_in_arm = self._assignment.arm_by_request[outcome.riders.id] == arm
                policy.learn(outcome.take(np.flatnonzero(is_in_arm)), self._latest_window)

    @abstractmethod
    def _mix_prices(self, window: Window) -> np.ndarray:
        """Return the price that each rider's own arm asks."""

    @abstractmethod
    def _choose_dispatching_policy(self, window: Window) -> GuardedPolicy:
        """Return the policy whose continuation values guide this window's matching."""


class _SplitPolicy(_MixedPolicy):
    """Both policies price every rider, and each rider sees the price of their own arm. The first policy dispatches."""

    def _mix_prices(self, window: Window) -> np.ndarray:
        prices_by_arm = [policy.prices(window) for policy in self._policies]
        return np.choose(self._assignment.arm_by_request[window.riders.id], prices_by_arm)

    def _choose_dispatching_policy(self, window: Window) -> GuardedPolicy:
        return self._policies[0]


class _SwitchbackPolicy(_MixedPolicy):
    """The policy of the current block both prices and dispatches."""

    def _mix_prices(self, window: Window) -> np.ndarray:
        return self._choose_dispatching_policy(window).prices(window)

    def _choose_dispatching_policy(self, window: Window) -> GuardedPolicy:
        arm = int(self._assignment.arm_by_window.take(window.index, mode="clip"))
        return self._policies[arm]
