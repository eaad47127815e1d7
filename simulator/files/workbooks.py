"""The sheets of an Excel workbook (.xlsx, .xlsm or .xls)."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import IO, Any

from simulator.errors import InputError, suggest_closest
from simulator.files.opening import ZIP_SIGNATURE, holds_workbook, open_bytes
from simulator.files.typed_values import value_text

# Excel's longest sheet, with 20 columns, has 21 million cells and unpacks to about 800 MB.
MAX_FILE_BYTES = 300_000_000
MAX_UNPACKED_BYTES = 1_500_000_000
MAX_CELLS = 50_000_000
TOP_ROWS = 101
CHUNK_BYTES = 1 << 22
LONGEST_ADDRESS_BYTES = 64
COLUMN_LETTERS = re.compile(rb""" r=["']([A-Za-z]{1,9})\d""")
LONG_ROW_NUMBER = re.compile(rb""" r=["'][A-Za-z]{0,9}(\d{4,20})["']""")

Stamp = tuple[int, int]


def is_workbook(path: Path) -> bool:
    with open_bytes(path) as stream:
        return holds_workbook(stream)


def top_rows(path: Path, sheet: str | None) -> dict[str, list[list[str]]]:
    """The first rows, as text, of the named sheet or else of every visible sheet that is not empty."""
    return _top_rows(path, _stamp(path), sheet)


def sheet_rows(path: Path, sheet: str) -> Iterator[list[Any]]:
    """Every row from the sheet's first, with "" for an empty cell. Empty columns on the left are left out."""
    cells = _load_sheet(path, _stamp(path), sheet)
    if cells.start is not None:
        with _refusing_damage(path):
            yield from cells.iter_rows()


def _stamp(path: Path) -> Stamp:
    """A workbook is slow to parse and is passed over several times, so it is cached until this changes."""
    status = path.stat()
    return status.st_mtime_ns, status.st_size


@lru_cache(maxsize=64)
def _top_rows(path: Path, stamp: Stamp, sheet: str | None) -> dict[str, list[list[str]]]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [each for each in _open_workbook(path, stamp).sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        names = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    else:
        names = [_find_sheet(path, sheet, [each.name for each in sheets])]
    tops = {name: [list(map(value_text, row)) for row in islice(sheet_rows(path, name), TOP_ROWS)] for name in names}
    return {name: rows for name, rows in tops.items() if rows}


def _find_sheet(path: Path, wanted: str, names: list[str]) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    raise InputError(
        f"{path}: there is no sheet {wanted!r}.{suggest_closest(wanted, names)} "
        f"Set `sheet` (--sheet) to one of {', '.join(map(repr, names))[:400]}."
    )


@lru_cache(maxsize=1)
def _load_sheet(path: Path, stamp: Stamp, sheet: str) -> Any:
    workbook = _open_workbook(path, stamp)
    with _refusing_damage(path):
        return workbook.get_sheet_by_name(sheet)


@lru_cache(maxsize=1)
def _open_workbook(path: Path, stamp: Stamp) -> Any:
    from python_calamine import CalamineWorkbook

    with open_bytes(path) as stream:
        content = stream.read(MAX_FILE_BYTES + 1)
        if len(content) > MAX_FILE_BYTES:
            raise _too_large(path, f"is over the limit of {MAX_FILE_BYTES:,} bytes")
        if content.startswith(ZIP_SIGNATURE):
            _check_archive(zipfile.ZipFile(io.BytesIO(content)), path)
    with _refusing_damage(path):
        return CalamineWorkbook.from_filelike(io.BytesIO(content))


@contextmanager
def _refusing_damage(path: Path) -> Iterator[None]:
    from python_calamine import CalamineError

    try:
        yield
    except BaseException as error:
        # A failure inside the library's Rust code arrives as a PanicException, which cannot be imported.
        if not isinstance(error, CalamineError | OSError | ValueError) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{path}: the workbook is damaged, or has a password ({error}). Save it again as .xlsx, with no password."
        ) from error


def _check_archive(archive: zipfile.ZipFile, path: Path) -> None:
    """The library lays out a sheet's whole rectangle of cells, and ends the process if that does not fit in memory."""
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(f"{path}: not a workbook of a kind that can be read. Save it as .xlsx or as CSV.")
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise _too_large(path, f"unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes")
    for member in archive.infolist():
        if member.filename.lower().endswith(".xml"):
            with archive.open(member) as stream:
                rows, columns = _sheet_extent(stream)
            if rows * columns > MAX_CELLS:
                raise InputError(
                    f"{path}: a sheet spans {rows:,} rows and {columns:,} columns, past the limit of {MAX_CELLS:,} "
                    "cells. Delete any stray cells far from the table, or save the sheet as CSV."
                )


def _sheet_extent(stream: IO[bytes]) -> tuple[int, int]:
    """The last row and column that the cells' addresses name. A sheet counts as at least 1,000 rows long."""
    rows = 1000
    columns = 0
    overlap = b""
    while chunk := stream.read(CHUNK_BYTES):
        text = overlap + chunk
        rows = max([rows, *map(int, set(LONG_ROW_NUMBER.findall(text)))])
        columns = max([columns, *map(_column_number, set(COLUMN_LETTERS.findall(text)))])
        overlap = text[-LONGEST_ADDRESS_BYTES:]
    return rows, columns


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + letter - ord("A") + 1
    return number


def _too_large(path: Path, problem: str) -> InputError:
    return InputError(f"{path}: the workbook {problem}. Save the sheet as CSV.")
