"""Decoding bytes as text. Only the standard library is imported, because start-up waits for this module."""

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
# Mostly Latin text in a wide encoding shows itself by which bytes in every four are zero.
ENCODING_BY_ZERO_BYTES: dict[tuple[bool, ...], str] = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
WINDOWS_FALLBACK = "fareflow-windows-1252"  # the name of the error handler that this module registers
CONTROL_CHARACTERS_IN_TEXT = "\t\n\f\x1a"
MAX_CONTROL_SHARE = 0.05  # of other control characters


def read_text(path: Path, *, max_bytes: int, encoding: str | None = None) -> str:
    """Read a whole file as text, with plain newlines and no byte-order mark."""
    try:
        with path.open("rb") as file:
            content = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:
        raise explain_read_error(path, error) from error
    if len(content) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes:,} bytes. Check that it is the right file.")
    try:
        text = decode_stream(io.BytesIO(content), content[:SAMPLE_BYTES], path, encoding).read()
    except UnicodeError as error:
        raise explain_decoding_error(path, error) from error
    refuse_binary(text, path, nul_allowed=False)
    return text.lstrip("\ufeff")


def decode_stream(stream: IO[bytes], sample: bytes, path: Path, encoding: str | None) -> io.TextIOWrapper:
    """Return a text view of a stream whose first bytes are `sample`.

    A byte-order mark outranks the stated encoding. If no encoding is stated, bytes that are not valid UTF-8 are read
    as Windows-1252.
    """
    name = _find_marked_encoding(sample) or encoding or _guess_wide_encoding(sample) or "utf-8"
    errors = WINDOWS_FALLBACK if name == "utf-8" and not encoding else "strict"
    try:
        return io.TextIOWrapper(stream, encoding=name, errors=errors, newline=None)  # type: ignore[type-var]
    except (LookupError, ValueError) as error:
        raise InputError(f"{path}: {name!r} is not an encoding. Try utf-8, utf-16 or cp1252.") from error


def refuse_binary(text: str, path: Path, *, nul_allowed: bool) -> None:
    """Refuse text that begins with many control characters, or that has a NUL character when none is allowed."""
    sample = text[:SAMPLE_BYTES]
    control_count = sum(character < " " and character not in CONTROL_CHARACTERS_IN_TEXT for character in sample)
    if ("\0" in text and not nul_allowed) or control_count > MAX_CONTROL_SHARE * len(sample):
        raise InputError(f"{path}: binary data, not text. Save it as plain text (from a spreadsheet, as CSV).")


def explain_read_error(path: Path, error: Exception) -> InputError:
    """Return the error to show the user when a file cannot be opened or read."""
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path}: no such file. Check the path.")
    if isinstance(error, IsADirectoryError):
        return InputError(f"{path}: a folder, not a file. Name a file inside it.")
    reason = getattr(error, "strerror", None) or error
    return InputError(f"{path}: cannot be read ({reason}). Check the path and its permissions.")


def explain_decoding_error(path: Path, error: UnicodeError) -> InputError:
    """Return the error to show the user when a file's bytes are not valid in its encoding."""
    return InputError(f"{path}: the text is cut off or in another encoding ({error}). Save it again as UTF-8.")


def _find_marked_encoding(sample: bytes) -> str | None:
    for mark, name in BYTE_ORDER_MARKS.items():
        if sample.startswith(mark):
            return name
    return None


def _guess_wide_encoding(sample: bytes) -> str | None:
    bytes_by_position = [sample[position::4] for position in range(4)]
    is_mostly_zero = tuple(values.count(0) > len(values) / 2 for values in bytes_by_position)
    return ENCODING_BY_ZERO_BYTES.get(is_mostly_zero)


def _decode_as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Decode only the bytes that failed, so that a stream can be decoded without first reading to its end."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(WINDOWS_FALLBACK, _decode_as_windows_1252)
