"""The choices that a trip file cannot make for itself."""

from collections.abc import Mapping, Sequence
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
    """How to read trip files. None means "work it out from the file".

    Attributes:
        fare: Whether the reference fare is the "total" paid or the "meter" fare.
        date_order: How to read 03/10/2019.
        decimal: The decimal mark.
        encoding: A codec's name.
        zones: New York's polygons, for files with coordinates.
        times: Whether times are the city's or UTC.
        city: Where the trips are.
        columns: A scenario's `columns`, for a layout that is not built in. A time may have two, a date and a time.
        sheet: The sheet that holds the records, in a workbook that has several.
    """

    fare: Literal["total", "meter"] = "total"
    date_order: Literal["month-first", "day-first"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    zones: Path | None = None
    times: Literal["local", "utc"] | None = None
    city: City = NEW_YORK
    columns: Mapping[str, str | Sequence[str]] | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for key, choices in CHOICES.items():
            value = getattr(self, key)
            if value not in choices and (value is not None or key == "fare"):
                raise InputError(f"{value!r} is not a choice for {key}. Set {setting(key, *choices)}.")


DEFAULT_OPTIONS = ReadOptions()


def setting(key: str, *values: str) -> str:
    """How a message names a setting, for readers of both scenarios and command lines."""
    return f"`{key}` (--{key.replace('_', '-')}) to {' or '.join(values)}"
