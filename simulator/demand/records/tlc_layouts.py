"""Which column holds what, in every layout that TLC has used since 2009."""

import re
from collections.abc import Sequence
from pathlib import Path

from simulator.demand.records.layout import COORDINATE_ROLES, TLC_SERVICES, ZONE_ROLES, Layout
from simulator.demand.records.options import ReadOptions, setting
from simulator.errors import InputError
from simulator.files.header import column_key, column_position

# Each role's column keys, in order of preference.
KEYS = {
    "request": ("requestdatetime",),
    "pickup": ("tpeppickupdatetime", "lpeppickupdatetime", "pickupdatetime", "trippickupdatetime"),
    "dropoff": ("tpepdropoffdatetime", "lpepdropoffdatetime", "dropoffdatetime", "tripdropoffdatetime"),
    "origin": ("pulocationid", "pickuplocationid"),
    "destination": ("dolocationid", "dropofflocationid"),
    "origin_longitude": ("pickuplongitude", "startlon"),
    "origin_latitude": ("pickuplatitude", "startlat"),
    "destination_longitude": ("dropofflongitude", "endlon"),
    "destination_latitude": ("dropofflatitude", "endlat"),
    "distance": ("tripdistance", "tripmiles"),
    "total": ("totalamount", "totalamt"),
    "meter": ("fareamount", "fareamt", "basepassengerfare"),
    "tips": ("tipamount", "tipamt", "tips"),
    "driver_pay": ("driverpay",),
    "color": ("color", "colour"),
}
# What a high-volume rider pays on top of the base fare.
EXTRA_CHARGES = ("tolls", "bcf", "salestax", "congestionsurcharge", "airportfee", "tips", "cbdcongestionfee")
KNOWN_KEYS = frozenset(key for keys in KEYS.values() for key in keys)
# A table stacked from yellow and green files has both pairs of time columns, and each row fills one.
STACKED_GREEN_KEYS = {"green_pickup": "lpeppickupdatetime", "green_dropoff": "lpepdropoffdatetime"}
USUAL_NAMES = {
    "pickup": "tpep_pickup_datetime",
    "dropoff": "tpep_dropoff_datetime",
    "origin": "PULocationID",
    "destination": "DOLocationID",
    "distance": "trip_distance",
    "total": "total_amount",
    "meter": "fare_amount",
}


def is_tlc(names: Sequence[str]) -> bool:
    """Other tables borrow some of its names, but a file with these is better told what it lacks."""
    keys = {column_key(name) for name in names}
    has = [role for role in ("pickup", "dropoff", "origin", "distance", "total", "meter") if keys & set(KEYS[role])]
    return len(has) >= 3 or any(key.startswith(("tpep", "lpep", "dispatchingbase")) for key in keys)


def tlc_layout(names: Sequence[str], path: Path, options: ReadOptions) -> Layout:
    keys = {column_key(name) for name in names}
    chosen = {role: next(key for key in KEYS[role] if key in keys) for role in KEYS if keys & set(KEYS[role])}
    itemised = chosen.get("meter") == "basepassengerfare" and "total" not in chosen
    if itemised:
        chosen |= {key: key for key in EXTRA_CHARGES if key in keys}
    if keys >= {"tpeppickupdatetime", "tpepdropoffdatetime", *STACKED_GREEN_KEYS.values()}:
        chosen |= STACKED_GREEN_KEYS
    by_coordinates = set(COORDINATE_ROLES) <= set(chosen) and not set(ZONE_ROLES) <= set(chosen)
    places = COORDINATE_ROLES if by_coordinates else ZONE_ROLES
    fare = "meter" if itemised else options.fare
    if missing := [role for role in ("pickup", "dropoff", *places, "distance", fare) if role not in chosen]:
        raise _incomplete(path, names, missing, has_meter="meter" in chosen)
    unused = {role for roles in (ZONE_ROLES, COORDINATE_ROLES) if not set(roles) <= set(chosen) for role in roles}
    positions = {role: column_position(names, key, path) for role, key in chosen.items() if role not in unused}
    spare = {*COORDINATE_ROLES, "meter", "driver_pay", "tips"} - {*places, fare, *(EXTRA_CHARGES if itemised else ())}
    columns = {role: at for role, at in positions.items() if at is not None}
    rounded_seconds = 0 if options.city.publisher else None  # another city's table may only borrow TLC's names
    return Layout(service=_service(keys, path), columns=columns, spare=spare, rounded_seconds=rounded_seconds)


def _service(keys: set[str], path: Path) -> str:
    if keys & {"basepassengerfare", "hvfhslicensenum"}:
        return "fhvhv"
    if "tpeppickupdatetime" in keys:
        return "yellow"
    if keys & {"lpeppickupdatetime", "ehailfee"}:
        return "green"
    named = re.search("|".join(TLC_SERVICES), path.name.lower())
    return named[0] if named else "yellow"


def _incomplete(path: Path, names: Sequence[str], missing: list[str], has_meter: bool) -> InputError:
    keys = {column_key(name) for name in names}
    if keys & {"dispatchingbasenum", "dispatchingbasenumber"} and not has_meter and "hvfhslicensenum" not in keys:
        return InputError(
            f"{path}: plain for-hire (fhv) records have no fares or distances, so they cannot be priced. "
            "Use yellow, green or high-volume (fhvhv) records."
        )
    remedy = "Use a TLC trip file with its original column names, or map these with `columns`."
    if missing == ["total"] and has_meter:
        remedy = f"To use the metered fare, set {setting('fare', 'meter')}."
    wanted = ", ".join(USUAL_NAMES[role] for role in missing)
    return InputError(f"{path}: no column for {wanted}. The file has {', '.join(names)[:400]}. {remedy}")
