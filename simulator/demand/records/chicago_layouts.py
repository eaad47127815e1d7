"""The City of Chicago's Taxi Trips and Transportation Network Providers tables, from its portal or its API."""

from collections.abc import Sequence
from pathlib import Path

from simulator.demand.records.layout import CHICAGO_SERVICES, COORDINATE_ROLES, ZONE_ROLES, Layout
from simulator.demand.records.options import ReadOptions
from simulator.errors import InputError
from simulator.files.header import column_key, column_position

TIME_ZONE, CURRENCY = "America/Chicago", "USD"
AREA_IDS = tuple(range(1, 78))
NAMES = {
    "pickup": "Trip Start Timestamp",
    "dropoff": "Trip End Timestamp",
    "duration": "Trip Seconds",
    "distance": "Trip Miles",
    "origin": "Pickup Community Area",
    "destination": "Dropoff Community Area",
    "origin_longitude": "Pickup Centroid Longitude",
    "origin_latitude": "Pickup Centroid Latitude",
    "destination_longitude": "Dropoff Centroid Longitude",
    "destination_latitude": "Dropoff Centroid Latitude",
    "total": "Trip Total",
    "meter": "Fare",
    "tips": "Tips",
}
KNOWN_KEYS = frozenset(map(column_key, NAMES.values()))
RIDE_HAIL_KEYS = {"tip", "additionalcharges", "sharedtripauthorized", "tripspooled"}
CITY_KEYS = "city: {name: Chicago, zones: community_areas.geojson, zone_id: area_numbe}"


def is_chicago(names: Sequence[str]) -> bool:
    keys = set(map(column_key, names))
    return "tripstarttimestamp" in keys and bool(keys & {"pickupcommunityarea", "pickupcentroidlatitude"})


def chicago_layout(names: Sequence[str], path: Path, options: ReadOptions) -> Layout:
    if options.city.publisher:
        raise InputError(
            f"{path}: these are Chicago's records, and the city is {options.city.name}. Write in a scenario (and give "
            f"that to `inspect` and `fit` as --scenario):\n\n{CITY_KEYS}\n\nWithout `zones`, H3 cells are used."
        )
    is_ride_hail = bool(RIDE_HAIL_KEYS.intersection(map(column_key, names)))
    spelled = NAMES | ({"tips": "Tip"} if is_ride_hail else {})
    found = {role: column_position(names, column_key(name), path) for role, name in spelled.items()}
    columns = {role: at for role, at in found.items() if at is not None}
    has_coordinates = columns.keys() >= set(COORDINATE_ROLES)
    # Other zones, such as wards, may have the same ids as community areas do.
    by_area = columns.keys() >= set(ZONE_ROLES) and (options.city.zones.ids == AREA_IDS or not has_coordinates)
    places = ZONE_ROLES if by_area else COORDINATE_ROLES
    needed = ("dropoff" if "duration" not in columns and "dropoff" in columns else "duration", *places, options.fare)
    if missing := [spelled[role] for role in needed if role not in columns]:
        raise InputError(f"{path}: no column {', '.join(missing)}. Export Chicago's table with all its columns.")
    unused = COORDINATE_ROLES if by_area else ZONE_ROLES
    return Layout(
        service=CHICAGO_SERVICES[is_ride_hail],
        columns={role: at for role, at in columns.items() if role not in unused},
        spare={*COORDINATE_ROLES, "tips"},
        rounded_seconds=900,
        usual_date_order="month-first",
    )
