"""A guess at the `columns` and `city` of a table of unknown layout, from its names and its first rows."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa
import yaml

from simulator.demand.records.extraction import SHORTEST_CLEAR_LINE_KM
from simulator.demand.records.place_proposal import propose_places
from simulator.demand.records.plausibility import (
    FEWEST_FOR_DETOURS,
    POSSIBLE_DETOURS,
    POSSIBLE_SPEEDS_KMH,
    are_long_enough,
    are_too_short,
    median_ratio,
)
from simulator.demand.records.time_proposal import TimeColumn, name_words, propose_times, seconds_between
from simulator.demand.records.units import DISTANCE_UNITS, DURATION_UNITS, USUAL_DETOUR, Unit, nearest_unit
from simulator.files.column_types import as_any_text
from simulator.files.durations import spelled_seconds
from simulator.files.numbers import smaller_reading, without_currency
from simulator.scenario.columns import COORDINATE_COLUMNS, ZONE_COLUMNS
from simulator.time.clock import HOUR_SECONDS
from simulator.time.time_zones import guess_time_zone, km_apart

# Parts of names, in a few languages. The first key that a name fits takes it.
HINTS = {
    "rate": r"(^|_)(per|por|pro|rate|speed|kmh|km_h|mph|surge|multiplier|wait(ing)?|eta)(_|$)",  # of no use
    "lat": r"lat(?!e|form|ion)|breite|(^|_)y$|coordinates_1$",
    "lon": r"lon|lng|l.nge|(^|_)x$|coordinates_0$",
    "zone": r"zon[ea]|area|district|tract|location_?id|neighbo|borough|ward|bairro|barrio|quartier|bezirk|region",
    "distance_miles": r"mile|(^|_)mi$",
    "distance_metres": r"(dist|length).*(met(er|re)s?|_m)$",
    "distance_km": r"km|kilomet|dist|strecke",
    "duration_minutes": r"minut|(^|_)mins?$",
    "duration_seconds": r"second|(^|_)(s|secs?)$|durat|durac|dur.e|dauer|elapsed|(trip|travel|ride)_?time",
    "tips": r"(^|_)tips?(_|$)|gorjeta|propina",
    "driver_pay": r"driver_?(pay|earn)",
    "fare": r"total|fare|price|amount|paid|cost|valor|pre[cç]o|precio|tarif|prix|preis|prijs|importe|betrag|montant",
}
MONEY_NAME = r"fare|price|cost|charge|fee|amount"
NOT_THE_FARE = r"toll|tax(es)?(_|$)|discount|surcharge|passengers|riders|stops|(^|_)count"
NOT_FOUND = "# not found: name its column"
UNITS = {unit.key: unit for unit in (*DISTANCE_UNITS, *DURATION_UNITS) if unit.key}

Numbers = dict[str, np.ndarray]  # by the column's name
Found = dict[str, list[str]]  # the names that fit each hint


def proposal(columns: Mapping[str, pa.Array]) -> str:
    """YAML to paste into a scenario."""
    times, time_names = propose_times(columns)
    texts = {name: as_any_text(column) for name, column in columns.items() if name not in time_names}
    numbers = {name: smaller_reading(without_currency(text, "")) for name, text in texts.items()}
    spelled = {name: spelled_seconds(text, 1.0) for name, text in texts.items()}
    found: Found = {}
    for name in texts:
        key = _hinted_key(name)
        if key != "rate" and _is_mostly_known(spelled[name]):
            numbers[name] = spelled[name]
            key = "duration_seconds"
        if key == "zone" or _is_mostly_known(numbers[name]):
            found.setdefault(key, []).append(name)
    places = propose_places(found)
    ends = _ends_in_degrees(places, numbers)
    distance = _distance(found, numbers, ends)
    distance_km = None if ends is None else USUAL_DETOUR * km_apart(*ends)
    if distance:
        [(distance_key, distance_name)] = distance.items()
        distance_km = numbers[distance_name] * UNITS[distance_key].size
    mapping: dict[str, str | list[str]] = {
        key: list(time.names) if len(time.names) > 1 else time.names[0] for key, time in times.items()
    }
    mapping.update(places | distance | _duration(found, numbers, times, distance_km) | dict(_money(found)))
    lines = [f"  {key}: {_yaml_value(named)}" for key, named in mapping.items()]
    lines += [f"  {key}:  {NOT_FOUND}" for key in _missing(list(mapping))]
    return "\n".join([_city_line(ends), "columns:", *lines])


def _hinted_key(name: str) -> str:
    words = name_words(name)
    key = next((key for key, hint in HINTS.items() if re.search(hint, words)), "unexplained")
    is_part_of_the_fare = key in UNITS and re.search(MONEY_NAME, words)  # such as distance_fare
    return "rate" if is_part_of_the_fare else key


def _is_mostly_known(values: np.ndarray) -> bool:
    return bool(np.isfinite(values).sum() > len(values) / 2)


def _ends_in_degrees(places: dict[str, str], numbers: Numbers) -> tuple[np.ndarray, np.ndarray] | None:
    if not places.keys() >= set(COORDINATE_COLUMNS):
        return None
    degrees = np.column_stack([numbers[places[key]] for key in COORDINATE_COLUMNS])
    degrees[degrees == 0] = np.nan  # meters without a fix report (0, 0)
    return degrees[:, :2], degrees[:, 2:]


def _candidates(found: Found, prefix: str) -> list[tuple[Unit, str]]:
    return [(UNITS[key], name) for key, names in found.items() if key.startswith(prefix) for name in names]


def _distance(found: Found, numbers: Numbers, ends: tuple[np.ndarray, np.ndarray] | None) -> dict[str, str]:
    """The first column named like a distance, in the unit of its name unless the values show another."""
    candidates = _candidates(found, "distance")
    if not candidates:
        return {}
    unit, name = candidates[0]
    if ends is not None:
        unit = _unit_by_detours(unit, numbers[name], km_apart(*ends))
    elif np.nanmedian(numbers[name]) > 200:  # longer than any usual trip in km or miles
        unit = UNITS["distance_metres"]
    return {str(unit.key): name}


def _unit_by_detours(named: Unit, distances: np.ndarray, straight_km: np.ndarray) -> Unit:
    per_straight_km = median_ratio(distances, straight_km)
    if per_straight_km and not POSSIBLE_DETOURS[0] <= per_straight_km * named.size <= POSSIBLE_DETOURS[1]:
        named = nearest_unit(tuple(unit for unit in DISTANCE_UNITS if unit.key), USUAL_DETOUR / per_straight_km)
    known = (straight_km >= SHORTEST_CLEAR_LINE_KM) & (distances > 0)
    if named.key != "distance_km" or known.sum() < FEWEST_FOR_DETOURS:
        return named
    detours = distances[known] / straight_km[known]
    miles = UNITS["distance_miles"]
    return miles if are_too_short(detours) and are_long_enough(detours * miles.size) else named


def _duration(
    found: Found, numbers: Numbers, times: dict[str, TimeColumn], distance_km: np.ndarray | None
) -> dict[str, str]:
    """The first column named like a duration that, in some unit, agrees with the times or gives a possible speed."""
    for named, name in _candidates(found, "duration"):
        for unit in (named, UNITS["duration_seconds"], UNITS["duration_minutes"]):
            if _could_be_durations(numbers[name] * unit.size, times, distance_km):
                return {str(unit.key): name}
    return {}


def _could_be_durations(seconds: np.ndarray, times: dict[str, TimeColumn], distance_km: np.ndarray | None) -> bool:
    if "dropped_off_at" in times:
        between = seconds_between(times.get("picked_up_at", times["requested_at"]), times["dropped_off_at"])
        ratio = median_ratio(seconds, between)
        return ratio is not None and 0.5 < ratio < 1.5 and np.nanmax(seconds) > np.nanmin(seconds)
    speed_kmh = None if distance_km is None else median_ratio(distance_km * HOUR_SECONDS, seconds)
    if speed_kmh is None:
        return bool(np.nanmedian(seconds) > 90)  # no usual trip is shorter
    return POSSIBLE_SPEEDS_KMH[0] <= speed_kmh <= POSSIBLE_SPEEDS_KMH[1]


def _money(found: Found) -> Iterator[tuple[str, str]]:
    for key in ("tips", "driver_pay"):
        if key in found:
            yield key, found[key][0]
    if "fare" in found:
        yield "fare", max(found["fare"], key=_rank_as_fare)
    elif len(found.get("unexplained", ())) == 1:
        yield "fare", found["unexplained"][0]


def _rank_as_fare(name: str) -> tuple[bool, bool]:
    """A total comes first, unless it is the total of something else."""
    words = name_words(name)
    return not re.search(NOT_THE_FARE, words), "total" in words


def _yaml_value(named: str | list[str]) -> str:
    listed = yaml.safe_dump([named], allow_unicode=True, default_flow_style=True, width=1000).strip()
    return listed[1:-1]


def _missing(keys: list[str]) -> list[str]:
    needed = ["requested_at"]
    if not any(key.startswith("duration") for key in keys):
        needed.append("dropped_off_at")
    needed += ["fare", *(ZONE_COLUMNS if ZONE_COLUMNS[0] in keys else COORDINATE_COLUMNS)]
    return [key for key in needed if key not in keys]


def _city_line(ends: tuple[np.ndarray, np.ndarray] | None) -> str:
    if ends is None:
        return "city: {zones: zones.geojson, zone_id: id}  # name your polygons; add time_zone and currency"
    if time_zone := guess_time_zone(ends[0]):
        return f"city: {{time_zone: {time_zone}}}  # a guess; add currency, and zones if you have polygons"
    return "city: {}  # add time_zone and currency, and zones if you have polygons"
