"""Applying the rules for cars to a file: which of its edges a taxi may drive, in which directions, and how fast."""

from collections import Counter
from math import isclose
from typing import NamedTuple

import numpy as np
import pandas as pd

from simulator.city.roads.car_rules import (
    DIRECTIONS,
    NODE_KEYS,
    Traffic,
    find_node_closure,
    find_way_closure,
    read_traffic,
)
from simulator.city.roads.road_file import Layout, RoadFile
from simulator.city.roads.speeds import (
    SIDE_ROAD_CLASSES,
    fill_by_class,
    name_speed_class,
    read_limit_kmh,
    read_stated_kmh,
)
from simulator.city.roads.tags import Tags, collect_flags, collect_tags
from simulator.city.zones import label_key

SAME_STREET_TOLERANCE = 0.1  # a guess at the share by which the lengths of a street's two directions can differ


class Drivable(NamedTuple):
    """One edge for each direction that a taxi may drive, and an account of the rest."""

    edges: pd.DataFrame  # u, v, length_m, speed_kmh and is_side_road
    left_out: Counter[str]  # roads and barriers, by the tag that closes them
    one_ways_without_direction: int


def select_drivable(file: RoadFile) -> Drivable:
    rows = _judge_edges(file)
    # An undirected graph keeps a one-way street's direction only in `from` and `to`.
    is_unordered = ~rows["has_from_and_to"] & (file.layout is Layout.UNDIRECTED_GRAPH)
    is_marked = rows["traffic"].isin([Traffic.FORWARD, Traffic.BACKWARD])
    is_one_way = (is_marked | (rows["traffic"] == Traffic.IMPLIED_FORWARD)) & ~is_unordered
    # OSMnx has already turned the edges of a way with `oneway=-1`, even where it keeps that tag.
    is_turned = "osmid" in file.edges or "reversed" in file.edges
    is_backward = (rows["traffic"] == Traffic.BACKWARD) & (not is_turned)
    runs_v_to_u = is_one_way & (is_backward ^ rows["is_swapped"])
    needs_return = ~is_one_way & _find_missing_returns(rows, file.layout)
    edges = pd.concat(
        [_direct_edges(rows[~runs_v_to_u], "u", "v"), _direct_edges(rows[runs_v_to_u | needs_return], "v", "u")]
    )

    is_closed = edges["closed_by"] != ""
    closures = edges.loc[is_closed, "closed_by"]
    left_out = file.left_out + Counter(closures[~closures.index.duplicated()].tolist())
    edges = edges[~is_closed]

    barriers = _find_barriers(file.nodes)
    is_barred = edges["u"].isin(barriers.index) | edges["v"].isin(barriers.index)
    barred_ends = edges.loc[is_barred, ["u", "v"]].to_numpy().ravel()
    left_out.update(barriers[barriers.index.isin(barred_ends)].tolist())
    edges = edges[~is_barred]

    without_direction = int((is_marked & is_unordered & rows.index.isin(edges.index)).sum())
    edges = edges.reset_index(drop=True)
    edges["speed_kmh"] = fill_by_class(edges["speed_kmh"], edges["speed_class"])
    edges["is_side_road"] = edges["speed_class"].isin(SIDE_ROAD_CLASSES)
    return Drivable(edges[["u", "v", "length_m", "speed_kmh", "is_side_road"]], left_out, without_direction)


def _judge_edges(file: RoadFile) -> pd.DataFrame:
    """The file's edges, with what their tags say. Few sets of tags differ, so each set is judged once."""
    edges = file.edges.reset_index(drop=True)
    numbers, distinct = pd.factorize(edges["tags"])
    verdicts = pd.DataFrame([_judge_tags(dict(tags), file.layout) for tags in distinct])
    rows = verdicts.iloc[numbers].reset_index(drop=True)
    rows[["u", "v", "length_m"]] = edges[["u", "v", "length_m"]]
    rows["stated_kmh"] = read_stated_kmh(edges)
    rows["has_from_and_to"] = False
    rows["is_swapped"] = False
    if "from" in edges and "to" in edges:
        ends = {name: edges[name].map(label_key) for name in ("u", "v", "from", "to")}
        is_in_order = (ends["from"] == ends["u"]) & (ends["to"] == ends["v"])
        rows["is_swapped"] = (ends["from"] == ends["v"]) & (ends["to"] == ends["u"]) & ~is_in_order
        rows["has_from_and_to"] = is_in_order | rows["is_swapped"]
    rows["is_against_way"] = rows["is_swapped"] ^ collect_flags(edges, "reversed")
    return rows


