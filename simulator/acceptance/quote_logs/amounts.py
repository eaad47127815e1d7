"""Reading a log's prices and reference fares as numbers. They may be in any one currency."""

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

TIMES_SIGN_PATTERN = r"[xX\x{00D7}]"  # as in a multiplier of 1.5x
INFINITY_PATTERN = r"^\+?(inf|infinity|∞)$"


@dataclass
class AmountReader:
    """Converts the price and reference columns of one log to numbers.

    Attributes:
        source: The log.
        stated_decimal_mark: The mark that the user gave. If it is None, the mark is found from the log when needed.
    """

    source: QuoteSource
    stated_decimal_mark: DecimalMark | None

    def read(self, rows: pa.Table, role: str) -> np.ndarray:
        """Return the numbers in the column with this role. A value that cannot be read becomes NaN."""
        column = rows[role].combine_chunks()
        text = as_text(column)
        if text is not None:
            return self._parse(text)
        numbers = as_floats(column)
        if numbers is None:
            name = self.source.columns[role]
            raise InputError(f"{self.source.path}: column {name!r} holds {column.type} values. Save it as numbers.")
        return numbers

    def _parse(self, text: pa.Array) -> np.ndarray:
        is_infinite = pc.match_substring_regex(text.fill_null(""), INFINITY_PATTERN, ignore_case=True)
        numbers = parse_numbers(_strip_units(text), lambda: self._decimal_mark)
        return np.where(is_infinite.to_numpy(zero_copy_only=False), np.inf, numbers)

    @cached_property
    def _decimal_mark(self) -> DecimalMark:
        if self.stated_decimal_mark:
            return self.stated_decimal_mark
        amount_roles = [role for role in self.source.columns if role != "answer"]
        return settle_convention(
            self.source.path,
            self.source.blocks(),
            amount_roles,
            list(SYMBOLS),
            lambda text: decimal_readings(_strip_units(text)),
            "Set --decimal to point or comma.",
        )


def _strip_units(text: pa.Array) -> pa.Array:
    """Remove currency signs, and a times sign at either end."""
    return pc.replace_substring_regex(without_currency(text, ""), f"^{TIMES_SIGN_PATTERN}|{TIMES_SIGN_PATTERN}$", "")
