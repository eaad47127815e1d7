"""Parsing columns of dates with times.

They may be in ISO form, or have AM and PM, month names or short years. They may also be bare digits, counts since
1970, or a spreadsheet's day numbers.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from functools import lru_cache
from math import nan
from typing import Literal, NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.files.calendar_days import day_starts
from simulator.files.column_types import TICKS_PER_SECOND
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS, MINUTE_SECONDS
from simulator.time.clock_changes import Times, wall_seconds

DateOrder = Literal["month-first", "day-first"]
DATE_ORDERS: tuple[DateOrder, ...] = ("month-first", "day-first")
Parsed = TypeVar("Parsed")

# The size of a number shows what it counts, because these ranges are narrow and do not overlap.
EPOCH_SECONDS_RANGE = (631_152_000, 4_102_444_800)  # 1990 to 2100
SPREADSHEET_DAYS_RANGE = (30_000, 70_000)
COMPACT_DATE_RANGE = (19_900_101, 21_000_101)
SPREADSHEET_EPOCH_DAYS = (date(1899, 12, 30) - date(1970, 1, 1)).days
EPOCH_COUNT = r"\d{9,19}([.,]\d+)?"
SPREADSHEET_DAY = r"\d{5}([.,]\d+)?"
# The years 1 to 9999, less a day at each end, so that no UTC offset leads out of them.
CALENDAR_SECONDS = (-62_135_596_800 + DAY_SECONDS, 253_402_300_800 - DAY_SECONDS)

DATE_AND_HOUR = re.compile(r"(.+?)(?:t|,? +(?:at )?)(\d{1,2})")
AFTER_HOUR = re.compile(
    r"(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d)(?:[.,]\d+)?)? *"
    r"(?:(?P<half>[ap])\.? ?m\.?)? *"  # AM or PM
    r"(?:(?:uhr|hrs|h)\b)?"
    r"(?:(?:utc|gmt)? ?(?P<sign>[+-])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?|(?P<zulu>z\b))? *"  # the UTC offset
    r"(?:[(\[]?(?P<zone>[a-z]{2,5}|[a-z]+/[a-z_/+\d-]+)[)\]]?|(?(sign)(?:\(.*\)|[+-]\d{2,4})?))"  # a time zone's name
)
UTC_NAMES = ("utc", "gmt", "etc/utc")
HALF_DAY_START_HOURS = {"a": 0, "p": 12}
NO_TIME_GIVEN = -1
CACHED_SPELLINGS = 1 << 14

NUMERIC_DATE = r"\d{1,4}[-/.](?:\d\d?|[a-z]{3})[-/.]\d{1,4}"
NO_MORE_DIGITS = r"($|[^\d.,].*)"
# These rules rewrite rarer spellings as a date, a space and a time with colons.
# They are applied in this order to lower-case text, so that a later rule can finish what an earlier one began.
RESPELLINGS = (
    # 2024年3月5日
    (r"^(\d{4}) ?[年년] ?(\d\d?) ?[月월] ?(\d\d?) ?[日일] ?", r"\1-\2-\3 "),
    # 8时16分12秒, and 8時16分
    (r"(\d) ?[时時시点] ?(\d\d) ?[分분] ?(\d\d) ?[秒초]", r"\1:\2:\3"),
    (r"(\d) ?[时時시点] ?(\d\d) ?[分분]", r"\1:\2"),
    # AM and PM before the time, as Windows writes them in Chinese, Japanese and Korean
    (r" ?(?:上午|午前|오전) ?(\d[\d:]+)", r" \1 am"),
    (r" ?(?:下午|午後|오후) ?(\d[\d:]+)", r" \1 pm"),
    # 5 de marzo de 2024, and a word between the date and the time
    (r" (?:de|à|às|a las|um|om|alle|kl\.?) ", " "),
    # 2024_03_05, and 2024:03:05 from cameras
    (r"^(\d{4})[_:](\d\d)[_:](\d\d)([ _])", r"\1-\2-\3\4"),
    # 08:16:12:250, from SQL Server
    (r"(\d:\d\d:\d\d):\d{3}", r"\1"),
    # 20240305, and 20240305T081612Z
    (r"^((?:19|20)\d\d)(\d\d)(\d\d)(?:[t _-]?(\d.*))?$", r"\1-\2-\3 \4"),
    # 05MAR2024, from SAS and Stata
    (r"^(\d\d?)([a-z]{3})(\d{4}|\d\d)\b", r"\1-\2-\3"),
    # Tue Mar 5 08:16:12 CST 2024, from C and Java
    (r"^((?:[a-z]+,? )?[a-z]{3,9} +\d\d?) (\d\d?:\d\d\S*)(.*) (\d{4})$", r"\1 \4 \2\3"),
    # 8:16 AM 3/5/2024
    (r"^(\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?),? (.+)$", r"\2 \1"),
    # 081612, and 0816
    (rf"^({NUMERIC_DATE})[t _](\d\d)(\d\d)(\d\d)(?:\d{{3}}|[.,]\d+)?{NO_MORE_DIGITS}", r"\1 \2:\3:\4\5"),
    (rf"^({NUMERIC_DATE})[t _](\d\d)(\d\d){NO_MORE_DIGITS}", r"\1 \2:\3\4"),
    # 08.16.12 from Oracle and Db2, 08-16-12 from file names, and 05/Mar/2024:08:16:12 from web servers
    (rf"^({NUMERIC_DATE})[t ,_:@-]+(\d\d?)[.h:_-](\d\d)[.m:_-](\d\d)s?", r"\1 \2:\3:\4"),
    # 8h16, and 8.16
    (rf"^({NUMERIC_DATE})(?:[t_]|,? (?:[@-] )?)(\d\d?)[.h:](\d\d)\b", r"\1 \2:\3"),
    # 8 AM
    (rf"^({NUMERIC_DATE}) (\d\d?) ?([ap]m)$", r"\1 \2:00 \3"),
)


class TimeReadings(NamedTuple):
    """A column's times under each date order, with the offsets and zone names as in `Times`."""

    clock_seconds: dict[DateOrder, np.ndarray]
    offset_seconds: np.ndarray
    zone_names: np.ndarray | None


