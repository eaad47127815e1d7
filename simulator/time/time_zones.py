"""Where time zones are: their borders, from tzfpy, and their principal towns, from the tz database."""

import datetime
import re
from collections import Counter
from functools import cache
from importlib import resources
from zoneinfo import ZoneInfo, available_timezones

import numpy as np

EARTH_KM = 6371.0
FAR_KM = 1500.0
MOST_POINTS = 50
AT_SEA_PREFIX = "Etc/"
# Two zones keep the same time if they agree in both of these seasons.
SEASONS = (datetime.datetime(2025, 1, 15), datetime.datetime(2025, 7, 15))


def time_zones_at(degrees: np.ndarray) -> Counter[str]:
    """How many of a sample of these points lie in each time zone on land. Zones overlap where two clocks are used."""
    import tzfpy  # New York never needs it

    on_earth = degrees[(np.abs(degrees) <= (180, 90)).all(axis=1)]
    points = on_earth[:: max(len(on_earth) // MOST_POINTS, 1)].tolist()
    names = (name for longitude, latitude in points for name in tzfpy.get_tzs(longitude, latitude))
    return Counter(name for name in names if name in _known_names() and not name.startswith(AT_SEA_PREFIX))


def guess_time_zone(degrees: np.ndarray) -> str | None:
    """The zone that holds the most points. None at sea, or if a zone that keeps another time holds nearly as many."""
    counts = time_zones_at(degrees)
    if not counts:
        return None
    best, most = counts.most_common(1)[0]
    rivals = [name for name, count in counts.items() if count > most / 2 and not keep_the_same_time(name, best)]
    return None if rivals else best


def keep_the_same_time(first: str, second: str) -> bool:
    return all(ZoneInfo(first).utcoffset(moment) == ZoneInfo(second).utcoffset(moment) for moment in SEASONS)


def km_from_time_zone(degrees: np.ndarray, time_zone: str) -> float | None:
    """From its principal town. None if it has none, as UTC does not."""
    return float(km_apart(_towns()[time_zone], degrees)) if time_zone in _towns() else None


def seems_swapped(degrees: np.ndarray, time_zone: str | None) -> bool:
    """Whether a place is far from its time zone's town, or from any, and would be much nearer the other way round."""
    if abs(degrees[1]) > 90 or abs(degrees[0]) > 90:
        return bool(abs(degrees[1]) > 90)
    towns = np.array([_towns()[time_zone]] if time_zone in _towns() else list(_towns().values()))
    as_given, swapped = (km_apart(towns, each).min() for each in (degrees, degrees[::-1]))
    return bool(as_given > max(FAR_KM, 2.5 * swapped))


def km_apart(first_degrees: np.ndarray, second_degrees: np.ndarray) -> np.ndarray:
    """On a sphere. The last axis is longitude and latitude."""
    first, second = np.radians(first_degrees), np.radians(second_degrees)
    half = np.sin((first - second) / 2) ** 2
    chord = half[..., 1] + np.cos(first[..., 1]) * np.cos(second[..., 1]) * half[..., 0]
    return 2 * EARTH_KM * np.arcsin(np.sqrt(np.clip(chord, 0, 1)))


@cache
def _known_names() -> set[str]:
    return available_timezones()


@cache
def _towns() -> dict[str, np.ndarray]:
    table = resources.files("tzdata").joinpath("zoneinfo/zone.tab").read_text(encoding="utf-8")
    rows = re.findall(r"^\w\w\t([+-]\d\d)(\d\d)\d*([+-]\d{3})(\d\d)\d*\t(\S+)", table, re.MULTILINE)
    return {row[4]: np.array([_degrees(*row[2:4]), _degrees(*row[:2])]) for row in rows}


def _degrees(signed: str, minutes: str) -> float:
    return int(signed) + int(signed[0] + minutes) / 60
