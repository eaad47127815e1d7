"""The parameters that `optimise` searches. Each is a parameter of the policy, or a key of the scenario."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from simulator.errors import InputError, suggest_closest
from simulator.plugins.plugin import Plugin, parse_tunable_range
from simulator.scenario.limits import MAX_SEARCHED_PARAMETERS
from simulator.scenario.loading import LIST_ENTRY_KEY, SECTIONS, find_list_entry, load_scenario, look_up
from simulator.scenario.messages import KEYS
from simulator.scenario.schema import Scenario
from simulator.search.ranges import Range
from simulator.search.trials import Values

POLICY_PREFIX = "policy."
# These keys choose the riders who come, or the hours that are counted. Their best value would mean nothing.
UNSEARCHABLE_KEYS = ("seed", "format_version", "days", "warm_up_minutes", "cool_down_minutes")


@dataclass(frozen=True)
class Parameter:
    """One searched number.

    Attributes:
        name: A parameter of the policy, or a scenario key with dots.
        range: The values that it may take.
        start: Its value at the starting point, or None if it has no number there.
        is_of_policy: Whether it is a parameter of the policy.
    """

    name: str
    range: Range
    start: float | None
    is_of_policy: bool


@dataclass(frozen=True, eq=False)
class SearchSpace:
    """A starting point, and the parameters that may differ from it."""

    scenario: Scenario
    policy: Plugin
    parameters: list[Parameter]

    def name_values(self, values: Values, is_of_policy: bool | None = None) -> dict[str, float]:
        """Return the values by name. `is_of_policy` keeps only those of the policy, or only those of the scenario."""
        pairs = zip(self.parameters, values, strict=True)
        return {each.name: value for each, value in pairs if is_of_policy in (None, each.is_of_policy)}

    def build_scenario(self, values: Values) -> Scenario:
        return load_scenario(self.scenario, self.name_values(values, is_of_policy=False))

    def build_policy(self, values: Values) -> Plugin:
        return replace(self.policy, factory=partial(self.policy.factory, **self.name_values(values, is_of_policy=True)))


def build_search_space(scenario: Scenario, policy: Plugin, over: Mapping[str, Any], fix_policy: bool) -> SearchSpace:
    """Check what the user asked to search. The policy's `tunable` parameters are added, unless they are fixed."""
    if len(over) > MAX_SEARCHED_PARAMETERS:
        raise InputError(f"--over is given {len(over):,} times, past the limit of {MAX_SEARCHED_PARAMETERS}.")
    offered = policy.tuning_ranges if fix_policy else policy.tunable
    ends_by_name = {
        name: sorted(parse_tunable_range(ends, name, policy.title))
        for name, ends in offered.items()
        if name in policy.free_parameters
    }
    scenario_parameters = []
    for key, given_range in over.items():
        low, high = parse_range(f"--over {key}", given_range, example="drivers.pay.share=0.6:0.9")
        if name := _find_policy_parameter(str(key), policy):
            ends_by_name[name] = [low, high]
        else:
            scenario_parameters.append(_build_scenario_parameter(scenario, str(key), low, high))
    policy_parameters = [
        Parameter(name, Range(low, high), policy.free_parameters[name], is_of_policy=True)
        for name, (low, high) in ends_by_name.items()
    ]
    parameters = policy_parameters + scenario_parameters
    _check_parameters(parameters, policy)
    return SearchSpace(scenario, replace(policy, tuning_ranges={}), parameters)


def parse_range(option: str, given: Any, example: str) -> tuple[float, float]:
    """Read LOW:HIGH, or a pair of numbers. `option` begins any error message."""
    try:
        low, high = map(float, given.split(":") if isinstance(given, str) else given)
    except (TypeError, ValueError):
        low = high = math.nan
    if not math.isfinite(high - low):
        raise InputError(f"{option}: give two numbers as LOW:HIGH, such as {example}, not {given!r}.")
    if low >= high:
        advice = " To fix a value, use --set." if option.startswith("--over") else ""
        raise InputError(f"{option}: the range from {low:g} to {high:g} is empty. Write the lower end first.{advice}")
    return low, high


def _find_policy_parameter(key: str, policy: Plugin) -> str | None:
    """Return the policy's parameter that a key names, or None if it is meant as a scenario key."""
    name = key.removeprefix(POLICY_PREFIX)
    is_scenario_key = key in KEYS or key.partition(".")[0] in SECTIONS
    if name in policy.free_parameters and not is_scenario_key:
        return name
    suggestion = suggest_closest(name, policy.free_parameters)
    if key.startswith(POLICY_PREFIX) or (not is_scenario_key and (suggestion or name in policy.tunable)):
        raise InputError(
            f"--over {key}: {policy.name} has no such parameter, or its text fixes it.{suggestion} "
            f"Its free parameters are: {', '.join(policy.free_parameters) or 'none'}."
        )
    return None


def _build_scenario_parameter(scenario: Scenario, key: str, low: float, high: float) -> Parameter:
    if key in UNSEARCHABLE_KEYS:
        raise InputError(f"--over {key}: this key cannot be searched, because all trials must meet the same days.")
    for end in (low, high):
        try:
            load_scenario(scenario, {key: int(end) if end.is_integer() else end})
        except InputError as error:
            raise InputError(f"--over {key}: {str(error).removeprefix('scenario (as overridden): ')}") from None
    try:
        load_scenario(scenario, {key: low + (high - low) / math.pi})
        is_whole = False
    except InputError:
        is_whole = True
    searched_range = Range(int(low), int(high), is_whole) if is_whole else Range(low, high)
    return Parameter(key, searched_range, _read_number(scenario, key), is_of_policy=False)


def _check_parameters(parameters: list[Parameter], policy: Plugin) -> None:
    if not parameters:
        raise InputError(
            f"There is nothing to search, since {policy.name} has no tunable parameter that is free. "
            "Add --over KEY=LOW:HIGH, or choose a --policy such as flat or surge."
        )
    if len(parameters) > MAX_SEARCHED_PARAMETERS:
        raise InputError(f"That makes {len(parameters):,} parameters, past the limit of {MAX_SEARCHED_PARAMETERS}.")
    if len({each.name for each in parameters}) < len(parameters):
        raise InputError("A parameter of the policy has the name of a searched scenario key. Rename that parameter.")
    own = [each for each in parameters if each.is_of_policy]
    policy.create_instance(**{each.name: each.range.low for each in own})
    policy.create_instance(**{each.name: each.range.high for each in own})


def _read_number(scenario: Scenario, key: str) -> float | None:
    settings = scenario.resolved()
    if entry_key := LIST_ENTRY_KEY.fullmatch(key):
        value = find_list_entry(settings, entry_key).get(entry_key["name"])
    else:
        value = look_up(settings, "fleet.size" if key == "fleet" else key)
    return value if isinstance(value, int | float) else None
