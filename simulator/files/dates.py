"""Columns of dates with times: ISO, AM/PM, month names, short years, bare digits, and counts since 1970 or 1900."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.files.calendar_days import NAN, day_starts
from simulator.files.time_spellings import respell_times
from simulator.time.clock import DAY_SECONDS
from simulator.time.clock_changes import Times

DateOrder = Literal["month-first", "day-first"]
DATE_ORDERS: tuple[DateOrder, ...] = ("month-first", "day-first")

EPOCH = date(1970, 1, 1)
SPREADSHEET_EPOCH_DAYS = (date(1899, 12, 30) - EPOCH).days
DATE_AND_HOUR = re.compile(r"(.+?)(?:t|,? +(?:at )?)(\d{1,2})")
AFTER_HOUR = re.compile(
    r"(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)? *(?:(?P<half>[ap])\.? ?m\.?)? *"
    r"(?:(?:uhr|hrs|h)\b)?(?:(?:utc|gmt)? ?(?P<sign>[+-])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?|(?P<zulu>z\b))? *"
    r"(?:[(\[]?(?P<zone>[a-z]{2,5}|[a-z]+/[a-z_/+\d-]+)[)\]]?|(?(sign)(?:\(.*\)|[+-]\d{2,4})?))"
)
EPOCH_COUNT = r"\d{9,19}([.,]\d+)?"
UTC_NAMES = ("utc", "gmt", "etc/utc")
EPOCH_SECONDS = (631_152_000, 4_102_444_800)  # 1990 to 2100: narrow enough that a count's size gives its unit
SERIAL_DAYS = (30_000, 70_000)
COMPACT_DATES = (19_900_101, 21_000_101)


class TimeReadings(NamedTuple):
    """A column's times under each date order, with the offsets and zone names as in `Times`."""

    clock_seconds: dict[DateOrder, np.ndarray]
    offset_seconds: np.ndarray
    zone_names: np.ndarray | None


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
    readings, offset_seconds, zone_names = time_readings(text)
    agree = np.array_equal(readings["month-first"], readings["day-first"], equal_nan=True)
    counts = text.filter(pc.match_substring_regex(text, f"^{EPOCH_COUNT}$"))
    counts = pc.replace_substring(counts, ",", ".").cast(pa.float64())
    epoch_count = counted_times(counts.to_numpy(zero_copy_only=False)).epoch_count
    return Times(readings["month-first" if agree else order()], offset_seconds, epoch_count, zone_names)


def counted_times(counts: np.ndarray) -> Times:
    """A spreadsheet's days, seconds to nanoseconds since 1970, or digits such as 20240305081612."""
    is_serial = (counts >= SERIAL_DAYS[0]) & (counts < SERIAL_DAYS[1])
    seconds = np.round((np.where(is_serial, counts, np.nan) + SPREADSHEET_EPOCH_DAYS) * DAY_SECONDS)
    for per_second in (1, 1e3, 1e6, 1e9):
        reading = np.floor(counts / per_second + 1e-6)  # nanoseconds lose their last digits as floats
        seconds = np.where((reading >= EPOCH_SECONDS[0]) & (reading < EPOCH_SECONDS[1]), reading, seconds)
    epoch_count = int((~np.isnan(seconds) & ~is_serial).sum())
    # A date alone, or with minutes, seconds or milliseconds. No count since 1970 has any of these sizes.
    for time_digits in (0, 4, 6, 9):
        dates = counts / 10**time_digits
        if (is_compact := (dates >= COMPACT_DATES[0]) & (dates < COMPACT_DATES[1])).any():
            digits = np.floor(counts[is_compact] * 10.0 ** (6 - time_digits)).astype(np.int64)
            seconds[is_compact] = _compact_seconds(digits)
    return Times(seconds, np.full(len(counts), np.nan), epoch_count)


def _compact_seconds(digits: np.ndarray) -> np.ndarray:
    """Of numbers in the form YYYYMMDDhhmmss."""
    year = digits // 10**10
    month, day, hour, minute, second = (digits // 10**place % 100 for place in (8, 6, 4, 2, 0))
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    is_date = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    is_time = (hour < 24) & (minute < 60) & (second < 60)
    seconds = days.astype(np.int64) * DAY_SECONDS + hour * 3600 + minute * 60 + second
    return np.where(is_date & is_time, seconds, np.nan)


def time_readings(text: pa.Array) -> TimeReadings:
    text = text.fill_null("")
    readings = _read_usual_spellings(text)
    unread = pc.and_(np.isnan(np.fmin(*readings.clock_seconds.values())), pc.not_equal(text, ""))
    if not pc.any(unread).as_py():
        return readings
    return _read_usual_spellings(pc.replace_with_mask(text, unread, respell_times(text.filter(unread))))


def _read_usual_spellings(text: pa.Array) -> TimeReadings:
    # Cut at the first colon, both halves have few distinct values, and each is parsed once.
    halves = pc.split_pattern(pc.binary_join_element_wise(text, "", ":"), ":", max_splits=1)
    dates, date_of_row = _parse_distinct(pc.list_element(halves, 0), _date_and_hour)
    month_first, day_first, hour = np.array(dates, dtype=float).reshape(-1, 3)[date_of_row].T
    rests, rest_of_row = _parse_distinct(pc.list_element(halves, 1), _after_hour)
    seconds, half_day, offset_seconds = np.array([rest[:3] for rest in rests]).reshape(-1, 3)[rest_of_row].T
    names = [rest[3] for rest in rests]
    no_time = np.isnan(hour) & (seconds == -1)
    on_12_hours = np.where(hour <= 12, hour % 12 + half_day, np.where(half_day == 12, hour, np.nan))
    hour = np.where(np.isnan(half_day), hour, on_12_hours)
    time_of_day = np.where(no_time, 0, np.where(seconds < 0, np.nan, hour * 3600 + seconds))
    return TimeReadings(
        clock_seconds={"month-first": month_first + time_of_day, "day-first": day_first + time_of_day},
        offset_seconds=offset_seconds.astype(float),
        zone_names=np.array(names, dtype=object)[rest_of_row] if any(names) else None,
    )


def _parse_distinct(text: pa.Array, parse: Callable[[str], Any]) -> tuple[list[Any], np.ndarray]:
    """Each distinct value as parsed, and which of them each row has."""
    encoded = text.dictionary_encode()
    return [parse(spelling) for spelling in encoded.dictionary.to_pylist()], encoded.indices.to_numpy()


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
def _after_hour(text: str) -> tuple[float, float, float, str]:
    """Seconds past the hour (-1 if no time is given), 0 for AM or 12 for PM, and the UTC offset or a zone's name."""
    if not text:
        return -1, NAN, NAN, ""
    parts = AFTER_HOUR.fullmatch(_tidy(text.removesuffix(":")))
    if not parts:
        return NAN, NAN, NAN, ""
    seconds = int(parts["minute"]) * 60 + int(parts["second"] or 0)
    half_day = {"a": 0, "p": 12}.get(parts["half"], NAN)
    if parts["sign"]:
        offset_seconds = int(parts["sign"] + "1") * (int(parts["hours"]) * 3600 + int(parts["minutes"] or 0) * 60)
        return seconds, half_day, offset_seconds, ""
    if parts["zulu"] or parts["zone"] in UTC_NAMES:
        return seconds, half_day, 0, ""
    return seconds, half_day, NAN, parts["zone"] or ""
