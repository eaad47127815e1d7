"""An edge's speed, from whichever of OpenStreetMap's and OSMnx's attributes it has."""

import re

import numpy as np
import pandas as pd

from simulator.city.plane import KM_PER_MILE

SPEED_NAMES = ("speed_kmh", "speed_kph", "speed_kmph")
ATTRIBUTES = (*SPEED_NAMES, "travel_time", "maxspeed", "highway")


def speeds_kmh(edges: pd.DataFrame) -> pd.Series:
    """The first that is given: a speed, a travel time, a speed limit, or the median of its class of road."""
    edges = edges.reindex(columns=["length_m", *ATTRIBUTES])
    numbers = edges[["length_m", *SPEED_NAMES, "travel_time"]].apply(pd.to_numeric, errors="coerce").astype(float)
    given = [*(numbers[name] for name in SPEED_NAMES), 3.6 * numbers["length_m"] / numbers["travel_time"]]
    limits = edges["maxspeed"].astype(str)
    speeds = limits.map({text: _limit_kmh(str(text)) for text in limits.unique()}).astype(float)
    for each in reversed(given):
        speeds = each.where((each > 0) & (each < np.inf), speeds)
    return speeds.fillna(speeds.groupby(edges["highway"].astype(str)).transform("median"))


def _limit_kmh(text: str) -> float:
    """Such as 50, "25 mph", or several where edges were merged."""
    limits = [float(each) for each in re.findall(r"\d+(?:\.\d+)?", text) if float(each) > 0]
    return float(np.mean(limits)) * (KM_PER_MILE if "mph" in text else 1.0) if limits else np.nan
