"""Where a taxi may drive, judged from OpenStreetMap's tags. Every format of road network passes these rules.

They follow OSRM's car profile. docs/roads.md lists where they differ from it.
"""

import re
from enum import Enum, auto

from simulator.city.roads.tags import NO, YES, Tags, add_direction, find_first_key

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
ROUTE_SPEEDS_KMH = {"ferry": 5, "shuttle_train": 10}

# On these classes a plain `access=yes` speaks of their usual users, so only a tag for vehicles admits a taxi.
PATH_CLASSES = {
    *("footway", "pedestrian", "path", "cycleway", "bridleway", "platform", "corridor", "crossing", "trail"),
    *("sidewalk", "crosswalk", "bikeway", "busway", "bus_guideway", "bus_stop", "railway"),
}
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
ACCESS_KEYS = ("taxi", "psv", "motorcar", "motor_vehicle", "vehicle", "access")  # the most specific first
ADMITTING_ACCESS = {"yes", "permissive", "designated", "taxi", "psv", "motorcar", "motor_vehicle", "vehicle", "hov"}
FORBIDDING_ACCESS = {
    *("no", "private", "permit", "residents", "delivery", "restricted", "official", "military"),
    *("agricultural", "forestry", "emergency", "emergency_vehicle", "bus", "minibus", "share_taxi", "foot"),
}
ONE_WAY_KEYS = (*(f"oneway:{key}" for key in ACCESS_KEYS[:-1]), "oneway")
UNBUILT = {"yes", *CLASS_SPEEDS_KMH, *CLOSED_CLASSES} - {"no"}  # `construction=minor` leaves a road open
CLOSING_VALUES = {
    "area": {"yes"},
    "impassable": {"yes"},
    "status": {"impassable"},
    "smoothness": {"impassable"},
    "service": {"emergency_access"},
    "construction": UNBUILT,
    "proposed": UNBUILT,
}
CAR_SIZE_M = {"maxheight": 2.0, "maxwidth": 1.9}
METRES_PER_FOOT = 0.3048
PASSABLE_BARRIERS = {
    *("gate", "lift_gate", "toll_booth", "border_control", "cattle_grid", "sally_port", "entrance", "arch"),
    *("height_restrictor", "none", *NO),
}

WAY_KEYS = (
    *("highway", "route", "junction"),
    *dict.fromkeys(add_direction(ACCESS_KEYS, "forward") + add_direction(ACCESS_KEYS, "backward")),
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
        is_roundabout = not {"roundabout", "circular"}.isdisjoint(tags.get("junction", ()))
        is_motorway = "motorway" in tags.get("highway", ())
        return Traffic.IMPLIED_FORWARD if is_roundabout or is_motorway else Traffic.UNSTATED
    values = set(tags[key])
    if values.intersection(YES):
        return Traffic.FORWARD
    if values & {"-1", "reverse"}:
        return Traffic.BACKWARD
    if values <= {*NO, "alternating"}:
        return Traffic.TWO_WAY if key == "oneway" else Traffic.TWO_WAY_FOR_TAXIS
    return Traffic.UNKNOWN_WORD


def find_way_closure(tags: Tags, direction: str, *, is_raw_map: bool) -> str | None:
    """The tag that keeps a taxi from driving `forward` or `backward`, such as `access=private`, or None.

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
    """The tag that keeps a taxi from passing a node, such as `barrier=bollard`, or None."""
    if too_small := _find_size_closure(tags):
        return too_small
    barriers = tags.get("barrier", ())
    if access_key := find_first_key(tags, ACCESS_KEYS):
        closure = _find_access_closure(tags, access_key)
        return f"barrier={barriers[0]} with {closure}" if closure and barriers else closure
    is_low_kerb = not {"lowered", "flush"}.isdisjoint(tags.get("kerb", ())) or "crossing" in tags.get("highway", ())
    for barrier in barriers:
        if barrier == "kerb" and is_low_kerb:
            continue
        if barrier == "bollard" and "rising" in tags.get("bollard", ()):
            continue
        if barrier not in PASSABLE_BARRIERS:
            return f"barrier={barrier}"
    return None


def find_carrier(tags: Tags) -> str | None:
    """`ferry` or `shuttle_train`, if this way is one."""
    return next((route for route in tags.get("route", ()) if route in ROUTE_SPEEDS_KMH), None)


def _find_class_closure(tags: Tags, access_key: str | None, is_raw_map: bool) -> str | None:
    if find_carrier(tags):
        return None
    is_admitted = access_key is not None and all(_split_choices(value) & ADMITTING_ACCESS for value in tags[access_key])
    is_vehicle_admitted = is_admitted and not str(access_key).startswith("access")
    # Some tools join the classes of merged ways as in `footway;steps`.
    for road_class in sorted(part for value in tags.get("highway", ()) for part in _split_choices(value)):
        if road_class in CLASS_SPEEDS_KMH:
            is_open = True
        elif road_class in NEVER_OPEN_CLASSES:
            is_open = False
        elif road_class in TRACK_CLASSES:
            is_open = is_admitted
        elif road_class in PATH_CLASSES or is_raw_map:
            is_open = is_vehicle_admitted
        else:
            is_open = True
        if not is_open:
            return f"highway={road_class}"
    return None


def _find_access_closure(tags: Tags, access_key: str | None) -> str | None:
    if access_key is None:
        return None
    for value in tags[access_key]:
        if _split_choices(value) <= FORBIDDING_ACCESS:
            return f"{access_key}={value}"
    return None


def _split_choices(value: str) -> set[str]:
    """`delivery;taxi` admits both."""
    return {choice.strip() for choice in re.split("[;,]", value)}


def _find_obstruction(tags: Tags) -> str | None:
    # Its direction changes with the time of day, which a route cannot follow.
    one_way_key = find_first_key(tags, ONE_WAY_KEYS)
    if one_way_key and "reversible" in tags[one_way_key]:
        return f"{one_way_key}=reversible"
    for key, closing in CLOSING_VALUES.items():
        for value in tags.get(key, ()):
            if value in closing:
                return f"{key}={value}"
    return None


def _find_size_closure(tags: Tags) -> str | None:
    for key, car_m in CAR_SIZE_M.items():
        if any(0 < _parse_metres(value) < car_m for value in tags.get(key, ())):
            return f"{key} under {car_m:g} m"
    return None


def _parse_metres(text: str) -> float:
    """Metres, or feet and inches such as 6'2". A word such as `default` gives 0."""
    if metres := re.fullmatch(r"(\d+(?:\.\d+)?) ?m?", text.replace(",", ".")):
        return float(metres[1])
    if imperial := re.fullmatch(r"(\d+) ?(?:'|ft) ?(?:(\d+)\"?)?", text):
        return (int(imperial[1]) + int(imperial[2] or 0) / 12) * METRES_PER_FOOT
    return 0.0
