"""The UTC offsets of times that name their time zone, as in 08:16 CST or 08:16 Europe/Paris."""

import datetime
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

from simulator.time.clock import DAY_SECONDS
from simulator.time.clock_changes import ZONE_RULES_SECONDS, possible_instants

# An abbreviation's meaning is looked for on its own day first, and then in the other seasons.
NEARBY_DAYS = (0, 1, -1, -91, 91, -182, 182)
DAYS_OF_A_CHANGE = (-1, 0, 1, 2)  # midnights in UTC that lie around a local day anywhere
ON_THE_CITYS_CLOCK = np.nan
UNSETTLED = np.inf


def named_offsets(name: str, clock_seconds: np.ndarray, time_zone: str) -> np.ndarray:
    """For times that all carry this lower-case name, in a city with this time zone.

    An offset is `ON_THE_CITYS_CLOCK` if the name says no more than that, and `UNSETTLED` if its meaning is in doubt.
    """
    if "/" not in name:
        days, day_of_row = np.unique(np.clip(clock_seconds, *ZONE_RULES_SECONDS) // DAY_SECONDS, return_inverse=True)
        return np.array([_abbreviation_offset(name.upper(), int(day), time_zone) for day in days])[day_of_row]
    named_zone = _zones_by_lower_name().get(name)
    if named_zone is None:
        return np.full(len(clock_seconds), UNSETTLED)
    if named_zone == time_zone:
        return np.full(len(clock_seconds), ON_THE_CITYS_CLOCK)
    return clock_seconds - possible_instants(clock_seconds, named_zone)[0]


def is_off_season(name: str, clock_seconds: np.ndarray, time_zone: str) -> np.ndarray:
    """Whether the name is the city's own, but of another season. Many people write CET or EST all year round."""
    days, day_of_row = np.unique(np.clip(clock_seconds, *ZONE_RULES_SECONDS) // DAY_SECONDS, return_inverse=True)
    is_of_another_season = [
        name.upper() in _abbreviations(time_zone, int(day))
        and name.upper() not in _abbreviations(time_zone, int(day), DAYS_OF_A_CHANGE)
        for day in days
    ]
    return np.array(is_of_another_season, dtype=bool)[day_of_row]


def _abbreviation_offset(abbreviation: str, day: int, time_zone: str) -> float:
    own = _abbreviations(time_zone, day)
    if abbreviation in own:
        return own[abbreviation]
    if any(abbreviation == name[:-2] + "T" for name in own if name.endswith("ST")):  # ET is EST or EDT
        return ON_THE_CITYS_CLOCK
    if time_zone.startswith("Australia/"):
        # Australians leave out the A of AEST, and their EST may also stand for Eastern Summer Time.
        if "A" + abbreviation in own:
            return ON_THE_CITYS_CLOCK
        if abbreviation in ("EST", "EDT", "CST", "CDT"):
            return UNSETTLED
    if not all(name.isalpha() for name in own):
        return UNSETTLED  # the tz database has only "+03" for Riyadh, whose AST is not Canada's
    meanings = _meanings_in_the_world(day // 365).get(abbreviation, set())
    return next(iter(meanings)) if len(meanings) == 1 else UNSETTLED


def _abbreviations(time_zone: str, day: int, nearby_days: tuple[int, ...] = NEARBY_DAYS) -> dict[str, float]:
    """The offset of each abbreviation that the zone uses around this day, counted from 1970."""
    offsets: dict[str, float] = {}
    for days_on in nearby_days:
        utc = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC) + datetime.timedelta(days=day + days_on)
        local = utc.astimezone(ZoneInfo(time_zone))
        offsets.setdefault(local.tzname() or "", (local.utcoffset() or datetime.timedelta()).total_seconds())
    return offsets


@lru_cache(maxsize=32)
def _meanings_in_the_world(years_from_1970: int) -> dict[str, set[float]]:
    meanings: dict[str, set[float]] = {}
    for time_zone in _zones_by_lower_name().values():
        for abbreviation, offset_seconds in _abbreviations(time_zone, years_from_1970 * 365 + 182).items():
            meanings.setdefault(abbreviation, set()).add(offset_seconds)
    return meanings


@cache
def _zones_by_lower_name() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}
