"""Finding a table's header row below any titles or comments, and with it the delimiter or the sheet."""

import csv
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from simulator.errors import InputError
from simulator.files.decoding import refuse_binary
from simulator.files.json_records import is_json, json_names
from simulator.files.opening import open_text
from simulator.files.workbooks import is_workbook, top_rows

DELIMITERS = ",;\t| "
SEARCHED_CHARACTERS = 1 << 16
SEARCHED_LINES = 100
FEWEST_NAMES = 4


class NoHeaderError(InputError):
    """No row of the file holds any of the expected names."""


class SeveralSheetsError(InputError):
    """More than one sheet of a workbook could be the table. `names` are those in all their headers."""

    names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Header:
    """A table's column names as written, less any empty ones at the end, and where they stand.

    Lines and a sheet's rows count from 1. JSON has no header row, so its `line` is 0. Only text has a delimiter.
    """

    path: Path
    encoding: str | None
    line: int
    delimiter: str
    names: tuple[str, ...]
    format: Literal["text", "json", "workbook"] = "text"
    sheet: str = ""


def column_key(name: str) -> str:
    """A column's name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", name.casefold())


def split_fields(line: str, delimiter: str, *, strict: bool = False) -> list[str] | None:
    """The stripped fields of one record, or None if it is not valid CSV."""
    try:
        fields = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True, strict=strict))
    except csv.Error:
        return None
    return [field.strip() for field in fields]


def find_header(
    path: Path, known_keys: Collection[str], expected: str, encoding: str | None = None, sheet: str | None = None
) -> Header:
    """The first line that holds the most known column names. `expected` describes them if none does."""

    def known_count(header: Header) -> int:
        return len({column_key(name) for name in header.names} & set(known_keys))

    if is_workbook(path):
        if header := _header_of_one_sheet(path, sheet, known_count, fewest=1):
            return header
        sheets = ", ".join(map(repr, top_rows(path, sheet)))[:400] or "none"
        raise NoHeaderError(f"{path}: no header row with {expected}. The sheets with any cells are: {sheets}.")
    if is_json(path, encoding):
        return _json_header(path, encoding)
    lines, candidates = _first_lines(path, expected, encoding)
    # A comment that lists the columns reads like a header separated by spaces.
    best = max(candidates, key=lambda header: (known_count(header), header.delimiter != " "))
    if not known_count(best):
        first_line = next(filter(None, map(str.strip, lines)), "")[:80]
        raise NoHeaderError(f"{path}: no header row with {expected}. The file begins {first_line!r}.")
    return _with_any_index(best, lines)


def widest_header(path: Path, encoding: str | None = None, sheet: str | None = None) -> Header | None:
    """Of a table whose names are unknown: the first line with the most fields that are names and not values."""

    def name_count(header: Header) -> int:
        return sum(bool(re.match(r"[^\W\d]", name)) for name in header.names) * (header.delimiter != " ")

    if is_workbook(path):
        return _header_of_one_sheet(path, sheet, name_count, fewest=FEWEST_NAMES)
    if is_json(path, encoding):
        return _json_header(path, encoding)
    lines, candidates = _first_lines(path, "the names of its columns", encoding)
    best = max(candidates, key=name_count)
    return _with_any_index(best, lines) if name_count(best) >= FEWEST_NAMES else None


def _json_header(path: Path, encoding: str | None) -> Header:
    return Header(path, encoding, line=0, delimiter="", names=json_names(path, encoding), format="json")


def _header_of_one_sheet(path: Path, sheet: str | None, count: Callable[[Header], int], fewest: int) -> Header | None:
    """A sheet could be the table if its best row has at least half as many fitting names as the best of all."""
    headers = []
    for name, rows in top_rows(path, sheet).items():
        candidates = [
            Header(
                path, None, number, delimiter="", names=_without_empty_tail(list(row)), format="workbook", sheet=name
            )
            for number, row in enumerate(rows[:SEARCHED_LINES], start=1)
        ]
        headers.append(max(candidates, key=count))
    needed = max(fewest, max(map(count, headers), default=0) / 2)
    plausible = [header for header in headers if count(header) >= needed]
    if len(plausible) > 1:
        names = ", ".join(repr(header.sheet) for header in plausible)[:400]
        error = SeveralSheetsError(f"{path}: several sheets could hold the table: {names}. Set `sheet` (--sheet).")
        error.names = tuple(name for header in plausible for name in header.names)
        raise error
    return plausible[0] if plausible else None


def _first_lines(path: Path, expected: str, encoding: str | None) -> tuple[list[str], list[Header]]:
    """And each of them as a header, with each delimiter."""
    with open_text(path, encoding) as text:
        start = text.read(SEARCHED_CHARACTERS).lstrip("\ufeff")
    if not start.strip():
        raise InputError(f"{path}: the file is empty. It needs a header row with {expected}.")
    refuse_binary(start[:1024], path, nul_allowed=True)  # one spoilt row need not cost the whole table
    lines = start.split("\n")[:SEARCHED_LINES]
    candidates = [
        Header(path, encoding, number, delimiter, _without_empty_tail(split_fields(line, delimiter) or []))
        for number, line in enumerate(lines, start=1)
        for delimiter in DELIMITERS
    ]
    return lines, candidates


def _with_any_index(header: Header, lines: list[str]) -> Header:
    return replace(header, names=("", *header.names)) if _has_unnamed_index(header, lines[header.line : -1]) else header


def _has_unnamed_index(header: Header, lines: list[str]) -> bool:
    """R's write.table numbers the rows, and leaves that column out of the header."""
    rows = [fields for line in lines if (fields := split_fields(line, header.delimiter))]
    if any(len(row) != len(header.names) + 1 or not row[0].isdigit() for row in rows):
        return False
    return len({row[0] for row in rows}) == len(rows) and any(row[-1] for row in rows)


def column_position(names: Sequence[str], key: str, path: Path) -> int | None:
    positions = [position for position, name in enumerate(names) if column_key(name) == key]
    if len(positions) > 1:
        numbers = " and ".join(str(position + 1) for position in positions)
        raise InputError(f"{path}: columns {numbers} are each named {names[positions[0]]!r}. Keep only one.")
    return positions[0] if positions else None


def _without_empty_tail(names: list[str]) -> tuple[str, ...]:
    while names and not names[-1]:
        names.pop()
    return tuple(names)
