"""The scenario as a JSON Schema, for completion in editors. Descriptions come from the classes' docstrings."""

import re
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from simulator.scenario.levers import DISPATCH, PRICING, REPOSITIONING
from simulator.scenario.loading import SHORTHANDS
from simulator.scenario.schema import Scenario
from simulator.time.clock import clock_text

Schema = dict[str, Any]
LEVERS = {"policy": PRICING, "dispatch": DISPATCH, "reposition": REPOSITIONING}
# Pydantic leaves these untranslated on a type that has a validator of its own.
BOUNDS = {"ge": "minimum", "gt": "exclusiveMinimum", "le": "maximum", "lt": "exclusiveMaximum"}


def json_schema() -> Schema:
    """It describes the usual spellings. Loading forgives a few more, and also checks that keys agree."""
    schema = Scenario.model_json_schema(schema_generator=_Described)
    for section, key in SHORTHANDS.items():
        name = f"{section.capitalize()}Keys"
        entry = schema["properties"][section]
        inner = schema["$defs"][name]["properties"][key]
        choices = [{"$ref": f"#/$defs/{name}"}, *inner.get("anyOf", [{"enum": inner.get("enum")}])]
        schema["properties"][section] = {"description": entry["description"], "anyOf": choices}
    return {"$schema": _Described.schema_dialect, **schema, "title": "fareflow scenario"}


class _Described(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: Any) -> Schema:
        section, generated = schema["cls"], super().model_schema(schema)
        docstrings = "\n".join(each.__doc__ or "" for each in reversed(section.__mro__))
        meanings = dict(re.findall(r"^ +(\w+): (.+)$", docstrings, re.MULTILINE))
        for key, entry in generated["properties"].items():
            entry["description"] = meanings[key]
            for part in (entry, *entry.get("anyOf", ())):
                part.update({BOUNDS[name]: part.pop(name) for name in BOUNDS if name in part})
            if entry.get("default") is None or isinstance(entry["default"], dict):
                entry.pop("default", None)
            elif key in ("start", "end"):
                entry["default"] = clock_text(entry["default"])
            if key in LEVERS:
                entry["examples"] = list(LEVERS[key].built_in)
        return generated | {"description": section.__doc__.splitlines()[0]}
