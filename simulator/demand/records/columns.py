"""One batch's columns as numbers and times, whatever types the file stores them in."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.city.zones import label_key
from simulator.demand.records.clock import wall_seconds
from simulator.demand.records.layout import MONEY_ROLES
from simulator.demand.records.spelling import Spelling
from simulator.errors import InputError
from simulator.files.column_types import as_floats, as_text
from simulator.files.dates import Times, counted_times, parse_times
from simulator.files.numbers import BLANK_WORDS, parse_numbers, smaller_reading

TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
CALENDAR_SECONDS = (-62_135_596_800 + 86_400, 253_402_300_800 - 86_400)  # the years 1 to 9999


@dataclass(frozen=True)
class Columns:
    """Unreadable values come back as NaN."""

    rows: pa.Table
    spelling: Spelling

    def __contains__(self, role: str) -> bool:
        return role in self.rows.column_names

    def where(self, wanted: np.ndarray) -> "Columns":
        return self if wanted.all() else Columns(self.rows.filter(wanted), self.spelling)

    def text(self, role: str) -> pa.Array | None:
        return as_text(self._array(role))

    def numbers(self, role: str, blank: float = np.nan) -> np.ndarray:
        column, is_spare = self._array(role), role in self.spelling.source.layout.spare
        column = self.spelling.bare(column) if role in MONEY_ROLES else column
        if (text := as_text(column)) is not None and is_spare:  # a dollar fare or a degree is never in the thousands
            return smaller_reading(text)
        if text is not None:
            return parse_numbers(text, lambda: self.spelling.decimal, blank)
        if (values := as_floats(column)) is None:
            if is_spare:
                return np.full(len(column), np.nan)
            raise self._wrong_type(role, "numbers")
        return np.where(np.isnan(values), blank, values)

    def labels(self, role: str) -> tuple[list[str], np.ndarray]:
        """The column's distinct ids, as `label_key` gives them, and which of them each row has."""
        column = self._array(role)
        encoded = (column if (text := as_text(column)) is None else text).dictionary_encode(null_encoding="encode")
        keys = [label_key(value) for value in encoded.dictionary.to_pylist()]
        return ["" if key.lower() in BLANK_WORDS else key for key in keys], encoded.indices.to_numpy()

    def times(self, role: str) -> Times:
        times, choice = self._written_times(role), self.spelling.options.times
        if choice == "local":
            return Times(times.clock_seconds, np.where(times.offset_seconds == 0, np.nan, times.offset_seconds))
        return Times(times.clock_seconds, np.nan_to_num(times.offset_seconds)) if choice == "utc" else times

    def _written_times(self, role: str) -> Times:
        column = self._array(role)
        if (text := as_text(column)) is not None:
            return parse_times(text, lambda: self.spelling.date_order)
        if pa.types.is_integer(column.type) or column.type == pa.float64() or pa.types.is_decimal(column.type):
            return counted_times(self.numbers(role))
        if not pa.types.is_timestamp(column.type):
            raise self._wrong_type(role, "timestamps or text")
        whole_seconds = pc.divide(column.cast(pa.int64()), TICKS_PER_SECOND[column.type.unit])
        seconds = whole_seconds.to_numpy(zero_copy_only=False).astype(np.float64)
        seconds[(seconds < CALENDAR_SECONDS[0]) | (seconds > CALENDAR_SECONDS[1])] = np.nan
        if not column.type.tz:
            return Times(seconds, np.full(len(seconds), np.nan))
        local = wall_seconds(Times(seconds, np.zeros(len(seconds))), column.type.tz)  # Arrow stores every zone as UTC
        return Times(local, local - seconds)

    def _array(self, role: str) -> pa.Array:
        column = self.rows[role].combine_chunks()
        return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column

    def _wrong_type(self, role: str, expected: str) -> InputError:
        source = self.spelling.source
        return InputError(
            f"{source.path}, column {source.layout.columns[role] + 1}: it holds {self.rows[role].type} values. "
            f"Save it as {expected}."
        )
