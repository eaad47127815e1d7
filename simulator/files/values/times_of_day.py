"""Parsing columns of times with no date: 08:16:12, 8:16 AM, 0816, 81612, or a spreadsheet's fraction of a day."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.files.numbers import parse_small_numbers
from simulator.files.values.dates import read_with_each_order
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS, MINUTE_SECONDS
from simulator.time.clock_changes import Times

WHOLE_NUMBER = r"^(\d{1,6})(?:\.0+)?$"
DATE_BEFORE_TIME = r"^\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[T ]+(\d\d?:)"


def parse_times_of_day(text: pa.Array, get_digit_count: Callable[[], int]) -> Times:
    """Parse times as seconds from midnight.

    The whole number 816 may be 08:16 or 00:08:16. `get_digit_count` settles that, by giving the most digits that any
    time in the file has. It is called only if the column has a whole number.
    """
    text = pc.utf8_trim_whitespace(text.fill_null(""))
    # A spreadsheet or a database may have put a date of its own before the time.
    time_alone = pc.replace_substring_regex(text, DATE_BEFORE_TIME, r"\1")
    # Python writes a database's time as a duration, such as 0 days 08:16:12.
    time_alone = pc.replace_substring_regex(time_alone, r"^0 days ", "")
    readings = read_with_each_order(pc.binary_join_element_wise("1970-01-01", time_alone, " "))

    numbers = parse_small_numbers(text)
    seconds = np.where(np.isnan(numbers), readings.clock_seconds["day-first"], np.nan)
    seconds[pc.equal(text, "").to_numpy(zero_copy_only=False)] = np.nan
    # A fraction above 1 is left unread: 8.30 may be half past eight, or 8.3 hours.
    is_fraction_of_day = (numbers >= 0) & (numbers < 1)
    seconds[is_fraction_of_day] = np.round(numbers[is_fraction_of_day] * DAY_SECONDS)
    is_whole = pc.match_substring_regex(text, WHOLE_NUMBER).to_numpy(zero_copy_only=False)
    if is_whole.any():
        seconds[is_whole] = convert_digits_to_seconds(numbers[is_whole], get_digit_count())
    return Times(seconds, readings.offset_seconds, zone_names=readings.zone_names)


def select_whole_numbers(text: pa.Array) -> pa.Array:
    """Return the digits of those values that are whole numbers, with any leading zeros."""
    text = pc.utf8_trim_whitespace(text.fill_null(""))
    whole_numbers = text.filter(pc.match_substring_regex(text, WHOLE_NUMBER))
    return pc.replace_substring_regex(whole_numbers, WHOLE_NUMBER, r"\1")


def convert_digits_to_seconds(numbers: np.ndarray, digit_count: int) -> np.ndarray:
    """Read the numbers as HH, HHMM or HHMMSS, whichever is the first with room for `digit_count` digits.

    A number that is not a possible time of day gives NaN.
    """
    missing_pairs = (6 - digit_count) // 2
    hour, rest = np.divmod(numbers * 100**missing_pairs, 10_000)
    minute, second = np.divmod(rest, 100)
    is_valid = (hour < 24) & (minute < 60) & (second < 60)
    return np.where(is_valid, hour * HOUR_SECONDS + minute * MINUTE_SECONDS + second, np.nan)
