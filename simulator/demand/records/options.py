"""The choices that a trip file cannot make for itself."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from simulator.city.city import City
from simulator.city.new_york import NEW_YORK
from simulator.errors import InputError

CHOICES = {
    "fare": ("total", "meter"),
    "date_order": ("month-first", "day-first"),
    "decimal": ("point", "comma"),
    "times": ("local", "utc"),
}


@dataclass(frozen=True)
class ReadOptions:
    """None means "work it out from the file". `zones` holds the polygons for files with coordinates."""

    fare: Literal["total", "meter"] = "total"
    date_order: Literal["month-first", "day-first"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    zones: Path | None = None
    times: Literal["local", "utc"] | None = None
    city: City = NEW_YORK
    columns: Mapping[str, str] | None = None  # a scenario's

    def __post_init__(self) -> None:
        for key, choices in CHOICES.items():
            value = getattr(self, key)
            if value not in choices and (value is not None or key == "fare"):
                raise InputError(f"{value!r} is not a choice for {key}. Set {setting(key, *choices)}.")


DEFAULT_OPTIONS = ReadOptions()


def setting(key: str, *values: str) -> str:
    """How a message names a setting, for readers of both scenarios and command lines."""
    return f"`{key}` (--{key.replace('_', '-')}) to {' or '.join(values)}"
