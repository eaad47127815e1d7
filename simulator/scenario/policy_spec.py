"""How a policy is named: `mcf`, `flat:multiplier=1.2` or `my_policy.py:ClassName:parameter=value`."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simulator.errors import InputError, suggestion

# Classes that pricing.policies exports, by name, since importing them is slow.
BUILT_IN = {
    "mcf": "MinCostFlow",
    "lookahead": "Lookahead",
    "maps": "Maps",
    "linucb": "LinUCB",
    "meter": "Meter",
    "flat": "Flat",
    "surge": "Surge",
}
TUNED = "tuned"
_FROM_FILE = re.compile(r"(?P<file>.+?\.py):(?P<name>\w+)(?::(?P<parameters>.*))?", re.IGNORECASE)
_FILE_ALONE = re.compile(r".+?\.py(?=:|$)", re.IGNORECASE)  # a drive letter brings a colon of its own


@dataclass(frozen=True)
class PolicySpec:
    name: str  # a built-in policy, or a class in `file`
    file: Path | None
    parameters: dict[str, Any]
    tune_all: bool


def parse_policy(text: str) -> PolicySpec:
    file = None
    if found := _FROM_FILE.fullmatch(text.strip()):
        name, file, listed = found["name"], Path(found["file"]), found["parameters"] or ""
    else:
        name, _, listed = text.strip().partition(":")
        name = name.lower()
        if name not in BUILT_IN and (found := _FILE_ALONE.match(text.strip())):
            raise InputError(f"policy {text!r} names no class. Write it as {found[0]}:ClassName.")
        if name not in BUILT_IN:
            raise InputError(
                f"unknown policy {name!r}.{suggestion(name, BUILT_IN)} "
                f"Choose {', '.join(BUILT_IN)}, or your own as my_policy.py:ClassName."
            )
    if listed.strip() == TUNED:
        return PolicySpec(name, file, {}, tune_all=True)
    return PolicySpec(name, file, _parameters(listed, text), tune_all=False)


def _parameters(listed: str, text: str) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    for pair in filter(str.strip, re.split(r",|:(?=\w+=)", listed)):
        key, equals, value = (part.strip() for part in pair.partition("="))
        if not equals or not key.isidentifier() or key in parameters:
            raise InputError(f"policy {text!r}: write each parameter once as name=value, as in flat:multiplier=1.2.")
        parameters[key] = _typed(value)
    return parameters


def _typed(value: str) -> Any:
    for convert in (int, float):
        try:
            return convert(value)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(value.lower(), value)
