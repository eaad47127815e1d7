"""A trip file's date order, its decimal marks, and the form of any times of day that are bare digits."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simulator.demand.records.currencies import FARES_IN_THOUSANDS
from simulator.demand.records.layout import MAPPED, MONEY_ROLES, TIME_OF_DAY_ROLES, TIME_ROLES, ZONE_ROLES
from simulator.demand.records.options import CHOICES, ReadOptions, setting
from simulator.demand.records.sources import Source
from simulator.errors import InputError
from simulator.files.column_types import as_any_text, as_text
from simulator.files.conventions import (
    STRAY_SHARE,
    Evidence,
    Readings,
    gather_evidence,
    judge_evidence,
    settle_convention,
)
from simulator.files.dates import DATE_ORDERS, DateOrder, time_readings
from simulator.files.numbers import DecimalMark, decimal_readings, mark_beside_thousands, without_currency
from simulator.files.times_of_day import digits_as_seconds, whole_numbers

DECIMAL_REMEDY = f"Set {setting('decimal', *CHOICES['decimal'])}."
# Guesses. No usual trip is shorter, so below these the mark in 1.250 separates thousands.
LEAST_MEDIAN_METRES = 100
LEAST_MEDIAN_SECONDS = 3
MOST_IMPOSSIBLE_TIMES = 0.1  # as a share; of counts of seconds or minutes, 40% or more are no HHMMSS or HHMM


@dataclass
class Spelling:
    """Each question costs a look through the file, so it is asked only when a value depends on the answer."""

    source: Source
    options: ReadOptions
    _has_marked_money: bool = field(default=False, init=False)  # whether an amount read so far had a point or a comma

    @cached_property
    def date_order(self) -> DateOrder:
        roles = [role for role in self.source.layout.columns if role in TIME_ROLES]
        return self.options.date_order or self._settle("date_order", roles, self._date_readings, self._usual_order())

    def decimal(self, role: str) -> DecimalMark:
        """In a mapped table, money may be written for people ($ 12.500) beside distances from a program (5.25)."""
        if self.source.layout.service != MAPPED:
            return self._mark_of_the_file
        if role not in MONEY_ROLES:
            by_size = self._marks_by_size.get(role)
            return by_size or self._own_mark(self._measure_evidence) or self._mark_of_the_file
        self._has_marked_money = True
        if mark := self._own_mark(self._money_evidence) or self.options.decimal:
            return mark
        if self.options.city.currency in FARES_IN_THOUSANDS and (example := self._money_evidence.ambiguous):
            return "comma" if _has_point(example) else "point"
        return self._mark_of_the_file

    def fare_that_may_be_thousands(self) -> str | None:
        """An amount such as 12.500, if it was read as 12.5 only because other columns have a decimal point."""
        if self.source.layout.service != MAPPED or self.options.decimal:
            return None
        if not self._has_marked_money:
            return None
        example = self._money_evidence.ambiguous
        if example is None or self._money_evidence.votes:
            return None
        return example if _has_point(example) == (self.decimal("total") == "point") else None

    @cached_property
    def time_of_day_digits(self) -> int:
        """The most digits in any time of day that is a whole number."""
        roles = [role for role in TIME_OF_DAY_ROLES.values() if role in self.source.layout.columns]
        texts = (as_any_text(block.rows[role].combine_chunks()) for block in self.source.blocks() for role in roles)
        digits = pc.unique(pa.chunked_array([pc.unique(whole_numbers(text)) for text in texts], pa.string()))
        count = pc.max(pc.utf8_length(digits)).as_py()
        is_impossible = np.isnan(digits_as_seconds(digits.cast(pa.float64()).to_numpy(), count))
        if is_impossible.mean() > MOST_IMPOSSIBLE_TIMES:
            raise InputError(
                f"{self.source.path}: times of day such as {digits[int(is_impossible.argmax())]} are not in the form "
                "HHMM or HHMMSS. Save them in the form 08:30:00."
            )
        return count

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
        readings = time_readings(text).clock_seconds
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

    @property
    def _number_roles(self) -> list[str]:
        layout = self.source.layout
        others = (*TIME_ROLES, *TIME_OF_DAY_ROLES.values(), *ZONE_ROLES, "color", *layout.spare)
        return [role for role in layout.columns if role not in others]

    def _number_readings(self, text: pa.Array) -> Mapping[DecimalMark, np.ndarray]:
        return decimal_readings(self.bare(text))

    @cached_property
    def _mark_of_the_file(self) -> DecimalMark:
        return self.options.decimal or self._settle("decimal", self._number_roles, self._number_readings)

    @cached_property
    def _money_evidence(self) -> Evidence:
        return self._gather_marks([role for role in self._number_roles if role in MONEY_ROLES])

    @cached_property
    def _measure_evidence(self) -> Evidence:
        return self._gather_marks([role for role in self._number_roles if role not in MONEY_ROLES])

    @cached_property
    def _marks_by_size(self) -> dict[str, DecimalMark | None]:
        """For metres and seconds, which pass a thousand in many trips, whatever mark the other columns have."""
        layout = self.source.layout
        least_medians = {}
        if layout.km_per_distance < 1:
            least_medians["distance"] = LEAST_MEDIAN_METRES
        if layout.seconds_per_duration == 1 and "duration" in layout.columns:
            least_medians["duration"] = LEAST_MEDIAN_SECONDS
        return {role: self._mark_by_size(role, least) for role, least in least_medians.items()}

    def _mark_by_size(self, role: str, least_median: float) -> DecimalMark | None:
        """The first block that has a point or a comma in this column decides."""
        for block in self.source.blocks():
            text = as_text(block.rows[role].combine_chunks())
            if text is None:
                return None
            if pc.any(pc.match_substring_regex(text, r"\d[.,]\d")).as_py():
                return mark_beside_thousands(text, least_median)
        return None

    def _gather_marks(self, roles: list[str]) -> Evidence:
        return gather_evidence(self.source.blocks(), roles, CHOICES["decimal"], self._number_readings)

    def _own_mark(self, evidence: Evidence) -> DecimalMark | None:
        """The mark that some columns show for themselves, unless only stray values do."""
        if evidence.votes.total() <= STRAY_SHARE * evidence.rows or self.options.decimal in evidence.votes:
            return None
        return judge_evidence(self.source.path, evidence, CHOICES["decimal"], DECIMAL_REMEDY)


def _has_point(example: str) -> bool:
    return bool(re.search(r"\d\.\d", example))


def _is_one_day_of_many_years(seconds: np.ndarray) -> bool:
    """What 19/10/01, 19/10/02 and so on look like when they are read day first."""
    dates = pd.Series(seconds[~np.isnan(seconds)].astype(np.int64).astype("datetime64[s]")).dt
    same_day, same_year = (part.value_counts(normalize=True).max() for part in (dates.day, dates.year))
    return bool(same_day > 0.9 and same_year < 0.9)
