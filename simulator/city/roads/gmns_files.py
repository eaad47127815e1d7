"""Reads a folder in the General Modeling Network Specification (GMNS).

It holds node.csv and link.csv, and may hold config.csv and use_group.csv. *Link* is GMNS's word for an edge.
"""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from simulator.city.plane import KM_PER_MILE
from simulator.city.roads.car_rules import METRES_PER_FOOT
from simulator.city.roads.coordinates import locate_nodes
from simulator.city.roads.network import measure_straight_metres
from simulator.city.roads.road_file import EDGE_TAG_KEYS, EdgeConvention, RoadFile
from simulator.city.roads.speeds import KMH_PER_METRE_PER_SECOND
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
NUMBER_COLUMNS = ("length", "free_speed")
CLASS_COLUMNS = ("highway", "facility_type", "link_type_name")  # the first that is not blank gives a link's class
CONFIG_COLUMNS = ("dataset_name", "long_length", "speed", "crs")  # `dataset_name` only helps to find the header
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
    **dict.fromkeys(("ms", "mps", "meterspersecond", "metrespersecond"), KMH_PER_METRE_PER_SECOND),
}
# A guess at the range of the median link's length, divided by its straight line.
# Feet that are read as metres give at least 3.28.
MIN_DETOUR = 0.5
MAX_DETOUR = 3.0


def read_gmns(files: dict[str, Path], roads_crs: str | None) -> RoadFile:
    """Read the tables in `files`, which are given by their names without suffixes."""
    config = _read_config(files.get("config"))
    nodes = locate_nodes(read_nodes(files["node"]), config.get("crs"), roads_crs, files["node"])
    links = _read_links(files, config)
    links, left_out = _apply_allowed_uses(links, _find_taxi_uses(files.get("use_group")))
    _check_lengths(nodes, links, config, files["link"])
    edges = links[["u", "v", "length_m", "speed_kmh"]].assign(tags=collect_tags(links, EDGE_TAG_KEYS))
    return RoadFile(nodes, edges, EdgeConvention.TABLE, left_out)


def _read_config(path: Path | None) -> dict[str, str]:
    """Return the settings in config.csv that are not blank."""
    if path is None:
        return {}
    table = read_columns(path, {name: (name,) for name in CONFIG_COLUMNS})
    if len(table) != 1:
        raise InputError(f"{path}: has {len(table)} rows below its header. Keep exactly one.")
    return {name: str(value) for name, value in table.iloc[0].items() if str(value) not in BLANKS}


def _read_links(files: dict[str, Path], config: dict[str, str]) -> pd.DataFrame:
    """Read link.csv, and add the columns that all formats share: `highway`, `length_m`, `speed_kmh` and `oneway`."""
    path = files["link"]
    links = read_columns(path, LINK_COLUMNS, required=("u", "v"), numbers=NUMBER_COLUMNS, nodes_path=files["node"])
    if "directed" not in links and "dir_flag" in links:
        links["directed"] = _read_direction_flags(links["dir_flag"])
    optional_columns = [*NUMBER_COLUMNS, *CLASS_COLUMNS, "directed", "allowed_uses"]
    links = links.reindex(columns=links.columns.union(optional_columns))
    links["highway"] = _choose_classes(links)
    links["length_m"] = links["length"] * _read_unit_factor(config, "long_length", METRES_PER_UNIT, files)
    links["speed_kmh"] = links["free_speed"] * _read_unit_factor(config, "speed", KMH_PER_UNIT, files)
    links["oneway"] = _convert_directed_to_oneway(links["directed"], path)
    return links


def _read_unit_factor(config: dict[str, str], setting: str, factors: dict[str, float], files: dict[str, Path]) -> float:
    """Return the factor that converts to metres or km/h. With no stated unit it is 1, which is right for osm2gmns."""
    if setting not in config:
        return 1.0
    unit = column_key(config[setting])
    if unit not in factors:
        raise InputError(
            f"{files['config']}: `{setting}` is {config[setting][:40]!r}, which is not a known unit. "
            f"Use one of {', '.join(factors)}."
        )
    return factors[unit]