class _BeforeColon(NamedTuple):
    """The part of a time before its first colon: the day's start under each date order, and the hour if it has one."""

    month_first_seconds: float = nan
    day_first_seconds: float = nan
    hour: float = nan


class _AfterColon(NamedTuple):
    """The part of a time after its first colon. NaN stands for what is unreadable or not stated."""

    seconds_past_hour: float = nan  # or NO_TIME_GIVEN
    half_day_start_hour: float = nan  # 0 for AM, and 12 for PM
    offset_seconds: float = nan
    zone_name: str = ""


def parse_times(text: pa.Array, get_order: Callable[[], DateOrder]) -> Times:
    """Parse a column of text. `get_order` is called only if some date reads differently under the two orders."""
    with suppress(pa.ArrowInvalid):
        return _parse_iso_times(text)
    with suppress(pa.ArrowInvalid):
        return convert_numeric_times(_cast_or_fail_fast(text, pa.float64()).to_numpy(zero_copy_only=False))
    readings = read_with_each_order(text)
    seconds = readings.clock_seconds
    orders_agree = np.array_equal(seconds["month-first"], seconds["day-first"], equal_nan=True)
    order = "month-first" if orders_agree else get_order()
    return Times(seconds[order], readings.offset_seconds, _count_epoch_times(text), readings.zone_names)


def convert_numeric_times(numbers: np.ndarray) -> Times:
    """Convert a spreadsheet's day numbers, seconds to nanoseconds since 1970, or digits such as 20240305081612."""
    is_spreadsheet_day = _is_within(numbers, SPREADSHEET_DAYS_RANGE)
    days = np.where(is_spreadsheet_day, numbers, np.nan) + SPREADSHEET_EPOCH_DAYS
    seconds = np.round(days * DAY_SECONDS)
    for ticks_per_second in (1, 1e3, 1e6, 1e9):
        reading = np.floor(numbers / ticks_per_second + 1e-6)  # nanoseconds lose their last digits as floats
        seconds = np.where(_is_within(reading, EPOCH_SECONDS_RANGE), reading, seconds)
    epoch_count = int((~np.isnan(seconds) & ~is_spreadsheet_day).sum())
    # The digits may be a date alone, or go on to minutes, seconds or milliseconds.
    for time_digit_count in (0, 4, 6, 9):
        is_compact = _is_within(numbers / 10**time_digit_count, COMPACT_DATE_RANGE)
        if is_compact.any():
            digits = np.floor(numbers[is_compact] * 10.0 ** (6 - time_digit_count)).astype(np.int64)
            seconds[is_compact] = _convert_compact_times(digits)
    return Times(seconds, np.full(len(numbers), np.nan), epoch_count)


