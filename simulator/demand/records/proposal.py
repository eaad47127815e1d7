"""A guess at the `columns` and `city` of a table of unknown layout, from its names and its first rows."""

import re
from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa
import yaml

from simulator.city.time_zones import nearest_time_zone
from simulator.files.column_types import as_floats, as_text
from simulator.files.dates import counted_times, time_readings
from simulator.files.numbers import smaller_reading
from simulator.scenario.columns import COORDINATE_COLUMNS, ZONE_COLUMNS

# Parts of names, in a few languages. The first key that a name fits takes it.
HINTS = {
    "lat": r"lat|breite|(^|_)y$",
    "lon": r"lon|lng|l.nge|(^|_)x$",
    "zone": r"zon[ea]|area|district|tract|location_?id|neighbo|borough|ward|bairro|barrio|quartier|bezirk|region",
    "distance_miles": r"mile|(^|_)mi$",
    "distance_metres": r"(dist|length).*(met(er|re)s?|_m)$",
    "distance_km": r"km|kilomet|dist|strecke",
    "duration_minutes": r"minut|(^|_)mins?$",
    "duration_seconds": r"second|(^|_)(s|secs?)$|durat|durac|dur.e|dauer",
    "tips": r"(^|_)tips?(_|$)|gorjeta|propina",
    "driver_pay": r"driver_?(pay|earn)",
    "fare": r"total|fare|price|amount|paid|cost|valor|pre[cç]o|precio|tarif|prix|preis|importe|betrag|montant",
}
DESTINATION = r"dest|drop|(^|_)(to|end|do|bis)(_|$)|final|arriv|ziel|fim"
TIME_NAME = r"time|date|data|hora|zeit|start|end|(^|_)(ts|at)$"
NOT_FOUND = "# not found: name its column"


def proposal(columns: Mapping[str, pa.Array]) -> str:
    """YAML to paste into a scenario."""
    times = {name: at for name, column in columns.items() if (at := _typical_time(name, column)) is not None}
    in_order, found = sorted(times, key=times.__getitem__)[:3], dict[str, list[str]]()
    for name, column in ((name, column) for name, column in columns.items() if name not in times):
        key = next((key for key, hint in HINTS.items() if re.search(hint, _words(name))), None)
        if key == "zone" or not np.isnan(_typical_number(column)):
            found.setdefault(key or "unexplained", []).append(name)
    time_keys = (
        ("requested_at", "picked_up_at", "dropped_off_at") if len(in_order) == 3 else ("requested_at", "dropped_off_at")
    )
    mapping = dict(zip(time_keys, in_order, strict=False)) | dict(_places(found)) | dict(_amounts(found))
    lines = [
        f"  {yaml.safe_dump({key: name}, allow_unicode=True, width=1000).strip()}" for key, name in mapping.items()
    ]
    lines += [f"  {key}:  {NOT_FOUND}" for key in _missing(mapping)]
    return "\n".join([_city_line(mapping, columns), "columns:", *lines])


def _words(name: str) -> str:
    return re.sub(r"\W+", "_", re.sub("(?<=[a-z])(?=[A-Z])", "_", name)).lower().strip("_")


def _places(found: dict[str, list[str]]) -> Iterator[tuple[str, str]]:
    for kind in ("zone", "lon", "lat"):
        names = sorted(found.get(kind, []), key=lambda name: bool(re.search(DESTINATION, _words(name))))
        if len(names) >= 2:
            yield from ((f"origin_{kind}", names[0]), (f"destination_{kind}", names[-1]))


def _amounts(found: dict[str, list[str]]) -> Iterator[tuple[str, str]]:
    for prefix in ("distance", "duration", "tips", "driver_pay"):
        yield from [(key, names[0]) for key, names in found.items() if key.startswith(prefix)][:1]
    if "fare" in found:
        yield "fare", max(found["fare"], key=lambda name: "total" in name.lower())
    elif len(found.get("unexplained", ())) == 1:
        yield "fare", found["unexplained"][0]


def _missing(mapping: dict[str, str]) -> list[str]:
    has_duration = any(key.startswith("duration") for key in mapping)
    places = ZONE_COLUMNS if ZONE_COLUMNS[0] in mapping else COORDINATE_COLUMNS
    return [
        key for key in ("requested_at", *["dropped_off_at"] * (not has_duration), "fare", *places) if key not in mapping
    ]


def _city_line(mapping: dict[str, str], columns: Mapping[str, pa.Array]) -> str:
    if not mapping.keys() >= set(COORDINATE_COLUMNS):
        return "city: {zones: zones.geojson, zone_id: id}  # name your polygons; add time_zone and currency"
    degrees = np.array([_typical_number(columns[mapping[key]]) for key in COORDINATE_COLUMNS[:2]])
    return f"city: {{time_zone: {nearest_time_zone(degrees)}}}  # a guess; add currency, and zones if you have polygons"


def _typical_number(column: pa.Array) -> float:
    text = as_text(column)
    values = as_floats(column) if text is None else smaller_reading(text)
    is_numeric = values is not None and np.isfinite(values).sum() > len(values) / 2
    return float(np.nanmedian(values)) if values is not None and is_numeric else np.nan


def _typical_time(name: str, column: pa.Array) -> float | None:
    """Seconds, good for putting columns in order. None if the column holds no times of day."""
    if pa.types.is_timestamp(column.type):
        seconds = (
            column.cast(pa.timestamp("s", column.type.tz), safe=False).cast(pa.int64()).to_numpy(zero_copy_only=False)
        )
    elif np.isnan(_typical_number(column)):
        seconds = np.fmin(*time_readings(text)[0].values()) if (text := as_text(column)) is not None else np.zeros(0)
    else:  # an id may look like a count of seconds
        is_named_so = re.search(TIME_NAME, _words(name))
        seconds = counted_times(np.array([_typical_number(column)] if is_named_so else [])).clock_seconds
    known = seconds[~np.isnan(seconds)]
    return float(np.median(known)) if len(known) > len(seconds) / 2 and (known % 86_400).any() else None