def _convert_directed_to_oneway(directed: pd.Series, path: Path) -> pd.Series:
    """Turn the column `directed` into values of the tag `oneway`. A link that does not say is directed."""
    word_of_text = {}
    for text in set(map(str, directed)):
        tags = dict(freeze_tags([("directed", text)]))
        word = tags["directed"][0] if tags else "yes"
        if word not in (*YES, *NO):
            raise InputError(f"{path}: `directed` is {text[:40]!r} for a link. Write true or false.")
        word_of_text[text] = word
    return directed.map(lambda value: word_of_text[str(value)])


def _read_direction_flags(flags: pd.Series) -> list[str]:
    """Return whether each link is directed. Older networks mark an undirected link with a `dir_flag` of 0."""
    zero_flags = [label_key(flag) == "0" for flag in flags]
    if all(zero_flags):  # this may only mean that the links have no shapes
        return ["yes" for _ in zero_flags]
    return ["no" if is_zero else "yes" for is_zero in zero_flags]


def _choose_classes(links: pd.DataFrame) -> list[str]:
    """Return each link's class of road, or an empty text if it has none."""
    columns = [map(str, links[name].tolist()) for name in CLASS_COLUMNS]
    return [next((text for text in row if text not in BLANKS), "") for row in zip(*columns, strict=True)]


def _apply_allowed_uses(links: pd.DataFrame, taxi_uses: set[str]) -> tuple[pd.DataFrame, Counter[str]]:
    """Drop the links whose `allowed_uses` exclude taxis. Return the others, and the number dropped by reason."""
    uses_of_link = links["allowed_uses"].map(_split_uses)
    states_uses = uses_of_link.map(bool).astype(bool)
    admits_taxis = ~uses_of_link.map(taxi_uses.isdisjoint).astype(bool)
    is_closed = states_uses & ~admits_taxis
    left_out = Counter(f"allowed_uses={','.join(sorted(uses))}" for uses in uses_of_link[is_closed])
    # Stated uses outrank the class of road, so they count as the tag `taxi=yes`.
    links = links.assign(taxi=np.where(admits_taxis, "yes", links.get("taxi", "")))
    return links[~is_closed], left_out


def _split_uses(uses: object) -> frozenset[str]:
    text = str(uses)
    if text in BLANKS:
        return frozenset()
    names = [name.strip(" '\"[]") for name in re.split("[,;|]", text.lower())]
    return frozenset(name for name in names if name)


def _find_taxi_uses(groups_path: Path | None) -> set[str]:
    """Return the uses that admit a taxi, and the groups that hold one of them, directly or through other groups."""
    taxi_uses = set(TAXI_USES)
    if groups_path is None:
        return taxi_uses
    names = ("use_group", "uses")
    groups = read_columns(groups_path, {name: (name,) for name in names}, required=names)
    groups_of_member: dict[str, list[str]] = {}
    for group, members in zip(groups["use_group"], groups["uses"], strict=True):
        for member in _split_uses(members):
            groups_of_member.setdefault(member, []).append(str(group).lower())

    pending = list(taxi_uses)
    while pending:
        member = pending.pop()
        containing_groups = groups_of_member.pop(member, [])
        taxi_uses.update(containing_groups)
        pending.extend(containing_groups)
    return taxi_uses


def _check_lengths(nodes: pd.DataFrame, links: pd.DataFrame, config: dict[str, str], path: Path) -> None:
    """Check the unit of length against the nodes' positions. Many GMNS folders state no unit, or the wrong one."""
    straight_m = measure_straight_metres(nodes, links, path)
    length_m = links["length_m"].to_numpy(np.float64)
    is_known = (straight_m > 0) & (length_m > 0)
    if not is_known.any():
        return
    detour = np.median(length_m[is_known] / straight_m[is_known])
    if not MIN_DETOUR <= detour <= MAX_DETOUR:
        raise InputError(
            f"{path}: with `length` read as {config.get('long_length', 'metres')}, the median link is {detour:.3g} "
            "times as long as the straight line between its ends. State the true unit as `long_length` in config.csv."
        )