def convert_timestamps(column: pa.Array) -> Times:
    """Convert a column of Arrow's own dates or timestamps. One with a time zone gives times on that zone's clock."""
    if pa.types.is_date(column.type):
        column = column.cast(pa.timestamp("ms"))
    whole_seconds = pc.divide(column.cast(pa.int64()), TICKS_PER_SECOND[column.type.unit])
    seconds = whole_seconds.to_numpy(zero_copy_only=False).astype(np.float64)
    seconds[(seconds < CALENDAR_SECONDS[0]) | (seconds > CALENDAR_SECONDS[1])] = np.nan
    if not column.type.tz:
        return Times(seconds, np.full(len(seconds), np.nan))
    in_utc = Times(seconds, np.zeros(len(seconds)))  # Arrow stores the times of every zone as UTC
    local_seconds = wall_seconds(in_utc, column.type.tz)
    return Times(local_seconds, local_seconds - seconds)


def read_with_each_order(text: pa.Array) -> TimeReadings:
    """Parse a column of text twice: with the month first, and with the day first."""
    text = text.fill_null("")
    readings = _read_usual_spellings(text)
    is_unread = pc.and_(np.isnan(np.fmin(*readings.clock_seconds.values())), pc.not_equal(text, ""))
    if not pc.any(is_unread).as_py():
        return readings
    respelled = _respell(text.filter(is_unread))
    return _read_usual_spellings(pc.replace_with_mask(text, is_unread, respelled))


def tidy_text(text: str) -> str:
    """Return a cell's text in lower case, with single spaces, and without a spreadsheet's ' or ="..." around it."""
    return " ".join(text.lower().strip("'=\"").split())


def parse_distinct(text: pa.Array, parse: Callable[[str], Parsed]) -> tuple[list[Parsed], np.ndarray]:
    """Parse each distinct value once. Return the results, and for each row the index of its result."""
    encoded = text.dictionary_encode()
    return [parse(spelling) for spelling in encoded.dictionary.to_pylist()], encoded.indices.to_numpy()


def _parse_iso_times(text: pa.Array) -> Times:
    microseconds = _cast_or_fail_fast(text, pa.timestamp("us")).cast(pa.int64())
    milliseconds = pc.divide(microseconds, 1000).to_numpy(zero_copy_only=False)
    return Times(np.floor(milliseconds / 1000), np.full(len(text), np.nan))


def _cast_or_fail_fast(text: pa.Array, target: pa.DataType) -> pa.Array:
    """A cast that fails is slow on a long column, so one value is tried first."""
    if len(text):
        text[:1].cast(target)
    return text.cast(target)


def _count_epoch_times(text: pa.Array) -> int:
    """Count the values that are counts since 1970, in a column that also has other spellings."""
    counts = text.filter(pc.match_substring_regex(text, f"^{EPOCH_COUNT}$"))
    numbers = pc.replace_substring(counts, ",", ".").cast(pa.float64())
    return convert_numeric_times(numbers.to_numpy(zero_copy_only=False)).epoch_count


def _is_within(values: np.ndarray, limits: tuple[int, int]) -> np.ndarray:
    return (values >= limits[0]) & (values < limits[1])


def _convert_compact_times(digits: np.ndarray) -> np.ndarray:
    """Convert numbers of the form YYYYMMDDhhmmss to seconds from 1970."""
    year = digits // 10**10
    month = digits // 10**8 % 100
    day = digits // 10**6 % 100
    hour = digits // 10**4 % 100
    minute = digits // 10**2 % 100
    second = digits % 100
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    is_date = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    is_time = (hour < 24) & (minute < 60) & (second < 60)
    seconds = days.astype(np.int64) * DAY_SECONDS + hour * HOUR_SECONDS + minute * MINUTE_SECONDS + second
    return np.where(is_date & is_time, seconds, np.nan)


def _respell(text: pa.Array) -> pa.Array:
    text = pc.utf8_lower(pc.utf8_trim(text, "'=\" "))
    for pattern, replacement in RESPELLINGS:
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


