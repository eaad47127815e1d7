"""What real trips are like. This shows which unit a column is in, and whether a file's figures can be true.

A trip's *detour* is its distance divided by the straight line between its ends. The limits are guesses, set well
outside the figures of real tables that are given beside them.
"""

from typing import NamedTuple

import numpy as np

from simulator.city.plane import KM_PER_MILE
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS, MINUTE_SECONDS

MAX_DISTANCE_KM = 200 * KM_PER_MILE
MAX_DURATION_SECONDS = 3 * HOUR_SECONDS

# The median trips of New York, Chicago and Brasília go 17 to 33 km/h, with detours of 1.15 to 1.5.
USUAL_SPEED_KMH = 25.0
USUAL_DETOUR = 1.3
POSSIBLE_MEDIAN_SPEEDS_KMH = (3.0, 130.0)
POSSIBLE_MEDIAN_DETOURS = (0.02, 100.0)
MIN_TRIPS_FOR_MEDIAN = 5
MIN_TRIPS_FOR_DETOURS = 10
MIN_RELIABLE_LINE_KM = 1.0  # a guess at where faulty GPS fixes and rounded distances stop mattering

SHORT_DETOUR = 0.95  # below 1, since some tables give the straight line itself as the distance
FAULTY_DETOUR = 0.55  # miles read as kilometres cannot make a trip this short, but a faulty odometer can
# In real tables up to 14% of the trips lie between those two. With miles read as kilometres, 56% or more do.
USUAL_SHORT_SHARE = 0.15
SUSPECT_SHORT_SHARE = 0.3

# The size of a fare shows whether 12.500 is twelve and a half or twelve thousand. Both lists are guesses from exchange
# rates. They leave out the many currencies in which either amount could be a fare.
FARES_IN_THOUSANDS = frozenset(
    ("CLP", "COP", "IDR", "IRR", "KHR", "KRW", "LAK", "MMK", "MNT", "PYG", "TZS", "UGX", "UZS", "VND")
)
FARES_IN_TENS = frozenset(
    ("AUD", "BHD", "CAD", "CHF", "EUR", "GBP", "JOD", "KWD", "LYD", "NZD", "OMR", "SGD", "TND", "USD")
)
DIVIDING_FARE = 400.0  # a median fare is above this in the first list, and below it in the second


class Unit(NamedTuple):
    """A unit of distance or duration, with its size in km or seconds and the key of `columns` that takes it, if any."""

    name: str
    size: float
    key: str | None = None


METRES = Unit("metres", 0.001, "distance_metres")
KILOMETRES = Unit("kilometres", 1.0, "distance_km")
MILES = Unit("miles", KM_PER_MILE, "distance_miles")
SECONDS = Unit("seconds", 1.0, "duration_seconds")
MINUTES = Unit("minutes", MINUTE_SECONDS, "duration_minutes")
# Both lists go from the smallest unit to the largest.
DISTANCE_UNITS = (Unit("feet", KM_PER_MILE / 5280), METRES, KILOMETRES, MILES)
DURATION_UNITS = (Unit("milliseconds", 0.001), SECONDS, MINUTES, Unit("hours", HOUR_SECONDS), Unit("days", DAY_SECONDS))


def find_nearest_unit(units: tuple[Unit, ...], size: float) -> Unit:
    """Return the unit whose size is nearest to this, as a ratio."""
    return min(units, key=lambda unit: abs(np.log(unit.size / size)))


def median_ratio(numerators: np.ndarray, denominators: np.ndarray) -> float | None:
    """Return the median ratio over the rows in which both values are positive, or None if those rows are too few."""
    is_known = (numerators > 0) & (denominators > 0) & np.isfinite(numerators) & np.isfinite(denominators)
    if is_known.sum() < MIN_TRIPS_FOR_MEDIAN:
        return None
    return float(np.median(numerators[is_known] / denominators[is_known]))


def is_possible_speed(median_kmh: float) -> bool:
    return POSSIBLE_MEDIAN_SPEEDS_KMH[0] <= median_kmh <= POSSIBLE_MEDIAN_SPEEDS_KMH[1]


def is_possible_detour(median_detour: float) -> bool:
    return POSSIBLE_MEDIAN_DETOURS[0] <= median_detour <= POSSIBLE_MEDIAN_DETOURS[1]


def are_too_short(detours: np.ndarray) -> bool:
    """Tell whether more trips are shorter than their straight lines than faulty records and chance explain."""
    standard_error = np.sqrt(USUAL_SHORT_SHARE * (1 - USUAL_SHORT_SHARE) / len(detours))
    suspect_share = max(SUSPECT_SHORT_SHARE, USUAL_SHORT_SHARE + 3 * standard_error)
    is_a_little_short = (detours > FAULTY_DETOUR) & (detours < SHORT_DETOUR)
    return bool(is_a_little_short.mean() > suspect_share or np.quantile(detours, 0.75) < SHORT_DETOUR)


def are_long_enough(detours: np.ndarray) -> bool:
    """Tell whether three trips in four are about as long as their straight lines, or longer."""
    return bool(np.quantile(detours, 0.25) >= SHORT_DETOUR)
