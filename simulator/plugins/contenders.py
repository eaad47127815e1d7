"""What is entered for an experiment: a name, and a plug-in for each lever."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from simulator.engine.guarded_pricing import GuardedPolicy
from simulator.engine.guarded_rules import GuardedDispatch, GuardedRepositioning
from simulator.engine.platform import Platform
from simulator.plugins.plugin import Plugin, PolicySource, load_plugin
from simulator.scenario.levers import DISPATCH, REPOSITIONING
from simulator.scenario.schema import Scenario

PolicySources = Iterable[PolicySource] | Mapping[str, PolicySource] | PolicySource
GUARDS = {"policy": GuardedPolicy, "dispatch": GuardedDispatch, "repositioning": GuardedRepositioning}


@dataclass(frozen=True)
class Contender:
    name: str
    plugins: dict[str, Plugin]  # by the names in GUARDS. Snapshots need only the policy.
    notes: dict[str, Any] = field(default_factory=dict)  # what training found, for the summary
    metric: str = "profit"  # what tuning seeks

    @classmethod
    def of(
        cls, policy: Plugin, scenario: Scenario | None = None, name: str | None = None, metric: str = "profit"
    ) -> "Contender":
        """The policy, with the scenario's dispatch and repositioning if there is one."""
        plugins = {"policy": policy}
        if scenario:
            plugins["dispatch"] = load_plugin(scenario.dispatch, DISPATCH)
            plugins["repositioning"] = load_plugin(scenario.fleet.reposition, REPOSITIONING)
        return cls(name or policy.name, plugins, metric=metric)

    @property
    def identity(self) -> str:
        return "\n".join(plugin.identity for plugin in self.plugins.values())

    @property
    def is_built_in(self) -> bool:
        return all(plugin.is_built_in for plugin in self.plugins.values())

    @property
    def is_tuned(self) -> bool:
        return any(plugin.to_tune for plugin in self.plugins.values())

    @property
    def needs_training(self) -> bool:
        return self.is_tuned or any(plugin.prepares for plugin in self.plugins.values())

    def guarded(self, lever: str, given: Any = None) -> Any:
        """A fresh one of that lever's plug-in, or the one given in its place."""
        plugin = self.plugins[lever]
        return GUARDS[lever](plugin.fresh() if given is None else given, plugin.name)

    def platform(self, **given: Any) -> Platform:
        return Platform(**{lever: self.guarded(lever, given.get(lever)) for lever in GUARDS})

    def with_plugin(self, lever: str, **changes: Any) -> "Contender":
        return replace(self, plugins=self.plugins | {lever: replace(self.plugins[lever], **changes)})


def load_policies(sources: PolicySources) -> list[Plugin]:
    """A policy entered twice gets a number, so that names stay distinct."""
    if isinstance(sources, Mapping):
        return [replace(load_plugin(source), name=str(name)) for name, source in sources.items()]
    policies: dict[str, Plugin] = {}
    for policy in map(
        load_plugin, [sources] if isinstance(sources, str) or not isinstance(sources, Iterable) else sources
    ):
        name, number = policy.name, 1
        while name in policies:
            number += 1
            name = f"{policy.name} ({number})"
        policies[name] = replace(policy, name=name)
    return list(policies.values())
