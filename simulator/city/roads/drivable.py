"""Applies the rules for cars to a road file: which edges a taxi may drive, in which directions, and how fast.

A *row* here is an edge as the file lists it, which may stand for both directions. An *edge* has one direction.
"""

from collections import Counter, defaultdict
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
from simulator.city.roads.road_file import EdgeConvention, RoadFile
from simulator.city.roads.speeds import (
    SIDE_ROAD_CLASSES,
    fill_missing_speeds,
    read_limit_kmh,
    read_speed_class,
    read_stated_kmh,
)
from simulator.city.roads.tags import Tags, collect_flags, collect_tags
from simulator.city.zones import label_key

MARKED_ONE_WAY = (Traffic.FORWARD, Traffic.BACKWARD)
SAME_STREET_TOLERANCE = 0.1  # a guess at the share by which the lengths of a street's two directions can differ
ANY_LENGTH_TOLERANCE = 1.0  # with this tolerance, any two lengths count as equal


class DrivableEdges(NamedTuple):
    """One edge for each direction that a taxi may drive, and an account of the rest."""

    edges: pd.DataFrame  # u, v, length_m, speed_kmh and is_side_road
    left_out: Counter[str]  # how many roads and barriers each tag closes
    one_ways_without_direction: int  # these are driven both ways


def select_drivable(file: RoadFile) -> DrivableEdges:
    """Turn the file's rows into directed edges, drop those that are closed to taxis, and give each a speed."""
    rows = _interpret_rows(file)
    edges = _make_directed_edges(rows, file)
    edges, closed_roads = _drop_closed_roads(edges)
    edges, barriers = _drop_edges_at_barriers(edges, file.nodes)
    left_out = file.left_out + closed_roads + barriers

    is_driven = rows.index.isin(edges.index)
    has_lost_direction = rows["traffic"].isin(MARKED_ONE_WAY) & rows["is_unordered"] & is_driven

    edges = edges.reset_index(drop=True)
    edges["speed_kmh"] = fill_missing_speeds(edges["speed_kmh"], edges["speed_class"])
    edges["is_side_road"] = edges["speed_class"].isin(SIDE_ROAD_CLASSES)
    return DrivableEdges(
        edges=edges[["u", "v", "length_m", "speed_kmh", "is_side_road"]],
        left_out=left_out,
        one_ways_without_direction=int(has_lost_direction.sum()),
    )


def _interpret_rows(file: RoadFile) -> pd.DataFrame:
    """Return the file's rows with what their tags mean, and with these columns about their direction:

    - `is_swapped`: the row's `from` and `to` are its `v` and `u`.
    - `is_unordered`: nothing tells which of its two ends comes first.
    - `is_against_way`: from `u` to `v` is what the tags call backward.
    """
    listed = file.edges.reset_index(drop=True)
    # Few sets of tags differ, so each set is interpreted only once.
    tag_set_of_row, tag_sets = pd.factorize(listed["tags"])
    meanings = pd.DataFrame([_interpret_tags(dict(tags), file.convention) for tags in tag_sets])
    rows = meanings.iloc[tag_set_of_row].reset_index(drop=True)
    rows[["u", "v", "length_m"]] = listed[["u", "v", "length_m"]]
    rows["stated_kmh"] = read_stated_kmh(listed)

    is_in_order, is_swapped = _compare_with_from_and_to(listed)
    # An undirected graph keeps the direction of a one-way street only in `from` and `to`.
    is_undirected = file.convention is EdgeConvention.UNDIRECTED_GRAPH
    rows["is_swapped"] = is_swapped
    rows["is_unordered"] = ~(is_in_order | is_swapped) & is_undirected
    rows["is_against_way"] = is_swapped ^ collect_flags(listed, "reversed")
    return rows


def _interpret_tags(tags: Tags, convention: EdgeConvention) -> dict[str, object]:
    """Return the columns that one set of tags decides. An open direction has an empty text as its closure."""
    meaning: dict[str, object] = {"traffic": read_traffic(tags), "speed_class": read_speed_class(tags)}
    for direction in DIRECTIONS:
        closure = find_way_closure(tags, direction, is_raw_map=convention is EdgeConvention.RAW_MAP)
        meaning[f"closed_{direction}"] = closure or ""
        meaning[f"limit_{direction}"] = read_limit_kmh(tags, direction)
    return meaning


