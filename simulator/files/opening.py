"""Opening a file that may be compressed. Its first bytes say how, because a file's name is often wrong."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from simulator.errors import InputError
from simulator.files.decoding import SAMPLE_BYTES, decode_stream, explain_decoding_error, explain_read_error

DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
ZIP_SIGNATURE = b"PK\x03\x04"
EMPTY_ZIP_SIGNATURE = b"PK\x05\x06"
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
WORKBOOK_MEMBERS = {"[Content_Types].xml", "content.xml"}  # a ZIP archive with one of these is a workbook
# These are in order of preference, because a workbook or a JSON file beside a CSV file usually only describes it.
TABLE_SUFFIX_GROUPS = ((".csv", ".tsv", ".parquet"), (".jsonl", ".ndjson"), (".xlsx", ".xlsm", ".xls", ".json"))
# zipfile takes a damaged version number for an unsupported one, and a damaged name for bad Unicode.
DAMAGE_ERRORS = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError, UnicodeError)


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    """Yield the file's content, decompressed unless it is a workbook. Damage met in reading raises an InputError."""
    with ExitStack() as stack:
        try:
            stream: IO[bytes] = stack.enter_context(path.open("rb"))
        except (OSError, ValueError) as error:
            raise explain_read_error(path, error) from error
        if not stream.seekable():
            raise InputError(f"{path}: a pipe cannot be read twice. Save its content as a file.")
        try:
            if _peek(stream, 4) in (ZIP_SIGNATURE, EMPTY_ZIP_SIGNATURE) and not holds_workbook(stream):
                archive = stack.enter_context(zipfile.ZipFile(stream))
                stream = stack.enter_context(_open_only_table(archive, path))
            for signature, decompress in DECOMPRESSORS.items():
                if _peek(stream, len(signature)) == signature:
                    stream = stack.enter_context(decompress(stream))
            yield stream
        except DAMAGE_ERRORS as error:
            raise InputError(f"{path}: the file is damaged or cut off ({error}). Download or copy it again.") from error


@contextmanager
def open_text(path: Path, encoding: str | None = None) -> Iterator[io.TextIOWrapper]:
    """Yield the file's content, decompressed and decoded. A workbook is refused."""
    with open_bytes(path) as stream:
        if holds_workbook(stream):
            raise InputError(f"{path}: a spreadsheet workbook. Save the sheet as CSV.")
        try:
            with decode_stream(stream, _peek(stream, SAMPLE_BYTES), path, encoding) as text:
                yield text
        except UnicodeError as error:
            raise explain_decoding_error(path, error) from error


def holds_workbook(stream: IO[bytes]) -> bool:
    """Tell whether the stream is a spreadsheet workbook, and leave it at its start."""
    signature = _peek(stream, 4)
    if signature != ZIP_SIGNATURE:
        return signature == XLS_SIGNATURE
    with zipfile.ZipFile(stream) as archive:
        names = archive.namelist()
    stream.seek(0)
    return not WORKBOOK_MEMBERS.isdisjoint(names)


def _peek(stream: IO[bytes], byte_count: int) -> bytes:
    start = stream.read(byte_count)
    stream.seek(0)
    return start


def _open_only_table(archive: zipfile.ZipFile, path: Path) -> IO[bytes]:
    tables = _list_tables(archive)
    if len(tables) != 1:
        raise InputError(f"{path}: the archive holds {len(tables)} files, not one table. Unzip it and name the files.")
    try:
        return archive.open(tables[0])
    except RuntimeError as error:  # it has a password, or a compression method that Python lacks
        raise InputError(f"{path}: cannot open {tables[0]} ({error}). Unzip it first.") from error


def _list_tables(archive: zipfile.ZipFile) -> list[str]:
    """List the members of the most preferred kind, or all the visible files if none is named like a table."""
    names = [name for name in archive.namelist() if not name.endswith("/") and not _is_hidden(name)]
    for suffixes in TABLE_SUFFIX_GROUPS:
        tables = [name for name in names if name.lower().removesuffix(".gz").endswith(suffixes)]
        if tables:
            return tables
    return names


def _is_hidden(name: str) -> bool:
    return name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith(".")
