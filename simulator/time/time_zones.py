"""Finds the time zone of a place, and checks a place against its time zone.

The borders of the time zones come from tzfpy. The *principal town* of each, such as Paris for Europe/Paris, comes from
the tz database. In every array of `degrees`, the last axis is longitude and then latitude.
"""

import datetime
import re
from collections import Counter
from functools import cache
from importlib import resources
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

EARTH_RADIUS_KM = 6371.0
SAMPLED_POINTS = 50  # about so many points of a city are looked up
AT_SEA_PREFIX = "Etc/"
# Two time zones keep the same time if they agree on both of these days.
WINTER_AND_SUMMER = (datetime.datetime(2025, 1, 15), datetime.datetime(2025, 7, 15))

# Longitude and latitude seem swapped if the place is far from a town, and swapping them brings it much nearer.
FAR_FROM_TOWN_KM = 1500.0
MUCH_NEARER_FACTOR = 2.5

# A line of zone.tab begins with a country, a position such as +4852+00220 with optional seconds, and a time zone.
ZONE_TAB_LINE = (
    r"^\w\w\t(?P<lat_degrees>[+-]\d\d)(?P<lat_minutes>\d\d)\d*"
    r"(?P<lon_degrees>[+-]\d{3})(?P<lon_minutes>\d\d)\d*\t(?P<time_zone>\S+)"
)


def time_zones_at(degrees: np.ndarray) -> Counter[str]:
    """Count how many of a sample of these points lie in each time zone on land.

    A point counts twice where two time zones overlap, which they do in places that use two clocks.
    """
    import tzfpy  # imported late, since a run in New York never needs it

    on_earth = degrees[(np.abs(degrees) <= (180, 90)).all(axis=1)]
    step = max(len(on_earth) // SAMPLED_POINTS, 1)
    counts: Counter[str] = Counter()
    for longitude, latitude in on_earth[::step].tolist():
        for name in tzfpy.get_tzs(longitude, latitude):
            if name in _known_time_zones() and not name.startswith(AT_SEA_PREFIX):
                counts[name] += 1
    return counts


def guess_time_zone(degrees: np.ndarray) -> str | None:
    """Return the time zone that holds the most points.

    Returns None at sea, or if a zone that keeps another time holds over half as many points.
    """
    counts = time_zones_at(degrees)
    if not counts:
        return None
    best, best_count = counts.most_common(1)[0]
    has_rival = any(count > best_count / 2 and not keep_the_same_time(name, best) for name, count in counts.items())
    return None if has_rival else best


def keep_the_same_time(first: str, second: str) -> bool:
    """Whether two time zones have the same UTC offset, both in winter and in summer."""
    return all(ZoneInfo(first).utcoffset(day) == ZoneInfo(second).utcoffset(day) for day in WINTER_AND_SUMMER)


def km_from_time_zone(degrees: np.ndarray, time_zone: str) -> float | None:
    """Return the distance of a point from a time zone's principal town, or None for a zone with none, such as UTC."""
    town_degrees = _read_principal_towns().get(time_zone)
    if town_degrees is None:
        return None
    return float(km_apart(town_degrees, degrees))


def seems_swapped(degrees: np.ndarray, time_zone: str | None) -> bool:
    """Whether the longitude and latitude of a point seem to be swapped.

    The point is compared with the time zone's principal town, or with all such towns if there is none.
    """
    longitude, latitude = degrees
    if abs(latitude) > 90:
        return True
    if abs(longitude) > 90:  # it cannot be a latitude
        return False
    towns = _read_principal_towns()
    town_degrees = np.array([towns[time_zone]] if time_zone in towns else list(towns.values()))
    km_as_given = km_apart(town_degrees, degrees).min()
    km_if_swapped = km_apart(town_degrees, degrees[::-1]).min()
    return bool(km_as_given > max(FAR_FROM_TOWN_KM, MUCH_NEARER_FACTOR * km_if_swapped))


def km_apart(first_degrees: np.ndarray, second_degrees: np.ndarray) -> np.ndarray:
    """Return the great-circle distances between points, by the haversine formula."""
    first = np.radians(first_degrees)
    second = np.radians(second_degrees)
    by_axis = np.sin((first - second) / 2) ** 2
    haversine = by_axis[..., 1] + np.cos(first[..., 1]) * np.cos(second[..., 1]) * by_axis[..., 0]
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))


@cache
def _known_time_zones() -> set[str]:
    return available_timezones()


@cache
def _read_principal_towns() -> dict[str, np.ndarray]:
    """Return the longitude and latitude of each time zone's principal town."""
    table = resources.files("tzdata").joinpath("zoneinfo/zone.tab").read_text(encoding="utf-8")
    towns = {}
    for line in re.finditer(ZONE_TAB_LINE, table, re.MULTILINE):
        longitude = _parse_angle(line["lon_degrees"], line["lon_minutes"])
        latitude = _parse_angle(line["lat_degrees"], line["lat_minutes"])
        towns[line["time_zone"]] = np.array([longitude, latitude])
    return towns


def _parse_angle(signed_degrees: str, minutes: str) -> float:
    sign = signed_degrees[0]
    return int(signed_degrees) + int(sign + minutes) / 60