def _read_usual_spellings(text: pa.Array) -> TimeReadings:
    """Cut each value at its first colon. Both halves have few distinct values, so Python can parse each one once."""
    with_colon = pc.binary_join_element_wise(text, "", ":")  # so that a date alone has two halves too
    halves = pc.split_pattern(with_colon, ":", max_splits=1)

    heads, head_of_row = parse_distinct(pc.list_element(halves, 0), _parse_before_colon)
    month_first, day_first, hour = np.array(heads, dtype=float).reshape(-1, 3)[head_of_row].T

    tails, tail_of_row = parse_distinct(pc.list_element(halves, 1), _parse_after_colon)
    tail_numbers = [(tail.seconds_past_hour, tail.half_day_start_hour, tail.offset_seconds) for tail in tails]
    seconds_past_hour, half_day_start_hour, offset_seconds = np.array(tail_numbers).reshape(-1, 3)[tail_of_row].T
    zone_names = [tail.zone_name for tail in tails]

    time_of_day = _seconds_from_midnight(_on_24_hour_clock(hour, half_day_start_hour), seconds_past_hour)
    return TimeReadings(
        clock_seconds={"month-first": month_first + time_of_day, "day-first": day_first + time_of_day},
        offset_seconds=offset_seconds.astype(float),
        zone_names=np.array(zone_names, dtype=object)[tail_of_row] if any(zone_names) else None,
    )


def _on_24_hour_clock(hour: np.ndarray, half_day_start_hour: np.ndarray) -> np.ndarray:
    """Apply AM and PM. An hour above 12 is accepted with PM, and is unreadable with AM."""
    afternoon_hour = np.where(half_day_start_hour == 12, hour, np.nan)
    converted = np.where(hour <= 12, hour % 12 + half_day_start_hour, afternoon_hour)
    return np.where(np.isnan(half_day_start_hour), hour, converted)


def _seconds_from_midnight(hour: np.ndarray, seconds_past_hour: np.ndarray) -> np.ndarray:
    """A date alone means midnight. An hour with no minutes is unreadable."""
    seconds = hour * HOUR_SECONDS + seconds_past_hour
    lacks_minutes = seconds_past_hour == NO_TIME_GIVEN
    seconds[lacks_minutes] = np.nan
    seconds[lacks_minutes & np.isnan(hour)] = 0
    return seconds


@lru_cache(maxsize=CACHED_SPELLINGS)
def _parse_before_colon(text: str) -> _BeforeColon:
    text = tidy_text(text)
    if re.fullmatch(f"{SPREADSHEET_DAY}|{EPOCH_COUNT}", text):
        number = float(text.replace(",", "."))
        seconds = float(convert_numeric_times(np.array([number])).clock_seconds[0])
        return _BeforeColon(seconds, seconds)
    if starts := day_starts(text):
        return _BeforeColon(*starts)
    parts = DATE_AND_HOUR.fullmatch(text)
    if not parts:
        return _BeforeColon()
    starts = day_starts(parts[1])
    hour = int(parts[2])
    return _BeforeColon(*starts, hour) if starts and hour < 24 else _BeforeColon()


@lru_cache(maxsize=CACHED_SPELLINGS)
def _parse_after_colon(text: str) -> _AfterColon:
    if not text:
        return _AfterColon(NO_TIME_GIVEN)
    parts = AFTER_HOUR.fullmatch(tidy_text(text.removesuffix(":")))
    if not parts:
        return _AfterColon()
    seconds = int(parts["minute"]) * MINUTE_SECONDS + int(parts["second"] or 0)
    half_day_start_hour = HALF_DAY_START_HOURS.get(parts["half"], nan)
    if parts["sign"]:
        sign = -1 if parts["sign"] == "-" else 1
        offset_seconds = int(parts["hours"]) * HOUR_SECONDS + int(parts["minutes"] or 0) * MINUTE_SECONDS
        return _AfterColon(seconds, half_day_start_hour, offset_seconds=sign * offset_seconds)
    if parts["zulu"] or parts["zone"] in UTC_NAMES:
        return _AfterColon(seconds, half_day_start_hour, offset_seconds=0)
    return _AfterColon(seconds, half_day_start_hour, zone_name=parts["zone"] or "")
