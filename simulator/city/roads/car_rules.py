"""The rules that decide from OpenStreetMap's tags where a taxi may drive. They apply to every format of network.

A *way* is OpenStreetMap's word for a road, and its `highway` tag gives its *class*. A *closure* is the tag that keeps
a taxi out, written as text such as `access=private`.

The rules follow OSRM's car profile. docs/reference/roads.md lists where they differ from it.
"""

import re
from enum import Enum, auto

from simulator.city.roads.tags import NO, YES, Tags, add_both_directions, add_direction, find_first_key, has_any_value

# The usual speed of each class of road that is open to cars.
CLASS_SPEEDS_KMH = {
    "motorway": 90,
    "motorway_link": 45,
    "trunk": 85,
    "trunk_link": 40,
    "primary": 65,
    "primary_link": 30,
    "secondary": 55,
    "secondary_link": 25,
    "tertiary": 40,
    "tertiary_link": 20,
    "unclassified": 25,
    "residential": 25,
    "road": 25,
    "living_street": 10,
    "service": 15,
    "winter_road": 20,
    "ice_road": 15,
}
# The usual speed of each kind of `route` that carries cars.
CARRIER_SPEEDS_KMH = {"ferry": 5, "shuttle_train": 10}

# On a path, a plain `access=yes` is about its usual users, so only a tag for vehicles admits a taxi.
PATH_CLASSES = {
    *("footway", "pedestrian", "path", "cycleway", "bridleway", "platform", "corridor", "crossing", "trail"),
    *("sidewalk", "crosswalk", "bikeway", "busway", "bus_guideway", "bus_stop", "railway"),
}
# On a track, any tag that grants access admits a taxi.
TRACK_CLASSES = {
    *("track", "raceway", "escape", "services", "rest_area", "emergency_bay"),
    *(f"track_grade{grade}" for grade in range(1, 6)),  # in Geofabrik's shapefiles
}
NEVER_OPEN_CLASSES = {
    *("steps", "elevator", "escalator", "ladder", "via_ferrata"),
    *("construction", "proposed", "planned", "abandoned", "disused", "razed", "no"),
}
CLOSED_CLASSES = PATH_CLASSES | TRACK_CLASSES | NEVER_OPEN_CLASSES

DIRECTIONS = ("forward", "backward")  # along the order of a way's nodes, and against it

# The most specific key comes first, and only the first key that a way has counts.
VEHICLE_KEYS = ("taxi", "psv", "motorcar", "motor_vehicle", "vehicle")
ACCESS_KEYS = (*VEHICLE_KEYS, "access")
ADMITTING_ACCESS = {"yes", "permissive", "designated", "taxi", "psv", "motorcar", "motor_vehicle", "vehicle", "hov"}
FORBIDDING_ACCESS = {
    *("no", "private", "permit", "residents", "delivery", "restricted", "official", "military"),
    *("agricultural", "forestry", "emergency", "emergency_vehicle", "bus", "minibus", "share_taxi", "foot"),
}
ONE_WAY_KEYS = (*(f"oneway:{key}" for key in VEHICLE_KEYS), "oneway")

UNBUILT_VALUES = {"yes", *CLASS_SPEEDS_KMH, *CLOSED_CLASSES} - {"no"}  # `construction=minor` leaves a road open
# By key, the values that close a way to all traffic.
CLOSING_VALUES = {
    "area": {"yes"},
    "impassable": {"yes"},
    "status": {"impassable"},
    "smoothness": {"impassable"},
    "service": {"emergency_access"},
    "construction": UNBUILT_VALUES,
    "proposed": UNBUILT_VALUES,
}
CAR_SIZE_M = {"maxheight": 2.0, "maxwidth": 1.9}  # a lower limit closes a way or a node
METRES_PER_FOOT = 0.3048
INCHES_PER_FOOT = 12
PASSABLE_BARRIERS = {
    *("gate", "lift_gate", "toll_booth", "border_control", "cattle_grid", "sally_port", "entrance", "arch"),
    *("height_restrictor", "none", *NO),
}

# All the keys that these rules look at. A reader may drop the others.
WAY_KEYS = (
    *("highway", "route", "junction"),
    *add_both_directions(ACCESS_KEYS),
    *ONE_WAY_KEYS,
    *CLOSING_VALUES,
    *CAR_SIZE_M,
)
NODE_KEYS = ("barrier", "bollard", "kerb", "highway", *ACCESS_KEYS, *CAR_SIZE_M)


class Traffic(Enum):
    """What a road's tags say about the directions in which a taxi may drive on it."""

    FORWARD = auto()
    BACKWARD = auto()
    IMPLIED_FORWARD = auto()  # a motorway or a roundabout
    TWO_WAY = auto()
    TWO_WAY_FOR_TAXIS = auto()  # one-way for other traffic
    UNSTATED = auto()
    UNKNOWN_WORD = auto()


def read_traffic(tags: Tags) -> Traffic:
    key = find_first_key(tags, ONE_WAY_KEYS)
    if key is None:
        is_roundabout = has_any_value(tags, "junction", ("roundabout", "circular"))
        is_motorway = "motorway" in tags.get("highway", ())
        return Traffic.IMPLIED_FORWARD if is_roundabout or is_motorway else Traffic.UNSTATED
    if has_any_value(tags, key, YES):
        return Traffic.FORWARD
    if has_any_value(tags, key, ("-1", "reverse")):
        return Traffic.BACKWARD
    if set(tags[key]) <= {*NO, "alternating"}:
        return Traffic.TWO_WAY if key == "oneway" else Traffic.TWO_WAY_FOR_TAXIS
    return Traffic.UNKNOWN_WORD


