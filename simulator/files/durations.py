"""Durations that are spelled out: 00:09:00, 0 days 00:09:00, PT9M or 9 min 30 s."""

import re

import numpy as np
import pyarrow as pa

from simulator.files.typed_values import clock_length_text
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS, MINUTE_SECONDS

TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
NUMBER = r"\d{1,9}(?:[.,]\d+)?"
THREE_FIELDS = re.compile(
    r"(?:(\d{1,4})(?: days?,? | |\.)|1899-12-3[01][ t]|1970-01-01[ t])?(\d{1,4}):([0-5]?\d):([0-5]?\d(?:[.,]\d+)?)"
)
TWO_FIELDS = re.compile(r"(\d{1,4}):([0-5]\d(?:[.,]\d+)?)")
# ISO 8601's P0DT9M30S is the same list of amounts and units.
WITH_UNITS = re.compile(
    rf"p?(?:({NUMBER}) ?d(?:ays?)?,? ?)?t?"
    rf"(?:({NUMBER}) ?h(?:rs?|ours?)?,? ?)?"
    rf"(?:({NUMBER}) ?m(?:ins?|inutes?)?\.?,? ?)?"
    rf"(?:({NUMBER}) ?s(?:ecs?|econds?)?\.?)?"
)


def spelled_seconds(text: pa.Array, seconds_per_unit: float) -> np.ndarray:
    """NaN for a plain number or anything unreadable. The last field of 9:30 is in the column's own unit."""
    encoded = text.fill_null("").dictionary_encode()
    seconds = [_seconds(spelling, seconds_per_unit) for spelling in encoded.dictionary.to_pylist()]
    return np.array(seconds, dtype=float)[encoded.indices.to_numpy()]


def as_clock_text(column: pa.Array) -> pa.Array | None:
    """A column of Arrow's times of day or durations as text such as 0:09:00. None if it has another type."""
    if not (pa.types.is_time(column.type) or pa.types.is_duration(column.type)):
        return None
    ticks = column.cast(pa.int32() if pa.types.is_time32(column.type) else pa.int64()).dictionary_encode()
    per_second = TICKS_PER_SECOND[column.type.unit]
    texts = [clock_length_text(each // per_second) for each in ticks.dictionary.to_pylist()]
    return pa.array(texts, pa.string()).take(ticks.indices)


def _seconds(text: str, seconds_per_unit: float) -> float:
    text = " ".join(text.lower().strip("'=\"").split())
    if fields := TWO_FIELDS.fullmatch(text):
        return (60 * _number(fields[1]) + _number(fields[2])) * seconds_per_unit
    fields = THREE_FIELDS.fullmatch(text) or WITH_UNITS.fullmatch(text)
    if not fields or not any(fields.groups()):
        return np.nan
    days, hours, minutes, seconds = map(_number, fields.groups())
    return days * DAY_SECONDS + hours * HOUR_SECONDS + minutes * MINUTE_SECONDS + seconds


def _number(text: str | None) -> float:
    return float(text.replace(",", ".")) if text else 0.0
