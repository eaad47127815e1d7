"""Parsing durations and distances that carry their own unit.

Examples are 00:09:00, 0 days 00:09:00, PT9M and 9 min 30 s, and 5.2 km, 850 m and 3.1 mi. A plain number has no
unit, so it gives NaN here.
"""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.files.numbers import decimal_readings
from simulator.files.values.dates import parse_distinct, tidy_text
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS, MINUTE_SECONDS

NUMBER = r"\d{1,9}(?:[.,]\d+)?"
TWO_FIELDS = re.compile(r"(\d{1,4}):([0-5]\d(?:[.,]\d+)?)")
THREE_FIELDS = re.compile(
    r"(?:(\d{1,4})(?: days?,? | |\.)|1899-12-3[01][ t]|1970-01-01[ t])?"  # days, or a date that stands for day 0
    r"(\d{1,4}):([0-5]?\d):([0-5]?\d(?:[.,]\d+)?)"
)
# ISO 8601's P0DT9M30S is the same list of amounts and units.
AMOUNTS_WITH_UNITS = re.compile(
    rf"p?(?:({NUMBER}) ?d(?:ays?)?,? ?)?t?"
    rf"(?:({NUMBER}) ?h(?:rs?|ours?)?,? ?)?"
    rf"(?:({NUMBER}) ?m(?:ins?|inutes?)?\.?,? ?)?"
    rf"(?:({NUMBER}) ?s(?:ecs?|econds?)?\.?)?"
)
KM_PER_UNIT = {
    r"kms?|kilomet(?:er|re)s?": 1.0,
    r"m|met(?:er|re)s?": 0.001,
    r"mi|miles?": 1.609344,
    r"ft|feet": 0.0003048,
}


def parse_durations_seconds(text: pa.Array, seconds_per_unit: float) -> np.ndarray:
    """Parse spelled durations. In one with two fields, such as 9:30, the last field is in the column's own unit."""
    seconds, index_of_row = parse_distinct(text.fill_null(""), lambda value: _parse_duration(value, seconds_per_unit))
    return np.array(seconds, dtype=float)[index_of_row]


def parse_distances_km(text: pa.Array) -> np.ndarray:
    """Parse distances with units. The mark in 1,250 separates thousands of metres or feet, but not of km or miles."""
    text = pc.utf8_lower(text.fill_null(""))
    km = np.full(len(text), np.nan)
    for unit_pattern, km_per_unit in KM_PER_UNIT.items():
        ending = rf"(\d)[\s\x{{00A0}}]*(?:{unit_pattern})\.?\s*$"
        has_unit = pc.match_substring_regex(text, ending)
        readings = decimal_readings(pc.replace_substring_regex(text.filter(has_unit), ending, r"\1"))
        choose = np.fmax if km_per_unit < 1 else np.fmin
        km[has_unit.to_numpy(zero_copy_only=False)] = km_per_unit * choose(readings["point"], readings["comma"])
    return km


def _parse_duration(text: str, seconds_per_unit: float) -> float:
    text = tidy_text(text)
    if fields := TWO_FIELDS.fullmatch(text):
        return (60 * _parse_field(fields[1]) + _parse_field(fields[2])) * seconds_per_unit
    fields = THREE_FIELDS.fullmatch(text) or AMOUNTS_WITH_UNITS.fullmatch(text)
    if not fields or not any(fields.groups()):
        return np.nan
    days, hours, minutes, seconds = map(_parse_field, fields.groups())
    return days * DAY_SECONDS + hours * HOUR_SECONDS + minutes * MINUTE_SECONDS + seconds


def _parse_field(text: str | None) -> float:
    return float(text.replace(",", ".")) if text else 0.0
