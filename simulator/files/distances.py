"""Distances that carry their own unit: 5.2 km, 850 m or 3.1 mi."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.files.numbers import decimal_readings

KM_PER_UNIT = {
    r"kms?|kilomet(?:er|re)s?": 1.0,
    r"m|met(?:er|re)s?": 0.001,
    r"mi|miles?": 1.609344,
    r"ft|feet": 0.0003048,
}


def spelled_km(text: pa.Array) -> np.ndarray:
    """NaN for a plain number or anything unreadable. 1,250 is thousands of metres or feet, but not of km or miles."""
    text = pc.utf8_lower(text.fill_null(""))
    km = np.full(len(text), np.nan)
    for unit, size_km in KM_PER_UNIT.items():
        ending = rf"(\d)[\s\x{{00A0}}]*(?:{unit})\.?\s*$"
        has_unit = pc.match_substring_regex(text, ending)
        numbers = pc.replace_substring_regex(text.filter(has_unit), ending, r"\1")
        choose = np.fmax if size_km < 1 else np.fmin
        km[has_unit.to_numpy(zero_copy_only=False)] = size_km * choose(*decimal_readings(numbers).values())
    return km
