"""Training days. Their random numbers are never those of a scored day."""

from dataclasses import dataclass, replace

from pricing.policies import Policy
from pricing.policies.parties import Riders
from simulator.engine.guard import GuardedPolicy
from simulator.engine.simulation import simulate
from simulator.engine.situations import Protocol, score_situations
from simulator.results.ledger import Ledger
from simulator.world.seeds import Purpose, Seeds
from simulator.world.world import Day, World


@dataclass(frozen=True, eq=False)
class Rehearsals:
    """The simulator's side of pricing.policies.History. With a protocol, a day is its snapshots."""

    _world: World
    _purpose: Purpose
    _protocol: Protocol | None
    _policy_name: str

    @property
    def windows_per_day(self) -> int:
        return len(self._protocol.start_times(self._world)) if self._protocol else self._world.scenario.window_count

    def riders(self, day: int) -> Riders:
        return self._day(day).riders

    def rehearse(self, policy: Policy, day: int) -> float:
        world, requests, guarded = (
            self._world,
            self._day(day),
            GuardedPolicy(policy, f"{self._policy_name} (in training)"),
        )
        if self._protocol is None:
            return Ledger(world, requests, simulate(world, requests, guarded)).profit
        # A learner's own draw has to be matched anyway, and is enough to score a day by.
        scores = score_situations(world, requests, guarded, replace(self._protocol, draws=0 if guarded.learns else 3))
        return float(sum(score.profits.mean() for score in scores))

    def _day(self, number: int) -> Day:
        return self._world.day(Seeds(0, number, self._purpose))
