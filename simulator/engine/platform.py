"""The platform's three levers, as the engine calls them."""

from dataclasses import dataclass

from pricing.policies import Outcome, Window
from pricing.policies.taxi_values import ValueTable
from simulator.engine.guard import blame
from simulator.engine.guarded_pricing import GuardedPolicy
from simulator.engine.guarded_rules import GuardedDispatch, GuardedRepositioning


@dataclass(frozen=True)
class Platform:
    policy: GuardedPolicy
    dispatch: GuardedDispatch
    repositioning: GuardedRepositioning

    @property
    def learns(self) -> bool:
        return self.policy.learns or self.dispatch.learns or self.repositioning.learns

    def learn(self, outcome: Outcome, window: Window) -> None:
        for lever in (self.policy, self.dispatch, self.repositioning):
            lever.learn(outcome, window)

    def value_table(self) -> ValueTable | None:
        """The taxi values that its prices used or, failing that, its dispatch."""
        for lever in (self.policy, self.dispatch):
            with blame(f"{lever.title}: reading its value_table"):
                if isinstance(table := getattr(lever.plugin, "value_table", None), ValueTable):
                    return table
        return None
