"""A column as plain text or plain floats, whichever of Arrow's types it is stored in."""

import numpy as np
import pyarrow as pa

from simulator.files.durations import as_clock_text


def as_text(column: pa.Array) -> pa.Array | None:
    """The column as plain strings, or None if it does not hold text."""
    column = _decoded(column)
    if column.type in (pa.string(), pa.large_string(), pa.string_view(), pa.null()):
        return column.cast(pa.string())
    if column.type in (pa.binary(), pa.large_binary()):
        return pa.array([value and value.decode(errors="replace") for value in column.to_pylist()], pa.string())
    return None


def as_any_text(column: pa.Array) -> pa.Array:
    """Text, numbers, dates and times as strings. A column that has no spelling, such as one of lists, is all nulls."""
    column = _decoded(column)
    for text in (as_text(column), as_clock_text(column)):
        if text is not None:
            return text
    try:
        return column.cast(pa.string())
    except pa.ArrowException:
        return pa.nulls(len(column), pa.string())


def as_floats(column: pa.Array) -> np.ndarray | None:
    """The column with NaN for nulls, or None if it is not stored as numbers."""
    column = _decoded(column)
    if column.type == pa.float32() or pa.types.is_decimal(column.type):
        # Going through the shortest decimal spelling gives 28.56, where widening gives 28.559999.
        encoded = column.dictionary_encode()
        column = encoded.dictionary.cast(pa.string()).cast(pa.float64()).take(encoded.indices)
    if not (pa.types.is_floating(column.type) or pa.types.is_integer(column.type)):
        return None
    return column.to_numpy(zero_copy_only=False).astype(np.float64)


def _decoded(column: pa.Array) -> pa.Array:
    return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column
