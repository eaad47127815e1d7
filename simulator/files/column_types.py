"""Converting a column to plain text or plain floats, whichever of Arrow's types it is stored in."""

import numpy as np
import pyarrow as pa

from simulator.files.formats.typed_values import format_duration

TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}  # by Arrow's unit of time


def decode_dictionary(column: pa.Array) -> pa.Array:
    """Return a dictionary-encoded column as plain values, and any other column unchanged."""
    return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column


def as_text(column: pa.Array) -> pa.Array | None:
    """Return the column as plain strings, or None if it does not hold text."""
    column = decode_dictionary(column)
    if column.type in (pa.string(), pa.large_string(), pa.string_view(), pa.null()):
        return column.cast(pa.string())
    if column.type in (pa.binary(), pa.large_binary()):
        texts = [None if value is None else value.decode(errors="replace") for value in column.to_pylist()]
        return pa.array(texts, pa.string())
    return None


def as_clock_text(column: pa.Array) -> pa.Array | None:
    """Return a column of Arrow's times of day or durations as text such as 0:09:00, or None if it has another type."""
    if not (pa.types.is_time(column.type) or pa.types.is_duration(column.type)):
        return None
    tick_type = pa.int32() if pa.types.is_time32(column.type) else pa.int64()
    encoded = column.cast(tick_type).dictionary_encode()
    ticks_per_second = TICKS_PER_SECOND[column.type.unit]
    texts = [format_duration(ticks // ticks_per_second) for ticks in encoded.dictionary.to_pylist()]
    return pa.array(texts, pa.string()).take(encoded.indices)


def as_any_text(column: pa.Array) -> pa.Array:
    """Return text, numbers, dates or times as strings. A column with no spelling, such as one of lists, gives nulls."""
    column = decode_dictionary(column)
    for text in (as_text(column), as_clock_text(column)):
        if text is not None:
            return text
    try:
        return column.cast(pa.string())
    except pa.ArrowException:
        return pa.nulls(len(column), pa.string())


def as_floats(column: pa.Array) -> np.ndarray | None:
    """Return the column as floats with NaN for nulls, or None if it is not stored as numbers."""
    column = decode_dictionary(column)
    if column.type == pa.float32() or pa.types.is_decimal(column.type):
        # Going through the shortest decimal spelling gives 28.56, where widening gives 28.559999.
        encoded = column.dictionary_encode()
        column = encoded.dictionary.cast(pa.string()).cast(pa.float64()).take(encoded.indices)
    if not (pa.types.is_floating(column.type) or pa.types.is_integer(column.type)):
        return None
    return column.to_numpy(zero_copy_only=False).astype(np.float64)
