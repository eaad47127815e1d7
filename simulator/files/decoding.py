"""Bytes to text. Only the standard library is imported, because start-up waits for this module."""

import codecs
import io
from pathlib import Path
from typing import IO

from simulator.errors import InputError

SAMPLE_BYTES = 4096
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
WINDOWS_FALLBACK = "fareflow-windows-1252"


def read_text(path: Path, *, max_bytes: int, encoding: str | None = None) -> str:
    """A whole file, with plain newlines and no byte-order mark."""
    try:
        with path.open("rb") as file:
            content = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from error
    if len(content) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes:,} bytes. Check that it is the right file.")
    try:
        text = decoded(io.BytesIO(content), content[:SAMPLE_BYTES], path, encoding).read()
    except UnicodeError as error:
        raise undecodable(path, error) from error
    refuse_binary(text, path, nul_allowed=False)
    return text.lstrip("\ufeff")


def decoded(stream: IO[bytes], sample: bytes, path: Path, encoding: str | None) -> io.TextIOWrapper:
    """A text view of a stream that begins with `sample`. A byte-order mark outranks the stated encoding."""
    marked = next((name for mark, name in BYTE_ORDER_MARKS.items() if sample.startswith(mark)), None)
    name = marked or encoding or _wide_encoding(sample) or "utf-8"
    errors = WINDOWS_FALLBACK if name == "utf-8" and not encoding else "strict"
    try:
        return io.TextIOWrapper(stream, encoding=name, errors=errors, newline=None)  # type: ignore[type-var]
    except (LookupError, ValueError) as error:
        raise InputError(f"{path}: {name!r} is not an encoding. Try utf-8, utf-16 or cp1252.") from error


def refuse_binary(text: str, path: Path, *, nul_allowed: bool) -> None:
    sample = text[:SAMPLE_BYTES]
    controls = sum(character < " " and character not in "\t\n\f\x1a" for character in sample)
    if ("\0" in text and not nul_allowed) or controls > len(sample) / 20:
        raise InputError(f"{path}: binary data, not text. Save it as plain text (from a spreadsheet, as CSV).")


def unreadable(path: Path, error: Exception) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path}: no such file. Check the path.")
    if isinstance(error, IsADirectoryError):
        return InputError(f"{path}: a folder, not a file. Name a file inside it.")
    reason = getattr(error, "strerror", None) or error
    return InputError(f"{path}: cannot be read ({reason}). Check the path and its permissions.")


def undecodable(path: Path, error: UnicodeError) -> InputError:
    return InputError(f"{path}: the text is cut off or in another encoding ({error}). Save it again as UTF-8.")


def _wide_encoding(sample: bytes) -> str | None:
    """Mostly Latin text in UTF-16 or UTF-32 shows itself by where its zero bytes fall."""
    mostly_zero = tuple(sample[start::4].count(0) > len(sample[start::4]) / 2 for start in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return patterns.get(mostly_zero)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Falling back byte by byte lets a stream be decoded without first reading to its end."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(WINDOWS_FALLBACK, _as_windows_1252)
