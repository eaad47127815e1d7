"""Field experiments: two policies on one shared fleet, and the effect that a platform would estimate from that."""

from dataclasses import dataclass
from typing import Literal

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


def field_experiment(world: World, pair: list[Contender], design: Design, seeds: Seeds) -> dict[str, float | None]:
    """The estimate is the second arm's profit per request less the first's, scaled to the whole day."""
    day = Day.draw(world, seeds)
    with seeds.for_policies():
        mixed = _mix([contender.guarded("policy") for contender in pair], design, world, day)
        accounts = Accounts(Ledger(day, simulate(day, pair[0].platform(policy=mixed))))
    requests = np.bincount(mixed.arms[day.scored], minlength=2)
    profits = np.bincount(mixed.arms[day.scored], accounts.profits, 2)
    estimate = float(np.diff(profits / requests)[0] * requests.sum()) if requests.all() else None
    return {"estimate": estimate, "profit": accounts.profit}


def _mix(policies: list[GuardedPolicy], design: Design, world: World, day: Day) -> "_Mixed":
    rng = day.seeds.rng(Stream.ARMS)
    if design.kind == "split":
        return _Split(policies, rng.integers(2, size=len(day.trips)))
    windows_per_block = round(design.block_seconds / world.scenario.window_seconds)
    return _Switchback(policies, windows_per_block, first_arm=int(rng.integers(2)), request_count=len(day.trips))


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
    def __init__(
        self, policies: list[GuardedPolicy], windows_per_block: int, first_arm: int, request_count: int
    ) -> None:
        super().__init__(policies, np.zeros(request_count, np.int64))
        self.windows_per_block, self.first_arm = windows_per_block, first_arm

    def mixed_prices(self, window: Window) -> np.ndarray:
        return self.policies[self.dispatching_arm(window)].prices(window)

    def dispatching_arm(self, window: Window) -> int:
        return (window.index // self.windows_per_block + self.first_arm) % 2

    def learn(self, outcome: Outcome) -> None:
        self.arms[outcome.riders.id] = (outcome.quoted_in // self.windows_per_block + self.first_arm) % 2
        super().learn(outcome)
