"""Finding a table's header row below any titles or comments, and with it the delimiter or the sheet."""

import csv
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from simulator.errors import InputError
from simulator.files.decoding import refuse_binary
from simulator.files.formats.json_records import is_json, read_json_names
from simulator.files.formats.workbooks import is_workbook, read_top_rows
from simulator.files.opening import open_text

DELIMITERS = ",;\t| "
SEARCHED_CHARACTERS = 1 << 16
SEARCHED_LINES = 100
CHARACTERS_CHECKED_FOR_BINARY = 1024
MIN_UNKNOWN_NAMES = 4  # a header needs this many names if none of them is known
STARTS_WITH_LETTER = re.compile(r"[^\W\d]")


class NoHeaderError(InputError):
    """No row of the file holds any of the expected names."""


class SeveralSheetsError(InputError):
    """More than one sheet of a workbook could be the table. `names` has the column names of all those sheets."""

    names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Header:
    """A table's column names, and all that is needed to read the rows below them.

    Attributes:
        path: The file.
        encoding: The encoding that the user stated, if any.
        line: The header's line, or its row in a sheet, counted from 1. It is 0 for JSON, which has no header row.
        delimiter: The character between fields. It is empty unless the format is text.
        names: The column names as written, without any empty ones at the end.
        format: The kind of file.
        sheet: The sheet that holds the table, if the file is a workbook.
    """

    path: Path
    encoding: str | None
    line: int
    delimiter: str
    names: tuple[str, ...]
    format: Literal["text", "json", "workbook"] = "text"
    sheet: str = ""


def column_key(name: str) -> str:
    """Return a column's name without its case, spaces and punctuation. Names are compared by these keys."""
    return re.sub(r"[\W_]", "", name.casefold())


def column_position(names: Sequence[str], key: str, path: Path) -> int | None:
    """Return the position of the column with this key, or None. A file with two such columns is refused."""
    positions = [position for position, name in enumerate(names) if column_key(name) == key]
    if len(positions) > 1:
        numbers = " and ".join(str(position + 1) for position in positions)
        raise InputError(f"{path}: columns {numbers} are each named {names[positions[0]]!r}. Keep only one.")
    return positions[0] if positions else None


def count_known_names(names: Sequence[str], known_keys: Collection[str]) -> int:
    """Count how many of the known keys occur among the names."""
    return len({column_key(name) for name in names}.intersection(known_keys))


def split_fields(line: str, delimiter: str, *, strict: bool = False) -> list[str] | None:
    """Return the stripped fields of one record, or None if it is not valid CSV."""
    try:
        fields = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True, strict=strict))
    except csv.Error:
        return None
    return [field.strip() for field in fields]


def find_header(
    path: Path, known_keys: Collection[str], expected: str, encoding: str | None = None, sheet: str | None = None
) -> Header:
    """Find the first line that holds the most known column names.

    `expected` describes those names in the error message, which is raised if no line holds any.
    """

    def count_known(header: Header) -> int:
        return count_known_names(header.names, known_keys)

    if is_workbook(path):
        if header := _find_sheet_header(path, sheet, count_known, min_score=1):
            return header
        sheets = ", ".join(map(repr, read_top_rows(path, sheet)))[:400] or "none"
        raise NoHeaderError(f"{path}: no header row with {expected}. The sheets with any cells are: {sheets}.")
    if is_json(path, encoding):
        return _read_json_header(path, encoding)
    lines = _read_first_lines(path, expected, encoding)
    # A comment that lists the columns looks like a header separated by spaces, so any other delimiter wins a tie.
    best = max(
        _list_candidates(lines, path, encoding), key=lambda header: (count_known(header), header.delimiter != " ")
    )
    if not count_known(best):
        first_line = next((line.strip() for line in lines if line.strip()), "")
        raise NoHeaderError(f"{path}: no header row with {expected}. The file begins {first_line[:80]!r}.")
    return _add_unnamed_index(best, lines)


