"""The layouts of Chicago's Taxi Trips and Transportation Network Providers tables, from its portal or its API."""

from collections.abc import Sequence
from pathlib import Path

from simulator.demand.records.layout import CHICAGO_RIDE_HAIL, CHICAGO_TAXI, COORDINATE_ROLES, ZONE_ROLES, TripLayout
from simulator.demand.records.options import ReadOptions
from simulator.errors import InputError
from simulator.files.header import column_key, column_position

CITY_DEFAULTS = {"name": "Chicago", "time_zone": "America/Chicago", "currency": "USD"}
EXAMPLE_CITY_KEYS = "city: {name: Chicago, zones: community_areas.geojson, zone_id: area_numbe}"
COMMUNITY_AREA_IDS = tuple(range(1, 78))
ROUNDING_SECONDS = 900
TAXI_NAMES = {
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
RIDE_HAIL_NAMES = TAXI_NAMES | {"tips": "Tip"}
KNOWN_KEYS = frozenset(map(column_key, TAXI_NAMES.values()))
KEYS_ONLY_IN_RIDE_HAIL = {"tip", "additionalcharges", "sharedtripauthorized", "tripspooled"}


def recognises(names: Sequence[str]) -> bool:
    """Tell whether a file is one of Chicago's tables."""
    keys = set(map(column_key, names))
    return "tripstarttimestamp" in keys and bool(keys & {"pickupcommunityarea", "pickupcentroidlatitude"})


def build_layout(names: Sequence[str], path: Path, options: ReadOptions) -> TripLayout:
    """Return the layout of one of Chicago's tables, or refuse the file if it lacks a column that is needed."""
    if options.city.publisher:
        raise InputError(
            f"{path}: these are Chicago's records, and the city is {options.city.name}. Write in a scenario (and give "
            f"that to `inspect` and `fit` as --scenario):\n\n{EXAMPLE_CITY_KEYS}\n\nWithout `zones`, H3 cells are used."
        )
    is_ride_hail = not KEYS_ONLY_IN_RIDE_HAIL.isdisjoint(map(column_key, names))
    name_by_role = RIDE_HAIL_NAMES if is_ride_hail else TAXI_NAMES
    found = {role: column_position(names, column_key(name), path) for role, name in name_by_role.items()}
    positions = {role: position for role, position in found.items() if position is not None}

    has_area_ids = positions.keys() >= set(ZONE_ROLES)
    has_coordinates = positions.keys() >= set(COORDINATE_ROLES)
    # Other zones, such as wards, may have some of the same ids as the community areas. They need the coordinates.
    uses_area_ids = has_area_ids and (options.city.zones.ids == COMMUNITY_AREA_IDS or not has_coordinates)
    place_roles = ZONE_ROLES if uses_area_ids else COORDINATE_ROLES
    unused_roles = COORDINATE_ROLES if uses_area_ids else ZONE_ROLES

    duration_role = "dropoff" if "dropoff" in positions and "duration" not in positions else "duration"
    needed_roles = (duration_role, *place_roles, options.fare)
    if missing_names := [name_by_role[role] for role in needed_roles if role not in positions]:
        raise InputError(f"{path}: no column {', '.join(missing_names)}. Export Chicago's table with all its columns.")
    return TripLayout(
        service=CHICAGO_RIDE_HAIL if is_ride_hail else CHICAGO_TAXI,
        positions={role: position for role, position in positions.items() if role not in unused_roles},
        optional_roles={*COORDINATE_ROLES, "tips"},
        rounding_seconds=ROUNDING_SECONDS,
        usual_date_order="month-first",
    )
