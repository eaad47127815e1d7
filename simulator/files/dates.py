"""Columns of dates with times: ISO, AM/PM, month names, short years and spreadsheet serial numbers."""

import calendar
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.clock import DAY_SECONDS

DateOrder = Literal["month-first", "day-first"]
DATE_ORDERS: tuple[DateOrder, ...] = ("month-first", "day-first")

EPOCH = date(1970, 1, 1)
SPREADSHEET_EPOCH_DAYS = (date(1899, 12, 30) - EPOCH).days
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
DATE = re.compile(r"([a-z]{3,9}|\d{1,4})[-/., ]+([a-z]{3,9}|\d{1,2})[-/., ]+(\d{1,4})\.?")
DATE_AND_HOUR = re.compile(r"(.+?)(?:t|,? +(?:at )?)(\d{1,2})")
AFTER_HOUR = re.compile(
    r"(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)? *(?:(?P<half>[ap])\.? ?m\.?)? *"
    r"(?:(?P<zone>z|utc|gmt|est|edt)|(?:utc|gmt)?(?P<sign>[+-])(?P<hours>[01]\d):?(?P<minutes>[0-5]\d)?)?"
)
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4}
NAN = float("nan")


@dataclass(frozen=True)
class Times:
    """Whole seconds from 1970 on the clock as written (NaN if unreadable), and the UTC offset (NaN if unstated)."""

    clock_seconds: np.ndarray
    offset_seconds: np.ndarray


def parse_times(text: pa.Array, order: Callable[[], DateOrder]) -> Times:
    """`order` is asked only if some date reads differently under the two orders."""
    with suppress(pa.ArrowInvalid):
        if len(text):
            text[:1].cast(pa.timestamp("us"))  # a failing cast is slow, so one value goes first
        ticks = text.cast(pa.timestamp("us")).cast(pa.int64())
        seconds = np.floor(pc.divide(ticks, 1000).to_numpy(zero_copy_only=False) / 1000)
        return Times(seconds, np.full(len(text), np.nan))
    readings, offset_seconds = time_readings(text)
    agree = np.array_equal(readings["month-first"], readings["day-first"], equal_nan=True)
    return Times(readings["month-first" if agree else order()], offset_seconds)


def time_readings(text: pa.Array) -> tuple[dict[DateOrder, np.ndarray], np.ndarray]:
    """The clock seconds under each date order, and the UTC offsets."""
    # Cut at the first colon, both halves have few distinct values, and each is parsed once.
    halves = pc.split_pattern(pc.binary_join_element_wise(text.fill_null(""), "", ":"), ":", max_splits=1)
    month_first, day_first, hour = _each(pc.list_element(halves, 0), _date_and_hour)
    seconds, half_day, offset_seconds = _each(pc.list_element(halves, 1), _after_hour)
    no_time = np.isnan(hour) & (seconds == -1)
    on_12_hours = np.where(hour <= 12, hour % 12 + half_day, np.where(half_day == 12, hour, np.nan))
    hour = np.where(np.isnan(half_day), hour, on_12_hours)
    time_of_day = np.where(no_time, 0, np.where(seconds < 0, np.nan, hour * 3600 + seconds))
    return {"month-first": month_first + time_of_day, "day-first": day_first + time_of_day}, offset_seconds


def _each(text: pa.Array, parse: Callable[[str], tuple[float, float, float]]) -> np.ndarray:
    encoded = text.dictionary_encode()
    values = np.array([parse(spelling) for spelling in encoded.dictionary.to_pylist()], dtype=float).reshape(-1, 3)
    return values[encoded.indices.to_numpy()].T


def _tidy(text: str) -> str:
    return " ".join(text.lower().strip("'=\"").split())


@lru_cache(maxsize=1 << 14)
def _date_and_hour(text: str) -> tuple[float, float, float]:
    """The day's start when read month-first and day-first, and the hour if there is one."""
    text = WEEKDAY.sub("", _tidy(text))
    if re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", text):
        seconds = round((float(text.replace(",", ".")) + SPREADSHEET_EPOCH_DAYS) * DAY_SECONDS)
        return seconds, seconds, NAN
    if parts := DATE.fullmatch(text):
        return *_day_starts(*parts.groups()), NAN
    timed = DATE_AND_HOUR.fullmatch(text)
    if timed and int(timed[2]) < 24 and (parts := DATE.fullmatch(timed[1])):
        return *_day_starts(*parts.groups()), int(timed[2])
    return NAN, NAN, NAN


def _day_starts(first: str, second: str, third: str) -> tuple[float, float]:
    if first.isdigit() and len(first) == 4:
        start = _day_start(first, second, third)
    elif first.isalpha():
        start = _day_start(third, first, second)
    elif second.isalpha():
        start = _day_start(third, second, first)
    else:
        return _day_start(third, first, second), _day_start(third, second, first)
    return start, start


def _day_start(year: str, month: str, day: str) -> float:
    if len(year) not in (2, 4):
        return NAN
    try:
        month_number = int(month) if month.isdigit() else MONTHS.index(month[:3]) + 1
        return calendar.timegm(date(int(year) + 2000 * (len(year) == 2), month_number, int(day)).timetuple())
    except ValueError:
        return NAN


@lru_cache(maxsize=1 << 14)
def _after_hour(text: str) -> tuple[float, float, float]:
    """Seconds past the hour (-1 if no time is given), 0 for AM or 12 for PM, and the UTC offset."""
    if not text:
        return -1, NAN, NAN
    parts = AFTER_HOUR.fullmatch(_tidy(text.removesuffix(":")))
    if not parts:
        return NAN, NAN, NAN
    offset_seconds = ZONE_HOURS.get(parts["zone"], NAN) * 3600
    if parts["sign"]:
        offset_seconds = int(parts["sign"] + "1") * (int(parts["hours"]) * 3600 + int(parts["minutes"] or 0) * 60)
    half_day = {"a": 0, "p": 12}.get(parts["half"], NAN)
    return int(parts["minute"]) * 60 + int(parts["second"] or 0), half_day, offset_seconds
