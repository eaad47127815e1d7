"""A column of times with no date: 08:16:12, 8:16 AM, 0816, 81612, or a spreadsheet's fraction of a day."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.files.dates import time_readings
from simulator.files.numbers import smaller_reading
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS, MINUTE_SECONDS
from simulator.time.clock_changes import Times

WHOLE_NUMBER = r"^(\d{1,6})(?:\.0+)?$"


def parse_times_of_day(text: pa.Array, digit_count: Callable[[], int]) -> Times:
    """Seconds from midnight. `digit_count` is asked only for whole numbers, since 816 may be 08:16 or 00:08:16."""
    text = pc.utf8_trim_whitespace(text.fill_null(""))
    # A spreadsheet or a database may have put a date of its own before the time.
    time_alone = pc.replace_substring_regex(text, r"^\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T ]+(\d\d?:)", r"\1")
    # Python writes a database's time as a length, such as 0 days 08:16:12.
    time_alone = pc.replace_substring_regex(time_alone, r"^0 days ", "")
    readings = time_readings(pc.binary_join_element_wise("1970-01-01", time_alone, " "))
    numbers = smaller_reading(text)
    is_fraction = (numbers >= 0) & (numbers < 1)
    # Any other number with a fraction is left unread: 8.30 may be half past eight, or 8.3 hours.
    seconds = np.where(np.isnan(numbers), readings.clock_seconds["day-first"], np.nan)
    seconds[is_fraction] = np.round(numbers[is_fraction] * DAY_SECONDS)
    seconds[pc.equal(text, "").to_numpy(zero_copy_only=False)] = np.nan
    is_whole = pc.match_substring_regex(text, WHOLE_NUMBER).to_numpy(zero_copy_only=False)
    if is_whole.any():
        seconds[is_whole] = digits_as_seconds(numbers[is_whole], digit_count())
    return Times(seconds, readings.offset_seconds, zone_names=readings.zone_names)


def whole_numbers(text: pa.Array) -> pa.Array:
    """The digits of those values that are whole numbers, with any zeros before them."""
    text = pc.utf8_trim_whitespace(text.fill_null(""))
    return pc.replace_substring_regex(text.filter(pc.match_substring_regex(text, WHOLE_NUMBER)), WHOLE_NUMBER, r"\1")


def digits_as_seconds(numbers: np.ndarray, digit_count: int) -> np.ndarray:
    """Numbers of up to 2 digits are hours, of up to 4 are HHMM, and of up to 6 are HHMMSS. NaN if they cannot be."""
    missing_pairs = (6 - digit_count) // 2
    hour, rest = np.divmod(numbers * 100**missing_pairs, 10_000)
    minute, second = np.divmod(rest, 100)
    is_valid = (hour < 24) & (minute < 60) & (second < 60)
    return np.where(is_valid, hour * HOUR_SECONDS + minute * MINUTE_SECONDS + second, np.nan)
