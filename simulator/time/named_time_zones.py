"""Finds the UTC offsets of timestamps that name their time zone, as in 08:16 CST or 08:16 Europe/Paris.

An abbreviation can have several meanings in the world. The meaning that it has in the city's own time zone comes
first. Any other is accepted only if there is no second one. A *day* here is a number of days from 1970.
"""

import datetime
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from simulator.time.clock import DAY_SECONDS
from simulator.time.clock_changes import ZONE_RULES_SECONDS, possible_utc_seconds

# These two stand in place of an offset.
CITY_WALL_TIME = np.nan  # the name says only that the timestamp is in the city's wall time
UNSETTLED = np.inf  # the name is unknown, or has several meanings

YEAR_DAYS = 365
# The days on which a zone's abbreviations are looked up, counted from the day of the timestamp.
ALL_SEASONS_DAYS = (0, 1, -1, -91, 91, -182, 182)  # the day itself comes first, and then the other seasons
SAME_DAY_DAYS = (-1, 0, 1, 2)  # these midnights in UTC enclose the local day, anywhere on Earth


def named_offsets(name: str, clock_seconds: np.ndarray, time_zone: str) -> np.ndarray:
    """Return the UTC offsets of timestamps that all carry this lower-case name. `time_zone` is the city's.

    An offset is NaN if the name means only the city's own wall time, and infinite if its meaning is in doubt.
    """
    is_abbreviation = "/" not in name
    if is_abbreviation:
        days, day_of_row = _group_by_day(clock_seconds)
        offset_of_day = np.array([_resolve_abbreviation(name.upper(), day, time_zone) for day in days])
        return offset_of_day[day_of_row]
    named_zone = _time_zones_by_lower_name().get(name)
    if named_zone is None:
        return np.full(len(clock_seconds), UNSETTLED)
    if named_zone == time_zone:
        return np.full(len(clock_seconds), CITY_WALL_TIME)
    utc_seconds, _ = possible_utc_seconds(clock_seconds, named_zone)
    return clock_seconds - utc_seconds


def is_off_season(name: str, clock_seconds: np.ndarray, time_zone: str) -> np.ndarray:
    """Whether the name is the city's own, but of another season. Many people write CET or EST all year round."""
    abbreviation = name.upper()

    def is_off_season_on(day: int) -> bool:
        if abbreviation not in _list_abbreviations(time_zone, day, ALL_SEASONS_DAYS):
            return False
        return abbreviation not in _list_abbreviations(time_zone, day, SAME_DAY_DAYS)

    days, day_of_row = _group_by_day(clock_seconds)
    return np.array([is_off_season_on(day) for day in days], dtype=bool)[day_of_row]


def _group_by_day(clock_seconds: np.ndarray) -> tuple[list[int], np.ndarray]:
    """Return the distinct days, and the place of each row's day among them."""
    days, day_of_row = np.unique(np.clip(clock_seconds, *ZONE_RULES_SECONDS) // DAY_SECONDS, return_inverse=True)
    return [int(day) for day in days], day_of_row


def _resolve_abbreviation(abbreviation: str, day: int, time_zone: str) -> float:
    """Return the UTC offset that an upper-case abbreviation means on this day, in a city with this time zone."""
    city_offsets = _list_abbreviations(time_zone, day, ALL_SEASONS_DAYS)
    if abbreviation in city_offsets:
        return city_offsets[abbreviation]
    # A name with no season, such as ET, means whichever of EST and EDT is in force.
    seasonless_names = [name.removesuffix("ST") + "T" for name in city_offsets if name.endswith("ST")]
    if abbreviation in seasonless_names:
        return CITY_WALL_TIME
    if time_zone.startswith("Australia/"):
        # Australians leave out the A of AEST, and their EST may also stand for Eastern Summer Time.
        if "A" + abbreviation in city_offsets:
            return CITY_WALL_TIME
        if abbreviation in ("EST", "EDT", "CST", "CDT"):
            return UNSETTLED
    if not all(name.isalpha() for name in city_offsets):
        return UNSETTLED  # the tz database has only "+03" for Riyadh, whose AST is not Canada's
    meanings = _list_worldwide_meanings(day // YEAR_DAYS).get(abbreviation, set())
    return next(iter(meanings)) if len(meanings) == 1 else UNSETTLED


def _list_abbreviations(time_zone: str, day: int, day_shifts: tuple[int, ...]) -> dict[str, float]:
    """Return the abbreviations that a zone uses on the shifted days, each with its offset on the first of them."""
    offsets: dict[str, float] = {}
    for day_shift in day_shifts:
        utc = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC) + datetime.timedelta(days=day + day_shift)
        local = utc.astimezone(ZoneInfo(time_zone))
        offset = local.utcoffset() or datetime.timedelta()
        offsets.setdefault(local.tzname() or "", offset.total_seconds())
    return offsets


@lru_cache(maxsize=32)
def _list_worldwide_meanings(years_from_1970: int) -> dict[str, set[float]]:
    """Return all the offsets that each abbreviation stands for in some time zone in this year."""
    midyear_day = years_from_1970 * YEAR_DAYS + YEAR_DAYS // 2
    meanings: dict[str, set[float]] = {}
    for time_zone in _time_zones_by_lower_name().values():
        for abbreviation, offset_seconds in _list_abbreviations(time_zone, midyear_day, ALL_SEASONS_DAYS).items():
            meanings.setdefault(abbreviation, set()).add(offset_seconds)
    return meanings


@cache
def _time_zones_by_lower_name() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}
