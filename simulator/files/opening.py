"""Opening a file that may be compressed. Its first bytes say how, since names often lie."""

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
from simulator.files.decoding import SAMPLE_BYTES, decoded, undecodable, unreadable

DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
ZIP_SIGNATURE = b"PK\x03\x04"
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"
WORKBOOK_MEMBERS = {"[Content_Types].xml", "content.xml"}
# In order of preference: a workbook or a JSON file beside a CSV file usually only describes it.
DATA_SUFFIXES = ((".csv", ".tsv", ".parquet"), (".jsonl", ".ndjson"), (".xlsx", ".xlsm", ".xls", ".json"))
# zipfile takes a spoilt version number for an unsupported one, and a spoilt name for bad Unicode.
DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError, UnicodeError)


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    """The file's content, decompressed unless it is a workbook. Damage met while reading becomes an InputError."""
    with ExitStack() as stack:
        try:
            stream: IO[bytes] = stack.enter_context(path.open("rb"))
        except (OSError, ValueError) as error:
            raise unreadable(path, error) from error
        if not stream.seekable():
            raise InputError(f"{path}: a pipe cannot be read twice. Save its content as a file.")
        try:
            if first_bytes(stream, 4) in (ZIP_SIGNATURE, b"PK\x05\x06") and not holds_workbook(stream):
                stream = stack.enter_context(_only_member(stack.enter_context(zipfile.ZipFile(stream)), path))
            for signature, decompress in DECOMPRESSORS.items():
                if first_bytes(stream, len(signature)) == signature:
                    stream = stack.enter_context(decompress(stream))
            yield stream
        except DAMAGE as error:
            raise InputError(f"{path}: the file is damaged or cut off ({error}). Download or copy it again.") from error


@contextmanager
def open_text(path: Path, encoding: str | None = None) -> Iterator[io.TextIOWrapper]:
    with open_bytes(path) as stream:
        if holds_workbook(stream):
            raise InputError(f"{path}: a spreadsheet workbook. Save the sheet as CSV.")
        try:
            with decoded(stream, first_bytes(stream, SAMPLE_BYTES), path, encoding) as text:
                yield text
        except UnicodeError as error:
            raise undecodable(path, error) from error


def first_bytes(stream: IO[bytes], count: int) -> bytes:
    start = stream.read(count)
    stream.seek(0)
    return start


def holds_workbook(stream: IO[bytes]) -> bool:
    signature = first_bytes(stream, 4)
    if signature != ZIP_SIGNATURE:
        return signature == XLS_SIGNATURE
    with zipfile.ZipFile(stream) as archive:
        names = archive.namelist()
    stream.seek(0)
    return not WORKBOOK_MEMBERS.isdisjoint(names)


def _only_member(archive: zipfile.ZipFile, path: Path) -> IO[bytes]:
    names = [name for name in archive.namelist() if not name.endswith("/") and not _is_hidden(name)]
    by_kind = ([name for name in names if name.lower().removesuffix(".gz").endswith(kind)] for kind in DATA_SUFFIXES)
    tables = next(filter(None, by_kind), names)
    if len(tables) != 1:
        raise InputError(f"{path}: the archive holds {len(tables)} files, not one table. Unzip it and name the files.")
    try:
        return archive.open(tables[0])
    except RuntimeError as error:  # a password, or a method that Python lacks
        raise InputError(f"{path}: cannot open {tables[0]} ({error}). Unzip it first.") from error


def _is_hidden(name: str) -> bool:
    return name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith(".")
