"""Pydantic's findings as sentences that name the place, the key and the remedy."""

import reprlib
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from simulator.errors import suggestion
from simulator.scenario.schema import Acceptance, Fleet, Scenario, Section

SECTIONS: dict[str, type[Section]] = {"": Scenario, "fleet.": Fleet, "acceptance.": Acceptance}
KEYS = [prefix + name for prefix, section in SECTIONS.items() for name in section.model_fields]
PLAIN_WORDS = {
    "float_parsing": "write a plain number, with a decimal point and no unit or separators",
    "int_parsing": "write a whole number, with no unit or separators",
    "model_type": "write its settings as {key: value}",
    "tuple_type": "write a list, as in [a, b]",
    "too_short": "the list is empty; fill it or leave the key out",
}
MOST_REPORTED = 5


def describe(error: ValidationError, source: str, places: Mapping[str, str]) -> str:
    """`places` says where each dotted key was given."""
    findings = sorted(error.errors(), key=lambda finding: finding["type"] == "missing")
    lines = dict.fromkeys(_sentence(finding, source, places) for finding in findings)
    return "\n".join(list(lines)[:MOST_REPORTED])


def _sentence(finding: Mapping[str, Any], source: str, places: Mapping[str, str]) -> str:
    key = ".".join(part for part in finding["loc"] if isinstance(part, str))
    place = places.get(key) or places.get(key.partition(".")[0], source)
    if finding["type"] == "missing":
        return f"{source}: `{key}` is required. Add a line such as `date: 2019-10-10`."
    if finding["type"] == "extra_forbidden":
        return f"{place}: unknown key `{key}`.{_key_suggestion(key) or ' docs/scenarios.md lists every key.'}"
    reason = PLAIN_WORDS.get(finding["type"]) or finding["msg"].removeprefix("Value error, ").replace("Input", "it", 1)
    if finding["type"] == "less_than_equal":
        reason = f"the limit is {finding['ctx']['le']:,.0f}"
    reason += "" if reason.endswith((".", "?")) else "."
    if not key or isinstance(finding["input"], dict):
        return f"{place}: `{key}`: {reason}" if key else f"{place}: {reason}"
    given = "empty" if finding["input"] is None else reprlib.repr(finding["input"])
    return f"{place}: `{key}` cannot be {given}: {reason}"


def _key_suggestion(key: str) -> str:
    misplaced = [known for known in KEYS if known.rpartition(".")[2] == key.rpartition(".")[2]]
    return f" Did you mean `{misplaced[0]}`?" if misplaced else suggestion(key, KEYS)