def guess_header(path: Path, encoding: str | None = None, sheet: str | None = None) -> Header | None:
    """Find the header of a table whose names are unknown. It is the first line with the most fields like names."""
    if is_workbook(path):
        return _find_sheet_header(path, sheet, _count_name_like_fields, min_score=MIN_UNKNOWN_NAMES)
    if is_json(path, encoding):
        return _read_json_header(path, encoding)
    lines = _read_first_lines(path, "the names of its columns", encoding)
    best = max(_list_candidates(lines, path, encoding), key=_count_name_like_fields)
    return _add_unnamed_index(best, lines) if _count_name_like_fields(best) >= MIN_UNKNOWN_NAMES else None


def _count_name_like_fields(header: Header) -> int:
    if header.delimiter == " ":  # any sentence would count
        return 0
    return sum(bool(STARTS_WITH_LETTER.match(name)) for name in header.names)


def _read_json_header(path: Path, encoding: str | None) -> Header:
    return Header(path, encoding, line=0, delimiter="", names=read_json_names(path, encoding), format="json")


def _find_sheet_header(path: Path, sheet: str | None, score: Callable[[Header], int], min_score: int) -> Header | None:
    """Find the one sheet that could be the table. A sheet could if its best row scores half the best of all."""
    best_of_each_sheet = []
    for sheet_name, rows in read_top_rows(path, sheet).items():
        candidates = [
            Header(path, None, line, delimiter="", names=_drop_empty_tail(row), format="workbook", sheet=sheet_name)
            for line, row in enumerate(rows[:SEARCHED_LINES], start=1)
        ]
        best_of_each_sheet.append(max(candidates, key=score))
    best_score = max(map(score, best_of_each_sheet), default=0)
    plausible = [header for header in best_of_each_sheet if score(header) >= max(min_score, best_score / 2)]
    if len(plausible) > 1:
        sheets = ", ".join(repr(header.sheet) for header in plausible)[:400]
        error = SeveralSheetsError(f"{path}: several sheets could hold the table: {sheets}. Set `sheet` (--sheet).")
        error.names = tuple(name for header in plausible for name in header.names)
        raise error
    return plausible[0] if plausible else None


def _read_first_lines(path: Path, expected: str, encoding: str | None) -> list[str]:
    with open_text(path, encoding) as stream:
        start = stream.read(SEARCHED_CHARACTERS).lstrip("\ufeff")
    if not start.strip():
        raise InputError(f"{path}: the file is empty. It needs a header row with {expected}.")
    # NUL is allowed, because one damaged row need not cost the whole table.
    refuse_binary(start[:CHARACTERS_CHECKED_FOR_BINARY], path, nul_allowed=True)
    return start.split("\n")[:SEARCHED_LINES]


def _list_candidates(lines: list[str], path: Path, encoding: str | None) -> list[Header]:
    """Read every line as a header, with every delimiter."""
    return [
        Header(path, encoding, number, delimiter, _drop_empty_tail(split_fields(line, delimiter) or []))
        for number, line in enumerate(lines, start=1)
        for delimiter in DELIMITERS
    ]


def _add_unnamed_index(header: Header, lines: list[str]) -> Header:
    """Add an empty first name if the rows are numbered in a column that the header lacks, as by R's write.table."""
    lines_below = lines[header.line : -1]  # the last line may be incomplete
    split_lines = [split_fields(line, header.delimiter) for line in lines_below]
    rows = [fields for fields in split_lines if fields]
    are_numbered = all(len(row) == len(header.names) + 1 and row[0].isdigit() for row in rows)
    are_numbers_distinct = len({row[0] for row in rows}) == len(rows)
    is_last_field_used = any(row[-1] for row in rows)
    if are_numbered and are_numbers_distinct and is_last_field_used:
        return replace(header, names=("", *header.names))
    return header


def _drop_empty_tail(names: Sequence[str]) -> tuple[str, ...]:
    end = len(names)
    while end and not names[end - 1]:
        end -= 1
    return tuple(names[:end])