def _compare_with_from_and_to(rows: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """Return whether each row's `from` and `to` are its `u` and `v`, and whether they are its `v` and `u`."""
    if "from" not in rows or "to" not in rows:
        never = pd.Series(False, index=rows.index)
        return never, never
    ids = {name: rows[name].map(label_key) for name in ("u", "v", "from", "to")}
    is_in_order = (ids["from"] == ids["u"]) & (ids["to"] == ids["v"])
    is_swapped = (ids["from"] == ids["v"]) & (ids["to"] == ids["u"]) & ~is_in_order
    return is_in_order, is_swapped


def _make_directed_edges(rows: pd.DataFrame, file: RoadFile) -> pd.DataFrame:
    """Return one edge for each direction in which traffic runs on a row. Each edge keeps the index of its row."""
    traffic = rows["traffic"]
    is_one_way = traffic.isin([*MARKED_ONE_WAY, Traffic.IMPLIED_FORWARD]) & ~rows["is_unordered"]
    # OSMnx has already turned the edges of a way with `oneway=-1`, even where it keeps that tag.
    is_from_osmnx = "osmid" in file.edges or "reversed" in file.edges
    must_be_turned = (traffic == Traffic.BACKWARD) & (not is_from_osmnx)
    runs_only_v_to_u = is_one_way & (must_be_turned ^ rows["is_swapped"])
    runs_both_ways = ~is_one_way & _find_rows_for_both_directions(rows, file.convention)
    u_to_v = _orient_rows(rows[~runs_only_v_to_u], tail="u", head="v")
    v_to_u = _orient_rows(rows[runs_only_v_to_u | runs_both_ways], tail="v", head="u")
    return pd.concat([u_to_v, v_to_u])


def _find_rows_for_both_directions(rows: pd.DataFrame, convention: EdgeConvention) -> pd.Series:
    """Return which rows also stand for the direction from v to u, unless they are one-way."""
    if convention in (EdgeConvention.RAW_MAP, EdgeConvention.UNDIRECTED_GRAPH):
        return pd.Series(True, index=rows.index)
    traffic = rows["traffic"]
    is_two_way = traffic == Traffic.TWO_WAY
    is_two_way_for_taxis = traffic == Traffic.TWO_WAY_FOR_TAXIS
    # As in OpenStreetMap, a blank means two-way if roads have classes and the one-way ones are marked.
    file_marks_one_ways = traffic.isin(MARKED_ONE_WAY).any()
    is_two_way_by_default = (traffic == Traffic.UNSTATED) & (rows["speed_class"] != "") & file_marks_one_ways

    candidates = rows[is_two_way | is_two_way_for_taxis | is_two_way_by_default]
    has_opposite = _has_opposite_row(candidates, ANY_LENGTH_TOLERANCE)
    if has_opposite.mean() > 0.5:
        # The file lists each direction itself. A lone row is then meant to be alone, unless it says otherwise.
        says_otherwise = is_two_way_for_taxis | (is_two_way & (convention is EdgeConvention.TABLE))
        lacks_opposite = ~has_opposite & says_otherwise[candidates.index]
    else:
        # The file lists each street once. An opposite row of another length is then another street.
        lacks_opposite = ~_has_opposite_row(candidates, SAME_STREET_TOLERANCE)
    return lacks_opposite.reindex(rows.index, fill_value=False)


def _has_opposite_row(rows: pd.DataFrame, length_tolerance: float) -> pd.Series:
    """Return whether each row has one of about its length that runs the other way between the same nodes.

    A path, such as a footway, is never the opposite of a street.
    """
    path_flags = [closure.startswith("highway=") for closure in rows["closed_forward"].tolist()]
    listed = list(zip(rows["u"].tolist(), rows["v"].tolist(), path_flags, rows["length_m"].tolist(), strict=True))
    lengths_m: dict[tuple, list[float]] = defaultdict(list)
    for tail, head, is_path, length_m in listed:
        lengths_m[tail, head, is_path].append(length_m)

    has_opposite = []
    for tail, head, is_path, length_m in listed:
        opposite_lengths_m = lengths_m.get((head, tail, is_path), ())
        has_opposite.append(any(isclose(length_m, other_m, rel_tol=length_tolerance) for other_m in opposite_lengths_m))
    return pd.Series(has_opposite, index=rows.index, dtype=bool)


def _orient_rows(rows: pd.DataFrame, tail: str, head: str) -> pd.DataFrame:
    """Return the rows as edges from the column `tail` to the column `head`, with that direction's closure and speed."""
    is_backward = rows["is_against_way"] ^ (tail == "v")
    limit_kmh = rows["limit_backward"].where(is_backward, rows["limit_forward"])
    return pd.DataFrame(
        {
            "u": rows[tail],
            "v": rows[head],
            "length_m": rows["length_m"],
            "speed_kmh": rows["stated_kmh"].fillna(limit_kmh),
            "speed_class": rows["speed_class"],
            "closed_by": rows["closed_backward"].where(is_backward, rows["closed_forward"]),
        }
    )


def _drop_closed_roads(edges: pd.DataFrame) -> tuple[pd.DataFrame, Counter[str]]:
    """Return the open edges, and the number of closed rows by reason. A row that is closed both ways counts once."""
    is_closed = edges["closed_by"] != ""
    reasons = edges.loc[is_closed, "closed_by"]
    reason_of_row = reasons[~reasons.index.duplicated()]
    return edges[~is_closed], Counter(reason_of_row.tolist())


def _drop_edges_at_barriers(edges: pd.DataFrame, nodes: pd.DataFrame) -> tuple[pd.DataFrame, Counter[str]]:
    """Return the edges that touch no barrier, and the number of barriers that closed an edge, by reason."""
    barriers = _find_barriers(nodes)
    is_barred = edges["u"].isin(barriers.index) | edges["v"].isin(barriers.index)
    barred_ends = edges.loc[is_barred, ["u", "v"]].to_numpy().ravel()
    reasons = barriers[barriers.index.isin(barred_ends)]
    return edges[~is_barred], Counter(reasons.tolist())


def _find_barriers(nodes: pd.DataFrame) -> pd.Series:
    """Return the reason why a taxi cannot pass a node, by the node's id. Passable nodes are left out."""
    tags_of_node = collect_tags(nodes, NODE_KEYS)
    closures = {tags: find_node_closure(dict(tags)) for tags in set(tags_of_node)}
    reasons = np.array([closures[tags] for tags in tags_of_node], dtype=object)
    if "closed_by" in nodes:
        reasons = np.where(nodes["closed_by"].notna(), nodes["closed_by"], reasons)
    return pd.Series(reasons, index=nodes.index).dropna()