def find_way_closure(tags: Tags, direction: str, *, is_raw_map: bool) -> str | None:
    """Return the tag that keeps a taxi from driving `forward` or `backward` on a way, or None.

    A raw map holds every kind of way, so a class that is not known is closed there. Any other file is somebody's
    road network, which may have classes of its own. An edge that was merged is closed if any part of it is.
    """
    access_key = find_first_key(tags, add_direction(ACCESS_KEYS, direction))
    return (
        _find_class_closure(tags, access_key, is_raw_map)
        or _find_access_closure(tags, access_key)
        or _find_obstruction(tags)
        or _find_size_closure(tags)
    )


def find_node_closure(tags: Tags) -> str | None:
    """Return the tag that keeps a taxi from passing a node, such as `barrier=bollard`, or None."""
    size_closure = _find_size_closure(tags)
    if size_closure:
        return size_closure
    barriers = tags.get("barrier", ())
    access_key = find_first_key(tags, ACCESS_KEYS)
    if access_key is not None:  # stated access outranks the kind of barrier
        access_closure = _find_access_closure(tags, access_key)
        if access_closure and barriers:
            return f"barrier={barriers[0]} with {access_closure}"
        return access_closure
    for barrier in barriers:
        if not _is_passable(barrier, tags):
            return f"barrier={barrier}"
    return None


def find_carrier(tags: Tags) -> str | None:
    """Return `ferry` or `shuttle_train` if the way is one of these, or else None."""
    return next((route for route in tags.get("route", ()) if route in CARRIER_SPEEDS_KMH), None)


def _is_passable(barrier: str, tags: Tags) -> bool:
    if barrier == "kerb":
        return has_any_value(tags, "kerb", ("lowered", "flush")) or "crossing" in tags.get("highway", ())
    if barrier == "bollard":
        return "rising" in tags.get("bollard", ())
    return barrier in PASSABLE_BARRIERS


def _find_class_closure(tags: Tags, access_key: str | None, is_raw_map: bool) -> str | None:
    if find_carrier(tags):
        return None
    # Some tools join the classes of merged ways, as in `footway;steps`.
    road_classes = sorted(part for value in tags.get("highway", ()) for part in _split_choices(value))
    for road_class in road_classes:
        if not _is_class_open(road_class, tags, access_key, is_raw_map):
            return f"highway={road_class}"
    return None


def _is_class_open(road_class: str, tags: Tags, access_key: str | None, is_raw_map: bool) -> bool:
    if road_class in CLASS_SPEEDS_KMH:
        return True
    if road_class in NEVER_OPEN_CLASSES:
        return False
    if road_class not in CLOSED_CLASSES and not is_raw_map:
        return True  # a class of the network's own
    # What is left is a track, a path, or an unknown class in a raw map. A tag must admit the taxi.
    if access_key is None:
        return False
    is_admitted = all(_split_choices(value) & ADMITTING_ACCESS for value in tags[access_key])
    is_about_vehicles = not access_key.startswith("access")
    return is_admitted and (road_class in TRACK_CLASSES or is_about_vehicles)


def _find_access_closure(tags: Tags, access_key: str | None) -> str | None:
    if access_key is None:
        return None
    for value in tags[access_key]:
        if _split_choices(value) <= FORBIDDING_ACCESS:
            return f"{access_key}={value}"
    return None


def _split_choices(value: str) -> set[str]:
    """Split a value such as `delivery;taxi`, which admits both."""
    return {choice.strip() for choice in re.split("[;,]", value)}


def _find_obstruction(tags: Tags) -> str | None:
    """Return a tag that makes the way unusable, whoever is allowed on it, or None."""
    # The direction of a reversible road changes with the time of day, which a fixed route cannot follow.
    one_way_key = find_first_key(tags, ONE_WAY_KEYS)
    if one_way_key and "reversible" in tags[one_way_key]:
        return f"{one_way_key}=reversible"
    for key, closing_values in CLOSING_VALUES.items():
        for value in tags.get(key, ()):
            if value in closing_values:
                return f"{key}={value}"
    return None


def _find_size_closure(tags: Tags) -> str | None:
    for key, car_m in CAR_SIZE_M.items():
        if any(0 < _parse_metres(value) < car_m for value in tags.get(key, ())):
            return f"{key} under {car_m:g} m"
    return None


def _parse_metres(text: str) -> float:
    """Parse metres, or feet and inches such as 6'2". A word such as `default` gives 0."""
    metric = re.fullmatch(r"(\d+(?:\.\d+)?) ?m?", text.replace(",", "."))
    if metric:
        return float(metric[1])
    imperial = re.fullmatch(r"(\d+) ?(?:'|ft) ?(?:(\d+)\"?)?", text)
    if imperial:
        feet = int(imperial[1])
        inches = int(imperial[2] or 0)
        return (feet + inches / INCHES_PER_FOOT) * METRES_PER_FOOT
    return 0.0
