"""A log's prices and reference fares as numbers, in any one currency."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.acceptance.quote_logs.source import QuoteSource
from simulator.errors import InputError
from simulator.files.column_types import as_floats, as_text
from simulator.files.conventions import settle_convention
from simulator.files.numbers import SYMBOLS, DecimalMark, decimal_readings, parse_numbers, without_currency

TIMES = r"[xX\x{00D7}]"  # as in a multiplier of 1.5x
INFINITY = r"^\+?(inf|infinity|∞)$"


@dataclass
class Amounts:
    source: QuoteSource
    stated_mark: DecimalMark | None

    def of(self, rows: pa.Table, role: str) -> np.ndarray:
        """NaN for what is unreadable."""
        column = rows[role].combine_chunks()
        if (text := as_text(column)) is not None:
            is_infinite = pc.match_substring_regex(text.fill_null(""), INFINITY, ignore_case=True)
            values = parse_numbers(_without_unit(text), lambda: self._mark)
            return np.where(is_infinite.to_numpy(zero_copy_only=False), np.inf, values)
        if (stored := as_floats(column)) is None:
            name = self.source.columns[role]
            raise InputError(f"{self.source.path}: column {name!r} holds {column.type} values. Save it as numbers.")
        return stored

    @cached_property
    def _mark(self) -> DecimalMark:
        return self.stated_mark or settle_convention(
            self.source.path,
            self.source.blocks(),
            [role for role in self.source.columns if role != "answer"],
            list(SYMBOLS),
            lambda text: decimal_readings(_without_unit(text)),
            "Set --decimal to point or comma.",
        )


def _without_unit(text: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(without_currency(text, ""), f"^{TIMES}|{TIMES}$", "")
