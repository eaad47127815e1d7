"""Field experiments: two policies on one shared fleet, and the effect that a platform would estimate from that."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pricing.policies import Continuation, Outcome, Window
from simulator.engine.guarded_pricing import GuardedPolicy
from simulator.engine.simulation import simulate
from simulator.errors import InputError
from simulator.plugins.contenders import Contender
from simulator.results.accounts import Accounts
from simulator.results.ledger import Ledger
from simulator.scenario.schema import Scenario
from simulator.world.day import Day
from simulator.world.seeds import Seeds, Stream
from simulator.world.world import World


@dataclass(frozen=True)
class Design:
    kind: Literal["switchback", "split"]
    block_seconds: float
    burn_in_seconds: float = 0.0

    def check(self, scenario: Scenario, policy_count: int) -> None:
        if policy_count != 2:
            raise InputError(
                f"--design {self.kind} runs exactly two policies, not {policy_count}. Give --policy twice."
            )
        if self.kind == "split" and scenario.quoting != "individual":
            raise InputError("--design split randomises riders, so it needs `quoting: individual`.")
        longest = (scenario.last_end - scenario.start) / 2
        if self.kind == "switchback" and not scenario.window_seconds <= self.block_seconds <= longest:
            raise InputError(
                f"--block-minutes must be from one window to half the day ({longest / 60:g}), "
                f"not {self.block_seconds / 60:g}."
            )
        if self.kind == "switchback" and not 0 <= self.burn_in_seconds <= self.block_seconds - scenario.window_seconds:
            raise InputError(
                "--burn-in-minutes must not be negative, and must leave at least one window of each block."
            )


def field_experiment(world: World, pair: list[Contender], design: Design, seeds: Seeds) -> dict[str, Any]:
    """The day is run with the arms as drawn, and again with them swapped.

    What the arms' riders and hours bring by themselves cancels in the mean of the two, which leaves interference.
    """
    day = Day.draw(world, seeds)
    arms, is_counted, block_arms = _assignment(day, design)
    estimates = []
    for swap in (0, 1):
        with seeds.for_policies():
            policies = [contender.guarded("policy") for contender in pair]
            mixed = (
                _Split(policies, arms ^ swap)
                if design.kind == "split"
                else _Switchback(policies, arms ^ swap, block_arms ^ swap)
            )
            accounts = Accounts(Ledger(day, simulate(day, pair[0].platform(policy=mixed))))
        estimates.append(_estimate(mixed.arms[day.scored], is_counted[day.scored], accounts.profits))
    known = [estimate for estimate in estimates if estimate is not None]
    return {"estimate": float(np.mean(known)) if known else None, "estimates": estimates}


def _assignment(day: Day, design: Design) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each request's arm, whether it counts in the estimate, and each window's arm. Blocks begin at the start."""
    rng, timeline, count = day.seeds.rng(Stream.ARMS), day.world.timeline, len(day.trips)
    if design.kind == "split":
        return rng.integers(2, size=count), np.ones(count, bool), np.zeros(1, np.int64)
    per_block = round(design.block_seconds / timeline.window_seconds)
    since_start = np.arange(timeline.window_count) - round((timeline.start - timeline.opens) / timeline.window_seconds)
    by_window = (since_start // per_block + rng.integers(2)) % 2
    window = ((day.trips.requested_at - timeline.opens) // timeline.window_seconds).astype(np.int64)
    is_settled = since_start % per_block * timeline.window_seconds >= design.burn_in_seconds
    return by_window.take(window, mode="clip"), is_settled.take(window, mode="clip"), by_window


def _estimate(arms: np.ndarray, is_counted: np.ndarray, profits: np.ndarray) -> float | None:
    """The second arm's profit per request less the first's, scaled to the whole day."""
    requests, sums = (np.bincount(arms[is_counted], weights, 2) for weights in (None, profits[is_counted]))
    return float(np.diff(sums / requests)[0] * len(arms)) if requests.all() else None


class _Mixed:
    """Each policy learns only of the riders in its own arm."""

    def __init__(self, policies: list[GuardedPolicy], arms: np.ndarray) -> None:
        self.policies, self.arms = policies, arms

    def prices(self, window: Window) -> np.ndarray:
        self._window = window
        return self.mixed_prices(window)

    def mixed_prices(self, window: Window) -> np.ndarray:
        raise NotImplementedError

    def continuation(self, window: Window) -> Continuation:
        return self.policies[self.dispatching_arm(window)].continuation(window)

    def dispatching_arm(self, window: Window) -> int:
        return 0

    def learn(self, outcome: Outcome) -> None:
        for arm, policy in enumerate(self.policies):
            if policy.learns:
                policy.learn(outcome.take(np.flatnonzero(self.arms[outcome.riders.id] == arm)), self._window)


class _Split(_Mixed):
    """Both policies price every rider, and each rider sees their own arm's price. The first policy dispatches."""

    def mixed_prices(self, window: Window) -> np.ndarray:
        return np.choose(self.arms[window.riders.id], [policy.prices(window) for policy in self.policies])


class _Switchback(_Mixed):
    def __init__(self, policies: list[GuardedPolicy], arms: np.ndarray, arm_by_window: np.ndarray) -> None:
        super().__init__(policies, arms)
        self.arm_by_window = arm_by_window

    def mixed_prices(self, window: Window) -> np.ndarray:
        return self.policies[self.dispatching_arm(window)].prices(window)

    def dispatching_arm(self, window: Window) -> int:
        return int(self.arm_by_window.take(window.index, mode="clip"))
