"""Short names for the contenders, which the terminal and the page show. The saved tables keep the whole names."""

import re
from dataclasses import replace
from typing import Any

from simulator.analysis.run_set import RunSet
from simulator.report.wording import Wording

MAX_VALUE_CHARACTERS = 24
MIN_VALUES_FOR_CURVE = 3  # Two values of a number are shown as before and after. More stay numbers, for the axis.
AMOUNT = re.compile(r"\bamount: (\d+\.?\d*)[,}]")


def with_short_names(run_set: RunSet) -> RunSet:
    """Return the same runs under short names. A name leaves out what all contenders share, and has no long value."""
    if not run_set.factors.keys() - {"policy"}:
        return run_set
    short_values = _shorten_all_values(run_set)
    settings = {
        contender: {key: short_values[key][value] if key in short_values else value for key, value in values.items()}
        for contender, values in run_set.settings.items()
    }
    names = {contender: _name_contender(run_set, contender, values) for contender, values in settings.items()}
    if len(set(names.values())) < len(names):
        return run_set
    return _rename(replace(run_set, settings=settings), names)


def explain_short_values(run_set: RunSet) -> list[str]:
    """Return a sentence for each value that `with_short_names` has replaced."""
    return [
        f"{key}={short} stands for {value}."
        for key, short_values in _shorten_all_values(run_set).items()
        for value, short in short_values.items()
        if short != value
    ]


def _shorten_all_values(run_set: RunSet) -> dict[str, dict[Any, Any]]:
    return {key: _shorten_values(run_set, key, values) for key, values in run_set.factors.items() if key != "policy"}


def _shorten_values(run_set: RunSet, key: str, values: list[Any]) -> dict[Any, Any]:
    """A long value is replaced by its amount of money if that tells it from the others, and otherwise by a number."""
    if len(values) >= MIN_VALUES_FOR_CURVE and all(isinstance(value, int | float) for value in values):
        return {value: value for value in values}
    if key in run_set.value_names:
        return dict(zip(values, run_set.value_names[key], strict=True))
    wording = Wording.of(run_set.demand)
    long_values = [value for value in values if len(str(value)) > MAX_VALUE_CHARACTERS or AMOUNT.search(str(value))]
    amounts = [" + ".join(wording.money(float(text)) for text in AMOUNT.findall(value)) for value in long_values]
    are_usable = all(0 < len(text) <= MAX_VALUE_CHARACTERS for text in amounts) and len(set(amounts)) == len(amounts)
    stand_ins = amounts if are_usable else [f"#{values.index(value) + 1}" for value in long_values]
    return {value: value for value in values} | dict(zip(long_values, stand_ins, strict=True))


def _name_contender(run_set: RunSet, contender: str, short_values: dict[str, Any]) -> str:
    labels = []
    for key, values in run_set.factors.items():
        if key in run_set.value_names:
            labels.append(run_set.value_names[key][values.index(run_set.settings[contender][key])])
        else:
            labels.append(name_value(key, short_values[key]))
    return ", ".join(labels)


def name_value(key: str, value: Any) -> str:
    """Return a phrase such as "mcf" or "fleet.size=60"."""
    return str(value) if key == "policy" else f"{key}={value}"


def _rename(run_set: RunSet, names: dict[str, str]) -> RunSet:
    def rename_keys(by_contender: dict[str, Any]) -> dict[str, Any]:
        return {names[contender]: value for contender, value in by_contender.items()}

    # One name may begin with another, so the longest must be tried first.
    any_name = re.compile("|".join(re.escape(name) for name in sorted(names, key=len, reverse=True)))
    warnings = [any_name.sub(lambda match: names[match[0]], warning) for warning in run_set.demand["warnings"]]
    return replace(
        run_set,
        demand=run_set.demand | {"warnings": warnings},
        entered=rename_keys(run_set.entered),
        ceilings=rename_keys(run_set.ceilings),
        fluid_plans=rename_keys(run_set.fluid_plans),
        settings=rename_keys(run_set.settings),
        area_by_contender=rename_keys(run_set.area_by_contender),
        stresses={case: _rename(stressed, names) for case, stressed in run_set.stresses.items()},
    )