def _judge_tags(tags: Tags, layout: Layout) -> dict[str, object]:
    verdict: dict[str, object] = {"traffic": read_traffic(tags), "speed_class": name_speed_class(tags)}
    for direction in DIRECTIONS:
        closure = find_way_closure(tags, direction, is_raw_map=layout is Layout.RAW_MAP)
        verdict[f"closed_{direction}"] = closure or ""
        verdict[f"limit_{direction}"] = read_limit_kmh(tags, direction)
    return verdict


def _find_missing_returns(rows: pd.DataFrame, layout: Layout) -> pd.Series:
    """Which rows, unless they are one-way, also stand for the direction from v to u."""
    if layout in (Layout.RAW_MAP, Layout.UNDIRECTED_GRAPH):
        return pd.Series(True, index=rows.index)
    traffic = rows["traffic"]
    is_two_way = traffic == Traffic.TWO_WAY
    is_exempt = traffic == Traffic.TWO_WAY_FOR_TAXIS
    # As in OpenStreetMap, a blank means two-way where roads have classes and the one-way ones are marked.
    has_marks = traffic.isin([Traffic.FORWARD, Traffic.BACKWARD]).any()
    is_blank = (traffic == Traffic.UNSTATED) & (rows["speed_class"] != "") & has_marks

    candidates = rows[is_two_way | is_exempt | is_blank]
    # With a tolerance of 1, any two lengths are alike.
    has_opposite = _has_opposite(candidates, length_tolerance=1.0)
    if has_opposite.mean() > 0.5:
        # The file lists each direction itself. A lone edge is then meant to be alone, unless it says otherwise.
        says_otherwise = is_exempt | (is_two_way & (layout is Layout.TABLE))
        is_missing = ~has_opposite & says_otherwise[candidates.index]
    else:
        # The file lists each street once. An opposite edge of another length is then another street.
        is_missing = ~_has_opposite(candidates, length_tolerance=SAME_STREET_TOLERANCE)
    return is_missing.reindex(rows.index, fill_value=False)


def _has_opposite(rows: pd.DataFrame, length_tolerance: float) -> pd.Series:
    """Whether a row runs the other way between the same nodes. A footway is never the opposite of a street."""
    is_path = [closure.startswith("highway=") for closure in rows["closed_forward"].tolist()]
    listed = list(zip(rows["u"].tolist(), rows["v"].tolist(), is_path, rows["length_m"].tolist(), strict=True))
    lengths_m: dict[tuple, list[float]] = {}
    for tail, head, kind, length_m in listed:
        lengths_m.setdefault((tail, head, kind), []).append(length_m)
    found = [
        any(isclose(length_m, other_m, rel_tol=length_tolerance) for other_m in lengths_m.get((head, tail, kind), ()))
        for tail, head, kind, length_m in listed
    ]
    return pd.Series(found, index=rows.index, dtype=bool)


def _direct_edges(rows: pd.DataFrame, start: str, end: str) -> pd.DataFrame:
    """The rows as edges from one end to the other, with the closure and the speed of that direction."""
    is_backward = rows["is_against_way"] ^ (start == "v")
    limit_kmh = rows["limit_backward"].where(is_backward, rows["limit_forward"])
    return pd.DataFrame(
        {
            "u": rows[start],
            "v": rows[end],
            "length_m": rows["length_m"],
            "speed_kmh": rows["stated_kmh"].fillna(limit_kmh),
            "speed_class": rows["speed_class"],
            "closed_by": rows["closed_backward"].where(is_backward, rows["closed_forward"]),
        }
    )


def _find_barriers(nodes: pd.DataFrame) -> pd.Series:
    """The reason why a taxi cannot pass a node, by the node's id."""
    all_tags = collect_tags(nodes, NODE_KEYS)
    closures = {tags: find_node_closure(dict(tags)) for tags in set(all_tags)}
    reasons = np.array([closures[tags] for tags in all_tags], dtype=object)
    if "closed_by" in nodes:
        reasons = np.where(nodes["closed_by"].notna(), nodes["closed_by"], reasons)
    return pd.Series(reasons, index=nodes.index).dropna()
