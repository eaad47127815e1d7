"""Finds the speed of each edge of a road network.

It is the speed that the file states, or else the speed limit, or else the speed of the edge's class of road.
"""

import re

import numpy as np
import pandas as pd

from simulator.city.plane import KM_PER_MILE
from simulator.city.roads.car_rules import CARRIER_SPEEDS_KMH, CLASS_SPEEDS_KMH, CLOSED_CLASSES, find_carrier
from simulator.city.roads.tags import Tags, add_both_directions, add_direction, has_any_value

# In both lists, an earlier name outranks a later one.
STATED_SPEED_COLUMNS = ("speed_kmh", "speed_kph", "speed_kmph", "speed_mph", "travel_time")
PLAIN_LIMIT_KEYS = ("maxspeed:advisory", "maxspeed", "maxspeed:type", "source:maxspeed")
LIMIT_KEYS = add_both_directions(PLAIN_LIMIT_KEYS)

KMH_PER_METRE_PER_SECOND = 3.6
KM_PER_NAUTICAL_MILE = 1.852

# These figures are from OSRM's car profile, unless a comment says otherwise.
SHARE_OF_LIMIT_DRIVEN = 0.8
ADMITTED_PATH_KMH = 10  # on a track or a pedestrian street that is open to taxis
SLOW_SERVICES = {"alley", "parking", "parking_aisle", "driveway", "drive-through", "drive-thru"}  # at half the speed
SLOW_SERVICE_CLASS = "slow service"
SIDE_ROAD_CLASSES = ("service", SLOW_SERVICE_CLASS, *CARRIER_SPEEDS_KMH)
USUAL_SPEEDS_KMH = {
    **dict.fromkeys(CLOSED_CLASSES, ADMITTED_PATH_KMH),
    **CLASS_SPEEDS_KMH,
    **CARRIER_SPEEDS_KMH,
    SLOW_SERVICE_CLASS: CLASS_SPEEDS_KMH["service"] / 2,
}
# The limits that are written as a word, such as `urban`.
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
# The countries in which such a word means another limit, as in `fr:rural`.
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
    """Return each edge's speed from a column of speeds, or else from its travel time. It is NaN without either."""
    columns = edges.reindex(columns=["length_m", *STATED_SPEED_COLUMNS])
    numbers = columns.apply(pd.to_numeric, errors="coerce").astype(float)
    kmh_by_column = numbers.assign(
        speed_mph=numbers["speed_mph"] * KM_PER_MILE,
        travel_time=KMH_PER_METRE_PER_SECOND * numbers["length_m"] / numbers["travel_time"],
    )
    speeds_kmh = np.full(len(edges), np.nan)
    for column in reversed(STATED_SPEED_COLUMNS):
        stated_kmh = kmh_by_column[column].to_numpy()
        is_usable = (stated_kmh > 0) & (stated_kmh < np.inf)
        speeds_kmh = np.where(is_usable, stated_kmh, speeds_kmh)
    return speeds_kmh


def read_limit_kmh(tags: Tags, direction: str) -> float:
    """Return the speed limit `forward` or `backward`, or NaN. Several limits on one edge give their mean."""
    for key in add_direction(PLAIN_LIMIT_KEYS, direction):
        texts = [part.strip() for value in tags.get(key, ()) for part in re.split("[;|]", value)]
        limits_kmh = [limit for limit in map(_parse_limit_kmh, texts) if limit > 0]
        if limits_kmh:
            return float(np.mean(limits_kmh))
    return np.nan


def read_speed_class(tags: Tags) -> str:
    """Return the class whose speed an edge takes if it has none. A merged edge has several, joined by semicolons."""
    carrier = find_carrier(tags)
    if carrier:
        return carrier
    if tags.get("highway") == ("service",) and has_any_value(tags, "service", SLOW_SERVICES):
        return SLOW_SERVICE_CLASS
    return ";".join(tags.get("highway", ()))


def fill_missing_speeds(speeds_kmh: pd.Series, classes: pd.Series) -> pd.Series:
    """Give an edge with no speed the median of its class in this network, or else the usual speed of that class."""
    # Limits are used as they are, so a usual speed is raised to the limit under which it would be driven.
    usual_limits_kmh = {name: kmh / SHARE_OF_LIMIT_DRIVEN for name, kmh in USUAL_SPEEDS_KMH.items()}
    medians_kmh = speeds_kmh.groupby(classes).median().dropna().to_dict()
    known_kmh = usual_limits_kmh | medians_kmh

    def estimate_kmh(road_class: str) -> float:
        if road_class in known_kmh:
            return known_kmh[road_class]
        return float(np.mean([known_kmh.get(part, np.nan) for part in road_class.split(";")]))

    kmh_of_class = {road_class: estimate_kmh(road_class) for road_class in classes.unique()}
    return speeds_kmh.fillna(classes.map(kmh_of_class).astype(float))


def _parse_limit_kmh(text: str) -> float:
    """Parse a limit such as `50`, `25 mph`, `de:zone30`, `fr:urban` or `none`. A word such as `signals` gives NaN."""
    number = re.search(r"\d+(?:\.\d+)?", text)
    if number is None:
        country, _, word = text.rpartition(":")
        default_kmh = WORD_LIMITS_KMH.get(word, np.nan)
        return COUNTRY_LIMITS_KMH.get(word, {}).get(country, default_kmh)
    limit = float(number[0])
    if "mph" in text or "mp/h" in text or text.startswith(("gb:", "uk:")):
        return limit * KM_PER_MILE
    if "knots" in text:
        return limit * KM_PER_NAUTICAL_MILE
    return limit
