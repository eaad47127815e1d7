"""Columns of dates with times: ISO, AM/PM, month names, short years, and counts since 1970 or 1900."""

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
from simulator.files.calendar_days import NAN, day_starts

DateOrder = Literal["month-first", "day-first"]
DATE_ORDERS: tuple[DateOrder, ...] = ("month-first", "day-first")

EPOCH = date(1970, 1, 1)
SPREADSHEET_EPOCH_DAYS = (date(1899, 12, 30) - EPOCH).days
DATE_AND_HOUR = re.compile(r"(.+?)(?:t|,? +(?:at )?)(\d{1,2})")
AFTER_HOUR = re.compile(
    r"(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)? *(?:(?P<half>[ap])\.? ?m\.?)? *"
    r"(?:(?P<zone>z|utc|gmt|est|edt)|(?:utc|gmt)?(?P<sign>[+-])(?P<hours>[01]\d):?(?P<minutes>[0-5]\d)?)?"
)
EPOCH_COUNT = r"\d{9,19}([.,]\d+)?"
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "est": -5, "edt": -4}
EPOCH_SECONDS = (631_152_000, 4_102_444_800)  # 1990 to 2100: narrow enough that a count's size gives its unit
SERIAL_DAYS = (30_000, 70_000)


@dataclass(frozen=True)
class Times:
    """Whole seconds from 1970 on the clock as written (NaN if unreadable), and the UTC offset (NaN if unstated)."""

    clock_seconds: np.ndarray
    offset_seconds: np.ndarray
    epoch_count: int = 0  # how many were counts since 1970, which do not say what clock they are on

    def filled_from(self, other: "Times", where: np.ndarray) -> "Times":
        return Times(
            clock_seconds=np.where(where, other.clock_seconds, self.clock_seconds),
            offset_seconds=np.where(where, other.offset_seconds, self.offset_seconds),
            epoch_count=min(self.epoch_count + other.epoch_count, len(where)),
        )


def parse_times(text: pa.Array, order: Callable[[], DateOrder]) -> Times:
    """`order` is asked only if some date reads differently under the two orders."""
    with suppress(pa.ArrowInvalid):
        if len(text):
            text[:1].cast(pa.timestamp("us"))  # a failing cast is slow, so one value goes first
        ticks = text.cast(pa.timestamp("us")).cast(pa.int64())
        seconds = np.floor(pc.divide(ticks, 1000).to_numpy(zero_copy_only=False) / 1000)
        return Times(seconds, np.full(len(text), np.nan))
    with suppress(pa.ArrowInvalid):
        text[:1].cast(pa.float64())
        return counted_times(text.cast(pa.float64()).to_numpy(zero_copy_only=False))
    readings, offset_seconds = time_readings(text)
    agree = np.array_equal(readings["month-first"], readings["day-first"], equal_nan=True)
    epoch_count = pc.sum(pc.match_substring_regex(text, f"^{EPOCH_COUNT}$")).as_py() or 0
    return Times(readings["month-first" if agree else order()], offset_seconds, epoch_count)


def counted_times(counts: np.ndarray) -> Times:
    """A spreadsheet's days, or seconds, milliseconds, microseconds or nanoseconds since 1970."""
    is_serial = (counts >= SERIAL_DAYS[0]) & (counts < SERIAL_DAYS[1])
    seconds = np.round((np.where(is_serial, counts, np.nan) + SPREADSHEET_EPOCH_DAYS) * DAY_SECONDS)
    for per_second in (1, 1e3, 1e6, 1e9):
        reading = np.floor(counts / per_second + 1e-6)  # nanoseconds lose their last digits as floats
        seconds = np.where((reading >= EPOCH_SECONDS[0]) & (reading < EPOCH_SECONDS[1]), reading, seconds)
    return Times(seconds, np.full(len(counts), np.nan), int((~np.isnan(seconds) & ~is_serial).sum()))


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
    text = _tidy(text)
    if re.fullmatch(rf"\d{{5}}([.,]\d+)?|{EPOCH_COUNT}", text):
        seconds = float(counted_times(np.array([float(text.replace(",", "."))])).clock_seconds[0])
        return seconds, seconds, NAN
    if starts := day_starts(text):
        return *starts, NAN
    timed = DATE_AND_HOUR.fullmatch(text)
    if timed and int(timed[2]) < 24 and (starts := day_starts(timed[1])):
        return *starts, int(timed[2])
    return NAN, NAN, NAN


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
