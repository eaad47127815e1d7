"""Where time zones are, as far as the tz database says: at one principal town each."""

import re
from functools import cache
from importlib import resources

import numpy as np

EARTH_KM = 6371.0
FAR_KM = 1500.0


def nearest_time_zone(degrees: np.ndarray) -> str:
    return min(_towns(), key=lambda name: km_apart(_towns()[name], degrees))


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
def _towns() -> dict[str, np.ndarray]:
    table = resources.files("tzdata").joinpath("zoneinfo/zone.tab").read_text(encoding="utf-8")
    rows = re.findall(r"^\w\w\t([+-]\d\d)(\d\d)\d*([+-]\d{3})(\d\d)\d*\t(\S+)", table, re.MULTILINE)
    return {row[4]: np.array([_degrees(*row[2:4]), _degrees(*row[:2])]) for row in rows}


def _degrees(signed: str, minutes: str) -> float:
    return int(signed) + int(signed[0] + minutes) / 60
