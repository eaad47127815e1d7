"""The platform's three levers, as the engine calls them."""

from dataclasses import dataclass

from pricing.policies import Outcome, Window
from pricing.policies.taxi_values import ValueTable
from simulator.engine.guard import report_plugin_errors
from simulator.engine.guarded_pricing import GuardedPolicy
from simulator.engine.guarded_rules import GuardedDispatch, GuardedRepositioning
from simulator.operations import NearestDispatch, OwnDispatch
from simulator.scenario.schema import Scenario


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

    def has_duty_to_serve(self, scenario: Scenario) -> bool:
        """Whether it serves riders at a loss because it must. By default the dispatch rule decides that."""
        if scenario.duty_to_serve is not None:
            return scenario.duty_to_serve
        if isinstance(self.dispatch.plugin, NearestDispatch):
            return True
        is_own_dispatch = isinstance(self.dispatch.plugin, OwnDispatch)
        return bool(scenario.drivers.pay) and is_own_dispatch and not self.policy.has_continuation

    def value_table(self) -> ValueTable | None:
        """The taxi values that its prices used or, failing that, its dispatch."""
        for lever in (self.policy, self.dispatch):
            with report_plugin_errors(f"{lever.title}: reading its value_table"):
                if isinstance(table := getattr(lever.plugin, "value_table", None), ValueTable):
                    return table
        return None
