"""The public interface of the fareflow that is imported, as JSON types."""

import importlib
import inspect

import typer

from simulator.cli import app
from simulator.scenario.messages import KEYS

PACKAGES = (
    "pricing",
    "pricing.policies",
    "simulator",
    "simulator.operations",
    "simulator.demand.records",
    "simulator.gym",
)
POLICIES = {
    "mcf": "MinCostFlow",
    "lookahead": "Lookahead",
    "maps": "Maps",
    "linucb": "LinUCB",
    "meter": "Meter",
    "flat": "Flat",
    "surge": "Surge",
}


def interface():
    names = [(package, name) for package in PACKAGES for name in importlib.import_module(package).__all__]
    names += [(f"pricing.policies.{module}", name) for module, name in POLICIES.items()]
    names += [("simulator.city.polygons", "zone_table_from")]
    calls = {}
    for module, name in names:
        value = getattr(importlib.import_module(module), name)
        calls[f"{module}.{name}"] = _parameters(value)
        for member in dir(value) if isinstance(value, type) and not issubclass(value, Exception) else ():
            if not member.startswith("_"):
                calls[f"{module}.{name}.{member}"] = _parameters(getattr(value, member))
    return {"calls": calls, "commands": dict(_commands(typer.main.get_command(app))), "keys": KEYS}


def _parameters(value):
    """Each one's name, kind, and default: "required", a plain value's text, or "optional"."""
    try:
        parameters = inspect.signature(value).parameters.values()
    except (TypeError, ValueError):
        return []
    return [[each.name, each.kind.name, _default(each)] for each in parameters]


def _default(parameter):
    if parameter.default is parameter.empty:
        return "optional" if parameter.kind.name.startswith("VAR") else "required"
    return repr(parameter.default) if isinstance(parameter.default, int | float | str | tuple | None) else "optional"


def _commands(group, prefix=""):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from _commands(command, f"{name} ")
        else:
            flags = {flag: each for each in command.params for flag in (*each.opts, *each.secondary_opts)}
            yield (
                prefix + name,
                {flag: "required" if each.required else repr(each.default) for flag, each in flags.items()},
            )
