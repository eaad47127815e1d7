"""Pydantic's findings as sentences that name the place, the key and the remedy."""

import re
import reprlib
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import ValidationError

from simulator.scenario.schema import Scenario
from simulator.scenario.sections import Section
from simulator.scenario.suggesting import meant_key


def _keys(annotation: Any, prefix: str = "") -> Iterator[str]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        for name, field in annotation.model_fields.items():
            yield prefix + name
            yield from _keys(field.annotation, f"{prefix}{name}.")
    for inner in get_args(annotation):
        yield from _keys(inner, prefix)


KEYS = sorted(_keys(Scenario), key=lambda key: key.count("."))
PLAIN_WORDS = {
    "float_parsing": "write a plain number, with a decimal point and no unit or separators",
    "int_parsing": "write a whole number, with no unit or separators",
    "model_type": "write its settings as {key: value}",
    "tuple_type": "write a list, as in [a, b]",
    "too_short": "the list is empty; fill it or leave the key out",
}
UNION_MEMBER = re.compile(r"constrained-|literal\[|function-|float$|PayRates$")
MOST_REPORTED = 5


def describe(error: ValidationError, source: str, places: Mapping[str, str]) -> str:
    """`places` says where each dotted key was given."""
    findings = sorted(error.errors(), key=lambda finding: finding["type"] == "missing")
    lines = dict.fromkeys(_sentence(finding, source, places) for finding in findings)
    return "\n".join(list(lines)[:MOST_REPORTED])


def _sentence(finding: Mapping[str, Any], source: str, places: Mapping[str, str]) -> str:
    # Besides keys, a location holds list positions and the names of a union's members.
    key = ".".join(part for part in finding["loc"] if isinstance(part, str) and not UNION_MEMBER.match(part))
    place = places.get(key) or places.get(key.partition(".")[0], source)
    if finding["type"] == "missing":
        return f"{place}: `{key}` is required." + " Add a line such as `date: 2019-10-10`." * (key == "date")
    if finding["type"] == "extra_forbidden":
        remedy = f"Did you mean `{meant}`?" if (meant := meant_key(key, KEYS)) else "docs/scenarios.md lists every key."
        return f"{place}: unknown key `{key}`. {remedy}"
    reason = PLAIN_WORDS.get(finding["type"]) or finding["msg"].removeprefix("Value error, ").replace("Input", "it", 1)
    if finding["type"] == "less_than_equal":
        reason = f"the limit is {finding['ctx']['le']:,.10g}"
    if finding["type"] == "too_long":
        reason = f"the limit is {finding['ctx']['max_length']:,} entries"
    reason += "" if reason.endswith((".", "?")) else "."
    if not key or isinstance(finding["input"], dict):
        return f"{place}: `{key}`: {reason}" if key else f"{place}: {reason}"
    given = "empty" if finding["input"] is None else reprlib.repr(finding["input"])
    return f"{place}: `{key}` cannot be {given}: {reason}"
