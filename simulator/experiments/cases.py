"""The parts of a comparison.

A *case* is one combination of the swept values, and gets a verdict of its own. A *variant* is one combination of the
varied values, and has a world of its own. Within a case, every policy is entered once in every variant.
"""

import hashlib
import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from simulator.errors import InputError
from simulator.experiments.stress import build_stressed_worlds
from simulator.experiments.variants import list_variant_warnings
from simulator.plugins.contenders import Contender
from simulator.plugins.plugin import Plugin
from simulator.results.change_areas import ChangeArea, find_change_area
from simulator.scenario.limits import MAX_RUNS
from simulator.world.world import World

Settings = dict[str, Any]  # a value for each of some scenario keys


@dataclass(frozen=True, eq=False)
class Entry:
    """One contender in one case: a policy, entered in the world of one variant."""

    contender: Contender
    world: World
    policy_name: str
    varied: Settings
    variant_index: int

    @property
    def digest(self) -> str:
        """A hash of the contender's parameters and code."""
        return hashlib.sha256(self.contender.identity.encode()).hexdigest()


@dataclass(frozen=True, eq=False)
class Case:
    """One combination of the swept values, with the contenders that are compared in it.

    Attributes:
        swept: The value of each swept key.
        worlds: The world of each variant.
        entries: Every policy in every variant.
        stressed_worlds: For each variant, its stressed worlds by name. These are empty without --stress.
    """

    swept: Settings
    worlds: list[World]
    entries: list[Entry]
    stressed_worlds: list[dict[str, World]]

    @cached_property
    def areas(self) -> list[ChangeArea | None]:
        """For each variant, where its fees, bonuses and events differ from those of the first."""
        return [find_change_area(self.worlds[0], world) for world in self.worlds]

    @cached_property
    def distinct_areas(self) -> list[ChangeArea]:
        return list(dict.fromkeys(area for area in self.areas if area))

    def describe(self) -> dict[str, Any]:
        """Return the case's item in the summary's list of `cells`."""
        demand = _merge_demand_sources([world.source for world in self.worlds])
        warnings = [*demand["warnings"], *list_variant_warnings(self.worlds)]
        description: dict[str, Any] = {
            "sweep": format_settings(self.swept),
            "scenario": self.worlds[0].scenario.resolved(),
            "demand": demand | {"warnings": warnings},
        }
        if len(self.worlds) > 1:
            description["variants"] = [world.scenario.resolved() for world in self.worlds]
        if self.distinct_areas:
            description["areas"] = [area._asdict() for area in self.distinct_areas]
            description["area_by_variant"] = [area and self.distinct_areas.index(area) for area in self.areas]
        description["training"] = {}
        description["stress"] = list(self.stressed_worlds[0])
        return description


def build_case(
    swept: Settings,
    policies: list[Plugin],
    variants: list[Settings],
    worlds: list[World],
    stress: bool,
    metric: str,
    names: dict[str, list[str]],
) -> Case:
    """Enter every policy in every variant. `worlds` holds the world of each variant.

    `names` has the short names that the user gave to the values of some keys.
    """
    labels_by_variant = _label_variants(variants, names)
    are_names_enough = len(policies) == 1 and bool(names) and names.keys() == variants[0].keys()
    entries = []
    for policy in policies:
        for variant_index, (varied, world) in enumerate(zip(variants, worlds, strict=True)):
            labels = labels_by_variant[variant_index]
            name = ", ".join(labels if are_names_enough else [policy.name, *labels])
            contender = Contender.of(policy, world.scenario, name, metric)
            entries.append(Entry(contender, world, policy.name, varied, variant_index))

    zones_and_currencies = {(world.city.zones.ids, world.city.currency) for world in worlds}
    if len(zones_and_currencies) > 1:
        raise InputError("Contenders must share their zones and currency, which this --vary changes. Use --sweep.")
    stressed_worlds = [build_stressed_worlds(world) if stress else {} for world in worlds]
    stress_names = {tuple(world_by_name) for world_by_name in stressed_worlds}
    if len(stress_names) > 1:
        raise InputError("--stress changes the curve's family, so it cannot go with a --vary of that. Use --sweep.")
    return Case(swept, worlds, entries, stressed_worlds)


def _label_variants(variants: list[Settings], names: dict[str, list[str]]) -> list[list[str]]:
    """Return a label for each varied key of each variant. It is the value's short name, or else KEY=VALUE."""
    formatted = [format_settings(varied) for varied in variants]
    labels = {}
    for key in formatted[0]:
        for position, value in enumerate(dict.fromkeys(varied[key] for varied in formatted)):
            labels[key, value] = names[key][position] if key in names else f"{key}={value}"
    return [[labels[key, value] for key, value in varied.items()] for varied in formatted]


def count_values(variants: list[Settings]) -> dict[str, int]:
    """Return the number of values of each varied key."""
    return {key: len({_format_value(varied[key]) for varied in variants}) for key in variants[0]}


def list_combinations(given: Mapping[str, Iterable[Any]], flag: str) -> list[Settings]:
    """List every way to choose one of the given values for each key. With no keys, there is one empty combination."""
    values_by_key = {key: _as_list(values) for key, values in given.items()}
    for key, values in values_by_key.items():
        distinct_values = {_format_value(value) for value in values}
        if not values or len(distinct_values) < len(values):
            raise InputError(f"{flag} {key}: list one or more different values, such as fleet.size=3000,5000.")
    check_run_count(math.prod(len(values) for values in values_by_key.values()))
    combinations = itertools.product(*values_by_key.values())
    return [dict(zip(values_by_key, combination, strict=True)) for combination in combinations]


def check_run_count(run_count: int) -> None:
    if run_count > MAX_RUNS:
        raise InputError(
            f"That makes {run_count:,} runs, past the limit of {MAX_RUNS:,}. Sweep, vary or replicate less."
        )


def format_settings(settings: Settings) -> Settings:
    """Return the settings as tables show them: each value is a finite number if it can be, and otherwise text."""
    return {key: _format_value(value) for key, value in settings.items()}


def _format_value(value: Any) -> int | float | str:
    if value is None:
        return "default"
    if isinstance(value, Mapping):
        items = [f"{key}: {_format_value(item)}" for key, item in value.items()]
        return "{" + ", ".join(items) + "}"
    if isinstance(value, list | tuple):
        items = [str(_format_value(item)) for item in value]
        return " + ".join(items) or "none"
    text = str(value)
    for number_type in (int, float):
        try:
            number = number_type(text)
        except ValueError:
            continue
        return number if math.isfinite(number) else text
    return text


def _as_list(values: Any) -> list[Any]:
    """A text or a dictionary counts as one value, although it can be iterated."""
    if isinstance(values, str | Mapping) or not isinstance(values, Iterable):
        return [values]
    return list(values)


def _merge_demand_sources(sources: list[dict[str, Any]]) -> dict[str, Any]:
    """Describe the demand of all the variants at once, and say nothing twice."""
    if all(source == sources[0] for source in sources):
        return sources[0]
    kinds = {source["source"] for source in sources}
    descriptions = [source["description"] for source in sources]
    warnings = [warning for source in sources for warning in source["warnings"]]
    merged = {
        "source": " and ".join(sorted(kinds)),
        "description": " ".join(dict.fromkeys(descriptions)),
        "city": sources[0]["city"],
        "warnings": list(dict.fromkeys(warnings)),
    }
    for source in sources:
        if "implied_weight" in source:  # the variants that have one all share it
            merged["implied_weight"] = source["implied_weight"]
    return merged
