"""A trip file's date order and decimal mark."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simulator.demand.records.layout import TIME_ROLES, ZONE_ROLES
from simulator.demand.records.options import CHOICES, ReadOptions, setting
from simulator.demand.records.sources import Source
from simulator.errors import InputError
from simulator.files.column_types import as_text
from simulator.files.conventions import Readings, settle_convention
from simulator.files.dates import DATE_ORDERS, DateOrder, time_readings
from simulator.files.numbers import DecimalMark, decimal_readings, without_currency


@dataclass
class Spelling:
    """Each question costs a look through the file, so it is asked only when a value depends on the answer."""

    source: Source
    options: ReadOptions

    @cached_property
    def date_order(self) -> DateOrder:
        roles = [role for role in self.source.layout.columns if role in TIME_ROLES]
        return self.options.date_order or self._settle("date_order", roles, self._date_readings, self._usual_order())

    @cached_property
    def decimal(self) -> DecimalMark:
        layout = self.source.layout
        roles = [role for role in layout.columns if role not in (*TIME_ROLES, *ZONE_ROLES, "color", *layout.spare)]
        return self.options.decimal or self._settle("decimal", roles, lambda text: decimal_readings(self.bare(text)))

    def bare(self, amounts: pa.Array) -> pa.Array:
        """Without their currency's signs. Among dollars, another sign is a fault."""
        currency, text = self.options.city.currency, as_text(amounts)
        return amounts if text is None or currency == "USD" else without_currency(text, currency)

    def _usual_order(self) -> DateOrder | None:
        """Its publisher's, unless a spreadsheet has taken the AM and PM away, and perhaps changed more."""
        if order := self.source.layout.usual_date_order:
            text = as_text(next(self.source.blocks()).rows["pickup"].combine_chunks())
            return order if pc.any(pc.match_substring_regex(text, r"^\d+/\d+/\d{4} .*[AP]M$")).as_py() else None
        return None

    def _date_readings(self, text: pa.Array) -> Mapping[DateOrder, np.ndarray]:
        readings = time_readings(text)[0]
        has_long_year = pc.any(pc.match_substring_regex(text, r"\d{4}")).as_py()
        if not has_long_year and _is_one_day_of_many_years(readings["day-first"]):
            raise InputError(
                f"{self.source.path}: dates such as {text[0].as_py()!r} seem to begin with a two-digit year. Save them "
                f"with four-digit years or, if the year comes last, set {setting('date_order', *DATE_ORDERS)}."
            )
        return readings

    def _settle(self, key: str, roles: list[str], readings: Readings, usual: Any = None) -> Any:
        choices = CHOICES[key]
        remedy = f"Set {setting(key, *choices)}."
        return settle_convention(self.source.path, self.source.blocks(), roles, choices, readings, remedy, usual)


def _is_one_day_of_many_years(seconds: np.ndarray) -> bool:
    """What 19/10/01, 19/10/02 and so on look like when they are read day first."""
    dates = pd.Series(seconds[~np.isnan(seconds)].astype(np.int64).astype("datetime64[s]")).dt
    same_day, same_year = (part.value_counts(normalize=True).max() for part in (dates.day, dates.year))
    return bool(same_day > 0.9 and same_year < 0.9)
