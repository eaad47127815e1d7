"""An edge's speed: the one that its file states, its speed limit, or the usual speed of its class of road."""

import re

import numpy as np
import pandas as pd

from simulator.city.plane import KM_PER_MILE
from simulator.city.roads.car_rules import CLASS_SPEEDS_KMH, CLOSED_CLASSES, ROUTE_SPEEDS_KMH, find_carrier
from simulator.city.roads.tags import Tags, add_direction

SPEED_NAMES = ("speed_kmh", "speed_kph", "speed_kmph")
STATED_SPEED_COLUMNS = (*SPEED_NAMES, "speed_mph", "travel_time")
PLAIN_LIMIT_KEYS = ("maxspeed:advisory", "maxspeed", "maxspeed:type", "source:maxspeed")
LIMIT_KEYS = tuple(
    dict.fromkeys(add_direction(PLAIN_LIMIT_KEYS, "forward") + add_direction(PLAIN_LIMIT_KEYS, "backward"))
)
KM_PER_NAUTICAL_MILE = 1.852

# These figures are from OSRM's car profile, unless a comment says otherwise.
SHARE_OF_LIMIT_DRIVEN = 0.8
ADMITTED_PATH_KMH = 10  # on a track or a pedestrian street that is open to taxis
SLOW_SERVICES = {"alley", "parking", "parking_aisle", "driveway", "drive-through", "drive-thru"}  # at half the speed
SLOW_SERVICE_CLASS = "slow service"
SIDE_ROAD_CLASSES = ("service", SLOW_SERVICE_CLASS, *ROUTE_SPEEDS_KMH)
USUAL_SPEEDS_KMH = {
    **dict.fromkeys(CLOSED_CLASSES, ADMITTED_PATH_KMH),
    **CLASS_SPEEDS_KMH,
    **ROUTE_SPEEDS_KMH,
    SLOW_SERVICE_CLASS: CLASS_SPEEDS_KMH["service"] / 2,
}
WORD_LIMITS_KMH = {
    "urban": 50,
    "rural": 90,
    "trunk": 110,
    "motorway": 130,
    "none": 130,  # Germany's advisory speed
    "walk": 7,  # as on a German living street
    "nsl_single": 60 * KM_PER_MILE,
    "nsl_dual": 70 * KM_PER_MILE,
}
COUNTRY_LIMITS_KMH: dict[str, dict[str, float]] = {
    "urban": {"ar": 40, "be-bru": 30, "by": 60, "ph": 40, "ru": 60, "ua": 60, "za": 60},
    "rural": {
        **dict.fromkeys(("be-bru", "be-vlg"), 70),
        **dict.fromkeys(("ca-on", "ch", "dk", "fr", "nl", "no", "ph"), 80),
        **dict.fromkeys(("at", "de", "pl", "za"), 100),
        "ar": 110,
    },
    "trunk": {"at": 100, "ch": 100, "es": 90, "nl": 100, "ro": 100},
    "expressway": {"pl": 120},
    "motorway": {
        **dict.fromkeys(("by", "no", "ru"), 110),
        **dict.fromkeys(("gb", "uk"), 70 * KM_PER_MILE),
        **dict.fromkeys(("be", "ch"), 120),
        **dict.fromkeys(("bg", "pl"), 140),
        "ph": 100,
    },
    "living_street": {"de": 7, "lv": 20, "ru": 20},
}


def read_stated_kmh(edges: pd.DataFrame) -> np.ndarray:
    """Each edge's speed from a column of speeds, or else from its travel time. It is NaN without either."""
    numbers = edges.reindex(columns=["length_m", *STATED_SPEED_COLUMNS])
    numbers = numbers.apply(pd.to_numeric, errors="coerce").astype(float)
    numbers["speed_mph"] *= KM_PER_MILE
    numbers["travel_time"] = 3.6 * numbers["length_m"] / numbers["travel_time"]
    speeds = np.full(len(edges), np.nan)
    for column in reversed(STATED_SPEED_COLUMNS):
        given = numbers[column].to_numpy()
        speeds = np.where((given > 0) & (given < np.inf), given, speeds)
    return speeds


def read_limit_kmh(tags: Tags, direction: str) -> float:
    """The speed limit `forward` or `backward`, or NaN. Several limits on one edge give their mean."""
    for key in add_direction(PLAIN_LIMIT_KEYS, direction):
        limits = [_parse_limit_kmh(part.strip()) for value in tags.get(key, ()) for part in re.split("[;|]", value)]
        if known := [limit for limit in limits if limit > 0]:
            return float(np.mean(known))
    return np.nan


def name_speed_class(tags: Tags) -> str:
    """The class whose speed an edge takes when it has none. A merged edge has several, joined by semicolons."""
    if carrier := find_carrier(tags):
        return carrier
    if tags.get("highway") == ("service",) and SLOW_SERVICES.intersection(tags.get("service", ())):
        return SLOW_SERVICE_CLASS
    return ";".join(tags.get("highway", ()))


def fill_by_class(speeds_kmh: pd.Series, classes: pd.Series) -> pd.Series:
    """An edge with no speed has the median of its class in this network, or else that class's usual speed."""
    medians = speeds_kmh.groupby(classes).median().dropna().to_dict()
    # Limits are used as they are, so a usual speed is raised to the limit under which it would be driven.
    known = {name: kmh / SHARE_OF_LIMIT_DRIVEN for name, kmh in USUAL_SPEEDS_KMH.items()} | medians

    def estimate_kmh(road_class: str) -> float:
        if road_class in known:
            return known[road_class]
        return float(np.mean([known.get(part, np.nan) for part in road_class.split(";")]))

    return speeds_kmh.fillna(classes.map({name: estimate_kmh(name) for name in classes.unique()}).astype(float))


def _parse_limit_kmh(text: str) -> float:
    """Such as `50`, `25 mph`, `de:zone30`, `fr:urban` or `none`. A word such as `signals` gives NaN."""
    country, _, word = text.rpartition(":")
    number = re.search(r"\d+(?:\.\d+)?", text)
    if number is None:
        return COUNTRY_LIMITS_KMH.get(word, {}).get(country, WORD_LIMITS_KMH.get(word, np.nan))
    if "mph" in text or "mp/h" in text or text.startswith(("gb:", "uk:")):
        return float(number[0]) * KM_PER_MILE
    if "knots" in text:
        return float(number[0]) * KM_PER_NAUTICAL_MILE
    return float(number[0])
