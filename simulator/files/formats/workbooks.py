"""Reading the sheets of an Excel workbook (.xlsx, .xlsm or .xls).

A workbook is slow to parse and is passed over several times, so it is cached until its file changes.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple

from simulator.errors import InputError, suggest_closest
from simulator.files.formats.typed_values import format_value
from simulator.files.opening import ZIP_SIGNATURE, holds_workbook, open_bytes

# Excel's longest sheet, with 20 columns, has 21 million cells and unpacks to about 800 MB.
MAX_FILE_BYTES = 300_000_000
MAX_UNPACKED_BYTES = 1_500_000_000
MAX_CELLS = 50_000_000
TOP_ROWS = 101

# These serve to measure a sheet from the cell addresses in its XML, such as r="AB1234".
MIN_COUNTED_ROWS = 1000  # shorter row numbers are not searched for
CHUNK_BYTES = 1 << 22
LONGEST_ADDRESS_BYTES = 64
COLUMN_LETTERS = re.compile(rb""" r=["']([A-Za-z]{1,9})\d""")
LONG_ROW_NUMBER = re.compile(rb""" r=["'][A-Za-z]{0,9}(\d{4,20})["']""")


class _FileStamp(NamedTuple):
    """The part of a cache key that changes when the file does."""

    modified_ns: int
    size_bytes: int


def is_workbook(path: Path) -> bool:
    with open_bytes(path) as stream:
        return holds_workbook(stream)


def read_top_rows(path: Path, sheet: str | None) -> dict[str, list[list[str]]]:
    """Return the first rows, as text, of the named sheet or else of every visible sheet that is not empty."""
    return _read_cached_top_rows(path, _read_stamp(path), sheet)


def read_sheet_rows(path: Path, sheet: str) -> Iterator[list[Any]]:
    """Yield every row from the sheet's first, with "" for an empty cell. Empty columns on the left are left out."""
    cells = _load_sheet(path, _read_stamp(path), sheet)
    if cells.start is not None:
        with _explain_damage(path):
            yield from cells.iter_rows()


def _read_stamp(path: Path) -> _FileStamp:
    status = path.stat()
    return _FileStamp(status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=64)
def _read_cached_top_rows(path: Path, stamp: _FileStamp, sheet: str | None) -> dict[str, list[list[str]]]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    all_sheets = _open_workbook(path, stamp).sheets_metadata
    worksheets = [metadata for metadata in all_sheets if metadata.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        names = [metadata.name for metadata in worksheets if metadata.visible == SheetVisibleEnum.Visible]
    else:
        names = [_find_sheet(path, sheet, [metadata.name for metadata in worksheets])]
    rows_by_sheet = {}
    for name in names:
        rows = list(islice(read_sheet_rows(path, name), TOP_ROWS))
        if rows:
            rows_by_sheet[name] = [list(map(format_value, row)) for row in rows]
    return rows_by_sheet


def _find_sheet(path: Path, wanted: str, names: list[str]) -> str:
    for name in names:
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    raise InputError(
        f"{path}: there is no sheet {wanted!r}.{suggest_closest(wanted, names)} "
        f"Set `sheet` (--sheet) to one of {', '.join(map(repr, names))[:400]}."
    )


@lru_cache(maxsize=1)
def _load_sheet(path: Path, stamp: _FileStamp, sheet: str) -> Any:
    workbook = _open_workbook(path, stamp)
    with _explain_damage(path):
        return workbook.get_sheet_by_name(sheet)


@lru_cache(maxsize=1)
def _open_workbook(path: Path, stamp: _FileStamp) -> Any:
    from python_calamine import CalamineWorkbook

    with open_bytes(path) as stream:
        content = stream.read(MAX_FILE_BYTES + 1)
        if len(content) > MAX_FILE_BYTES:
            raise _too_large_error(path, f"is over the limit of {MAX_FILE_BYTES:,} bytes")
        if content.startswith(ZIP_SIGNATURE):
            _check_archive(zipfile.ZipFile(io.BytesIO(content)), path)
    with _explain_damage(path):
        return CalamineWorkbook.from_filelike(io.BytesIO(content))


@contextmanager
def _explain_damage(path: Path) -> Iterator[None]:
    """Turn the errors of the library that parses workbooks into an InputError."""
    from python_calamine import CalamineError

    try:
        yield
    except BaseException as error:
        # A failure inside the library's Rust code arrives as a PanicException, which cannot be imported.
        is_panic = type(error).__name__ == "PanicException"
        if not is_panic and not isinstance(error, CalamineError | OSError | ValueError):
            raise
        raise InputError(
            f"{path}: the workbook is damaged, or has a password ({error}). Save it again as .xlsx, with no password."
        ) from error


def _check_archive(archive: zipfile.ZipFile, path: Path) -> None:
    """Refuse a workbook that is of another kind, or too large to load.

    The library lays out a sheet's whole rectangle of cells, and ends the process if that does not fit in memory.
    """
    if "xl/workbook.xml" not in archive.namelist():
        raise InputError(f"{path}: not a workbook of a kind that can be read. Save it as .xlsx or as CSV.")
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise _too_large_error(path, f"unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes")
    for member in archive.infolist():
        if member.filename.lower().endswith(".xml"):
            with archive.open(member) as stream:
                rows, columns = _measure_sheet(stream)
            if rows * columns > MAX_CELLS:
                raise InputError(
                    f"{path}: a sheet spans {rows:,} rows and {columns:,} columns, past the limit of {MAX_CELLS:,} "
                    "cells. Delete any stray cells far from the table, or save the sheet as CSV."
                )


def _measure_sheet(stream: IO[bytes]) -> tuple[int, int]:
    """Return the last row and the last column that the cells' addresses name."""
    rows = MIN_COUNTED_ROWS
    columns = 0
    overlap = b""
    while chunk := stream.read(CHUNK_BYTES):
        text = overlap + chunk
        rows = max([rows, *map(int, set(LONG_ROW_NUMBER.findall(text)))])
        columns = max([columns, *map(_parse_column_letters, set(COLUMN_LETTERS.findall(text)))])
        overlap = text[-LONGEST_ADDRESS_BYTES:]
    return rows, columns


def _parse_column_letters(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = number * 26 + letter - ord("A") + 1
    return number


def _too_large_error(path: Path, problem: str) -> InputError:
    return InputError(f"{path}: the workbook {problem}. Save the sheet as CSV.")
