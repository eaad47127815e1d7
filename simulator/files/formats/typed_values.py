"""Building columns from the values of a workbook or a JSON file, in which every value has a type of its own."""

import math
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

import pyarrow as pa

LARGEST_EXACT_WHOLE = 2**53
HALF_A_SECOND = timedelta(milliseconds=500)

# A row's line number and its values. A malformed row has None in place of values.
NumberedRow = tuple[int, list[Any] | None]


def build_column(values: Sequence[Any]) -> pa.Array:
    """Return numbers if every filled value is a number. Otherwise return stripped text, with "" for missing values."""
    cells = [None if value == "" else value for value in values]
    types = set(map(type, cells)) - {type(None)}
    if types and types <= {int, float}:
        numbers = _build_number_column(cells)
        if numbers is not None:
            return numbers
    if str in types and not types & {date, datetime}:
        texts = [
            _format_without_decimal_mark(value) if type(value) is float else format_value(value) for value in cells
        ]
    else:
        texts = [format_value(value) for value in cells]
    return pa.array(texts, pa.string())


def format_value(value: Any) -> str:
    """Return a value as the text that a CSV file would have for it."""
    if value is None:
        return ""
    if isinstance(value, str):
        return value.strip().encode(errors="replace").decode()  # JSON can spell half of a character
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime | time | timedelta):
        return _format_time(value)
    return str(value)


def format_duration(seconds: int) -> str:
    """Return a duration as text such as 0:09:00."""
    minutes, second = divmod(abs(seconds), 60)
    hour, minute = divmod(minutes, 60)
    sign = "-" if seconds < 0 else ""
    return f"{sign}{hour}:{minute:02}:{second:02}"


def _format_time(value: datetime | time | timedelta) -> str:
    """Round to the second. A workbook stores times as fractions of a day, so a whole second may come back as 0.999."""
    if isinstance(value, datetime):
        return (min(value, datetime.max - HALF_A_SECOND) + HALF_A_SECOND).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    return format_duration(round(value.total_seconds()))


def _build_number_column(values: list[Any]) -> pa.Array | None:
    """Keep whole numbers whole, since they may be ids. Return None if a number is too large to be stored exactly."""
    are_whole = all(
        value is None or isinstance(value, int) or (value.is_integer() and abs(value) < LARGEST_EXACT_WHOLE)
        for value in values
    )
    try:
        if are_whole:
            return pa.array([None if value is None else int(value) for value in values], pa.int64())
        return pa.array(values, pa.float64())
    except (OverflowError, pa.ArrowInvalid):
        return None


def _format_without_decimal_mark(number: float) -> str:
    """Write 12.5 as 125e-1, which means the same whichever decimal mark the text around it has."""
    if not math.isfinite(number) or number.is_integer():
        return format_value(number)
    is_negative, digits, exponent = Decimal(repr(number)).as_tuple()
    sign = "-" if is_negative else ""
    return f"{sign}{''.join(map(str, digits))}e{exponent}"
