"""A folder in the General Modeling Network Specification (GMNS): node.csv, link.csv and perhaps config.csv."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from simulator.city.plane import KM_PER_MILE
from simulator.city.roads.car_rules import METRES_PER_FOOT
from simulator.city.roads.coordinates import locate_nodes
from simulator.city.roads.network import measure_straight_metres
from simulator.city.roads.road_file import EDGE_TAG_KEYS, Layout, RoadFile
from simulator.city.roads.table_files import read_columns, read_nodes
from simulator.city.roads.tags import BLANKS, NO, YES, collect_tags, freeze_tags
from simulator.city.zones import label_key
from simulator.errors import InputError
from simulator.files.header import column_key

LINK_COLUMNS = {
    "u": ("from_node_id",),
    "v": ("to_node_id",),
    "length": ("length",),
    "free_speed": ("free_speed",),
    "directed": ("directed",),
    "dir_flag": ("dir_flag",),
    "allowed_uses": ("allowed_uses",),
    **{key: (key,) for key in EDGE_TAG_KEYS if key != "oneway"},
    "facility_type": ("facility_type",),
    "link_type_name": ("link_type_name",),
}
CLASS_COLUMNS = ("highway", "facility_type", "link_type_name")  # a link has the first that is not blank
CONFIG_COLUMNS = ("dataset_name", "long_length", "speed", "crs")  # the name helps to find the header
TAXI_USES = {"all", "auto", "automobile", "car", "sov", "taxi", "tnc", "drive", "vehicle", "motor_vehicle"}
METRES_PER_UNIT = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), 1000.0),
    **dict.fromkeys(("ft", "foot", "feet"), METRES_PER_FOOT),
    **dict.fromkeys(("mi", "mile", "miles"), 1000 * KM_PER_MILE),
}
KMH_PER_UNIT = {
    **dict.fromkeys(("kph", "kmh", "kmph", "kmhr", "kilometersperhour", "kilometresperhour"), 1.0),
    **dict.fromkeys(("mph", "mih", "milesperhour"), KM_PER_MILE),
    **dict.fromkeys(("ms", "mps", "meterspersecond", "metrespersecond"), 3.6),
}
# A guess at how long the median link can be, over its straight line. Feet that are read as metres give at least 3.28.
LEAST_DETOUR = 0.5
MOST_DETOUR = 3.0


def read_gmns(files: dict[str, Path], roads_crs: str | None) -> RoadFile:
    config = _read_config(files.get("config"))
    nodes = locate_nodes(read_nodes(files["node"]), config.get("crs"), roads_crs, files["node"])
    numbers = ("length", "free_speed")
    links = read_columns(files["link"], LINK_COLUMNS, required=("u", "v"), numbers=numbers, nodes_path=files["node"])
    if "directed" not in links and "dir_flag" in links:
        links["directed"] = _read_direction_flags(links["dir_flag"])
    links = links.reindex(columns=links.columns.union([*numbers, *CLASS_COLUMNS, "directed", "allowed_uses"]))
    links["highway"] = _choose_classes(links)
    links["length_m"] = links["length"] * _read_unit(config, "long_length", METRES_PER_UNIT, files)
    links["speed_kmh"] = links["free_speed"] * _read_unit(config, "speed", KMH_PER_UNIT, files)
    links["oneway"] = _read_directed(links["directed"], files["link"])

    uses = links["allowed_uses"].map(_split_uses)
    is_admitted = ~uses.map(_find_taxi_uses(files.get("use_group")).isdisjoint).astype(bool)
    is_closed = ~is_admitted & uses.map(bool).astype(bool)
    left_out = Counter(f"allowed_uses={','.join(sorted(each))}" for each in uses[is_closed])
    # Uses that are stated outrank the type of facility, so they count as a tag for taxis.
    links["taxi"] = np.where(is_admitted, "yes", links.get("taxi", ""))
    links = links[~is_closed]

    _check_lengths(nodes, links, config, files["link"])
    edges = links[["u", "v", "length_m", "speed_kmh"]].assign(tags=collect_tags(links, EDGE_TAG_KEYS))
    return RoadFile(nodes, edges, Layout.TABLE, left_out)


def _read_config(path: Path | None) -> dict[str, str]:
    if path is None:
        return {}
    table = read_columns(path, {name: (name,) for name in CONFIG_COLUMNS})
    if len(table) != 1:
        raise InputError(f"{path}: has {len(table)} rows below its header. Keep exactly one.")
    return {name: str(value) for name, value in table.iloc[0].items() if str(value) not in BLANKS}


def _read_unit(config: dict[str, str], name: str, factors: dict[str, float], files: dict[str, Path]) -> float:
    """A unit that is not stated is the metre, or km/h, as osm2gmns writes them."""
    if name not in config:
        return 1.0
    if column_key(config[name]) not in factors:
        raise InputError(
            f"{files['config']}: `{name}` is {config[name][:40]!r}, which is not a known unit. "
            f"Use one of {', '.join(factors)}."
        )
    return factors[column_key(config[name])]


def _read_directed(directed: pd.Series, path: Path) -> pd.Series:
    """The column as values of `oneway`. A link that does not say is directed."""
    one_way = {}
    for text in set(map(str, directed)):
        word = dict(freeze_tags([("directed", text)])).get("directed", YES)[0]
        if word not in (*YES, *NO):
            raise InputError(f"{path}: `directed` is {text[:40]!r} for a link. Write true or false.")
        one_way[text] = word
    return directed.map(lambda value: one_way[str(value)])


def _read_direction_flags(flags: pd.Series) -> list[str]:
    """Older networks mark an undirected link with 0. If every link has 0, it may only mean that there are no shapes."""
    is_zero = [label_key(flag) == "0" for flag in flags]
    has_directed_links = not all(is_zero)
    return ["no" if zero and has_directed_links else "yes" for zero in is_zero]


def _choose_classes(links: pd.DataFrame) -> list[str]:
    rows = zip(*(map(str, links[name].tolist()) for name in CLASS_COLUMNS), strict=True)
    return [next((text for text in row if text not in BLANKS), "") for row in rows]


def _split_uses(uses: object) -> frozenset[str]:
    if str(uses) in BLANKS:
        return frozenset()
    return frozenset(use.strip(" '\"[]") for use in re.split("[,;|]", str(uses).lower())) - {""}


def _find_taxi_uses(groups_path: Path | None) -> set[str]:
    """The uses that admit a taxi, and the groups that hold one of them, directly or through other groups."""
    admitting = set(TAXI_USES)
    if groups_path is None:
        return admitting
    names = ("use_group", "uses")
    groups = read_columns(groups_path, {name: (name,) for name in names}, required=names)
    groups_by_member: dict[str, list[str]] = {}
    for group, members in zip(groups["use_group"], groups["uses"], strict=True):
        for member in _split_uses(members):
            groups_by_member.setdefault(member, []).append(str(group).lower())
    pending = list(admitting)
    while pending:
        holders = groups_by_member.pop(pending.pop(), [])
        admitting.update(holders)
        pending += holders
    return admitting


def _check_lengths(nodes: pd.DataFrame, links: pd.DataFrame, config: dict[str, str], path: Path) -> None:
    """Many GMNS folders state no unit of length, and some state the wrong one."""
    straight_m = measure_straight_metres(nodes, links, path)
    length_m = links["length_m"].to_numpy(np.float64)
    is_known = (straight_m > 0) & (length_m > 0)
    if not is_known.any():
        return
    detour = np.median(length_m[is_known] / straight_m[is_known])
    if not LEAST_DETOUR <= detour <= MOST_DETOUR:
        raise InputError(
            f"{path}: with `length` read as {config.get('long_length', 'metres')}, the median link is {detour:.3g} "
            "times as long as the straight line between its ends. State the true unit as `long_length` in config.csv."
        )
