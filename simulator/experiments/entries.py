"""What a comparison is made of: swept cases, and in each the policies crossed with the varied settings."""

import hashlib
import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from simulator.errors import InputError
from simulator.experiments.stress import stressed
from simulator.experiments.variants import unlike_for_like
from simulator.plugins.contenders import Contender
from simulator.plugins.plugin import Plugin
from simulator.scenario.limits import MAX_RUNS
from simulator.world.world import World

Settings = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Entry:
    contender: Contender
    world: World
    policy: str
    varied: Settings
    variant: int  # which combination of the varied settings it has


@dataclass(frozen=True, eq=False)
class Case:
    swept: Settings
    worlds: list[World]  # by variant
    entries: list[Entry]
    stressed: list[dict[str, World]]  # by variant, if asked for

    @classmethod
    def of(
        cls,
        swept: Settings,
        policies: list[Plugin],
        variants: list[Settings],
        worlds: list[World],
        stress: bool,
        metric: str,
    ) -> "Case":
        entries = [
            Entry(
                contender=Contender.of(policy, world.scenario, ", ".join([policy.name, *_labels(varied)]), metric),
                world=world,
                policy=policy.name,
                varied=varied,
                variant=number,
            )
            for policy in policies
            for number, (varied, world) in enumerate(zip(variants, worlds, strict=True))
        ]
        if len({(world.city.zones.ids, world.city.currency) for world in worlds}) > 1:
            raise InputError("Contenders must share their zones and currency, which this --vary changes. Use --sweep.")
        cases = [stressed(world) for world in worlds] if stress else []
        if any(list(each) != list(cases[0]) for each in cases):
            raise InputError("--stress changes the curve's family, so it cannot go with a --vary of that. Use --sweep.")
        return cls(swept=swept, worlds=worlds, entries=entries, stressed=cases)

    def described(self) -> dict[str, Any]:
        demand = self._demand()
        demand = demand | {"warnings": [*demand["warnings"], *unlike_for_like(self.worlds)]}
        about = {"sweep": shown(self.swept), "scenario": self.worlds[0].scenario.resolved(), "demand": demand}
        variants = {"variants": [world.scenario.resolved() for world in self.worlds]} if len(self.worlds) > 1 else {}
        return about | variants | {"training": {}, "stress": list(self.stressed[0]) if self.stressed else []}

    def identities(self) -> list[list[str]]:
        contenders = (entry.contender for entry in self.entries)
        return [[each.name, hashlib.sha256(each.identity.encode()).hexdigest()] for each in contenders]

    def _demand(self) -> dict[str, Any]:
        sources = [world.source for world in self.worlds]
        if all(source == sources[0] for source in sources):
            return sources[0]
        return {
            "source": " and ".join(sorted({source["source"] for source in sources})),
            "description": " ".join(dict.fromkeys(source["description"] for source in sources)),
            "city": sources[0]["city"],
            "warnings": list(dict.fromkeys(warning for source in sources for warning in source["warnings"])),
        }


def combinations(listed: Mapping[str, Iterable[Any]], flag: str) -> list[Settings]:
    values = {
        key: list(v) if isinstance(v, Iterable) and not isinstance(v, str | Mapping) else [v]
        for key, v in listed.items()
    }
    for key, each in values.items():
        if not each or len({_shown(value) for value in each}) < len(each):
            raise InputError(f"{flag} {key}: list one or more different values, such as fleet.size=3000,5000.")
    check_run_count(math.prod(map(len, values.values())))
    return [dict(zip(values, chosen, strict=True)) for chosen in itertools.product(*values.values())]


def check_run_count(runs: int) -> None:
    if runs > MAX_RUNS:
        raise InputError(f"That makes {runs:,} runs, past the limit of {MAX_RUNS:,}. Sweep, vary or replicate less.")


def shown(settings: Settings) -> Settings:
    return {key: _shown(value) for key, value in settings.items()}


def _labels(settings: Settings) -> list[str]:
    return [f"{key}={value}" for key, value in shown(settings).items()]


def _shown(value: Any) -> Any:
    """A value as tables show it: a number if it is one, and otherwise text."""
    if value is None:
        return "default"
    for convert in (int, float):
        try:
            return number if math.isfinite(number := convert(str(value))) else str(value)
        except ValueError:
            continue
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_shown(inner)}" for key, inner in value.items()) + "}"
    return " + ".join(str(_shown(each)) for each in value) or "none" if isinstance(value, list | tuple) else str(value)
