"""The platform's three levers, and how a choice is named: `mcf`, `flat:multiplier=1.2` or `mine.py:Class:key=value`."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simulator.errors import InputError, suggest_closest


@dataclass(frozen=True, eq=False)
class Lever:
    noun: str
    method: str  # the one that a class must have
    argument: str
    package: str  # exports the built-in classes. They are given by name, since importing them is slow.
    built_in: Mapping[str, str]
    manual: str


PRICING = Lever(
    noun="policy",
    method="prices",
    argument="window",
    package="pricing.policies",
    built_in={
        "mcf": "MinCostFlow",
        "lookahead": "Lookahead",
        "maps": "Maps",
        "linucb": "LinUCB",
        "meter": "Meter",
        "flat": "Flat",
        "surge": "Surge",
    },
    manual="docs/policies.md",
)
DISPATCH = Lever(
    noun="dispatch rule",
    method="match",
    argument="window",
    package="simulator.operations",
    built_in={"own": "OwnDispatch", "profit": "ProfitDispatch", "nearest": "NearestDispatch", "value": "ValueDispatch"},
    manual="docs/levers.md",
)
REPOSITIONING = Lever(
    noun="repositioning rule",
    method="moves",
    argument="outlook",
    package="simulator.operations",
    built_in={"demand": "TowardDemand", "plan": "ProfitPlan", "stay": "Stay", "drivers": "DriversDrift"},
    manual="docs/levers.md",
)
TUNED = "tuned"
_FROM_FILE = re.compile(r"(?P<file>.+?\.py):(?P<name>\w+)(?::(?P<parameters>.*))?", re.IGNORECASE)
_FILE_ALONE = re.compile(r".+?\.py(?=:|$)", re.IGNORECASE)  # a drive letter brings a colon of its own


@dataclass(frozen=True)
class Choice:
    name: str  # a built-in one, or a class in `file`
    file: Path | None
    parameters: dict[str, Any]
    tune_all: bool


def parse_choice(text: str, lever: Lever = PRICING) -> Choice:
    file = None
    if found := _FROM_FILE.fullmatch(text.strip()):
        name, file, listed = found["name"], Path(found["file"]), found["parameters"] or ""
    else:
        name, _, listed = text.strip().partition(":")
        name = name.lower()
        if name not in lever.built_in and (found := _FILE_ALONE.match(text.strip())):
            raise InputError(f"{lever.noun} {text!r} names no class. Write it as {found[0]}:ClassName.")
        if name not in lever.built_in:
            raise InputError(
                f"unknown {lever.noun} {name!r}.{suggest_closest(name, lever.built_in)} "
                f"Choose {', '.join(lever.built_in)}, or your own as mine.py:ClassName."
            )
    tune_all = listed.strip() == TUNED
    parameters = {} if tune_all else _parameters(listed, f"{lever.noun} {text!r}")
    return Choice(name=name, file=file, parameters=parameters, tune_all=tune_all)


def _parameters(listed: str, place: str) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    for pair in filter(str.strip, re.split(r",|:(?=\w+=)", listed)):
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not equals or not key.isidentifier() or key in parameters:
            raise InputError(f"{place}: write each parameter once as name=value, as in flat:multiplier=1.2.")
        parameters[key] = _typed(value)
    return parameters


def _typed(value: str) -> Any:
    for convert in (int, float):
        try:
            return convert(value)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(value.lower(), value)
