"""Settling a file's date order and decimal mark from values that can be read only one way."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simulator.demand.records.layouts import TIME_ROLES
from simulator.demand.records.options import CHOICES, ReadOptions, setting
from simulator.demand.records.sources import Source
from simulator.errors import InputError
from simulator.files.dates import DATE_ORDERS, DateOrder, time_readings
from simulator.files.delimited import LINE
from simulator.files.numbers import DecimalMark, decimal_readings

STRAY_SHARE = 0.01  # fewer contrary values than this are dirt, not a second convention
WORDING = {
    "month-first": "written month first",
    "day-first": "written day first",
    "point": "written with a decimal point",
    "comma": "written with a decimal comma",
}

Readings = Callable[[pa.Array], Mapping[Any, np.ndarray]]


@dataclass
class Spelling:
    """Each question costs a look through the file, so it is asked only when a value depends on the answer."""

    source: Source
    options: ReadOptions

    @cached_property
    def date_order(self) -> DateOrder:
        roles = [role for role in self.source.layout.columns if role in TIME_ROLES]
        return self.options.date_order or self._settle("date_order", roles, self._date_readings)

    @cached_property
    def decimal(self) -> DecimalMark:
        layout = self.source.layout
        roles = [role for role in layout.columns if role not in (*TIME_ROLES, "color", *layout.spare)]
        return self.options.decimal or self._settle("decimal", roles, decimal_readings)

    def _date_readings(self, text: pa.Array) -> Mapping[DateOrder, np.ndarray]:
        readings = time_readings(text)[0]
        has_long_year = pc.any(pc.match_substring_regex(text, r"\d{4}")).as_py()
        if not has_long_year and _is_one_day_of_many_years(readings["day-first"]):
            raise InputError(
                f"{self.source.path}: dates such as {text[0].as_py()!r} seem to begin with a two-digit year. Save them "
                f"with four-digit years or, if the year comes last, set {setting('date_order', *DATE_ORDERS)}."
            )
        return readings

    def _settle(self, key: str, roles: list[str], readings: Readings) -> Any:
        choices = CHOICES[key]
        remedy = f"Set {setting(key, *choices)}."
        ambiguous = None
        for columns, lines in self._text_columns(roles):
            votes: Counter[str] = Counter()
            examples: dict[str, str] = {}
            for text in columns:
                values = readings(text)
                first, second = (values[choice] for choice in choices)
                for choice, own, other in zip(choices, (first, second), (second, first), strict=True):
                    if (decisive := ~np.isnan(own) & np.isnan(other)).any():
                        votes[choice] += int(decisive.sum())
                        examples.setdefault(choice, _example(text, lines, decisive))
                if ambiguous is None and (differs := np.abs(first - second) > 0).any():
                    ambiguous = _example(text, lines, differs)
            if len(votes) == 2 and min(votes.values()) > STRAY_SHARE * votes.total():
                both = " but ".join(f"{examples[choice]} is {WORDING[choice]}" for choice in choices)
                raise InputError(f"{self.source.path}: {both}. {remedy} Rows written the other way are then dropped.")
            if votes:
                return votes.most_common(1)[0][0]
        if ambiguous:
            either = " or ".join(WORDING[choice] for choice in choices)
            raise InputError(f"{self.source.path}: {ambiguous} may be {either}, and no row settles it. {remedy}")
        return choices[0]

    def _text_columns(self, roles: list[str]) -> Iterator[tuple[list[pa.Array], pa.ChunkedArray | None]]:
        for block in self.source.blocks():
            columns = [as_text(block.rows[role].combine_chunks()) for role in roles]
            lines = block.rows[LINE] if LINE in block.rows.column_names else None
            yield [column for column in columns if column is not None], lines


def as_text(column: pa.Array) -> pa.Array | None:
    """The column as plain strings, or None if it does not hold text."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if column.type in (pa.string(), pa.large_string(), pa.string_view(), pa.null()):
        return column.cast(pa.string())
    if column.type in (pa.binary(), pa.large_binary()):
        return pa.array([value and value.decode(errors="replace") for value in column.to_pylist()], pa.string())
    return None


def _is_one_day_of_many_years(seconds: np.ndarray) -> bool:
    """What 19/10/01, 19/10/02 and so on look like when they are read day first."""
    dates = pd.Series(seconds[~np.isnan(seconds)].astype(np.int64).astype("datetime64[s]")).dt
    same_day, same_year = (part.value_counts(normalize=True).max() for part in (dates.day, dates.year))
    return bool(same_day > 0.9 and same_year < 0.9)


def _example(text: pa.Array, lines: pa.ChunkedArray | None, where: np.ndarray) -> str:
    row = int(where.argmax())
    return repr(text[row].as_py()) + ("" if lines is None else f" on line {lines[row]}")
