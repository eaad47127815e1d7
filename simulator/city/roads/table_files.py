"""A folder with a table of nodes and a table of edges: plain ones, OSMnx's or FleetPy's."""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from simulator.city.roads.car_rules import NODE_KEYS
from simulator.city.roads.coordinates import COORDINATE_NAMES, locate_nodes
from simulator.city.roads.network import check_size
from simulator.city.roads.road_file import EDGE_TAG_KEYS, LENGTH_NAMES, ORIENTATION_COLUMNS, Layout, RoadFile
from simulator.city.roads.speeds import STATED_SPEED_COLUMNS
from simulator.city.roads.tags import collect_flags, collect_tags
from simulator.city.zones import label_key
from simulator.errors import InputError
from simulator.files.column_types import as_floats, as_text
from simulator.files.conventions import gather_evidence, judge_evidence
from simulator.files.decoding import read_text
from simulator.files.delimited import Block, read_blocks
from simulator.files.header import column_key, column_position, find_header
from simulator.files.numbers import SYMBOLS, DecimalMark, decimal_readings, parse_numbers
from simulator.files.parquet import parquet_blocks, parquet_names

Spellings = Mapping[str, tuple[str, ...]]  # for each role, the names that its column may have

NODE_COLUMNS = {
    "id": ("node", "node_id", "id", "osmid", "node_index"),
    **COORDINATE_NAMES,
    **{name: (name,) for name in ("is_stop_only", *NODE_KEYS)},
}
EDGE_COLUMNS = {
    "u": ("u", "source", "from", "from_node", "from_node_id"),
    "v": ("v", "target", "to", "to_node", "to_node_id"),
    "length_m": LENGTH_NAMES,
    **{name: (name,) for name in (*STATED_SPEED_COLUMNS, *ORIENTATION_COLUMNS, *EDGE_TAG_KEYS)},
    "highway": ("highway", "fclass"),  # the second is Geofabrik's
    "oneway": ("oneway", "is_oneway"),
}
ID_ROLES = ("id", "u", "v")
MAX_CRS_BYTES = 100_000


def read_tables(files: dict[str, Path], roads_crs: str | None) -> RoadFile:
    nodes = read_nodes(files["nodes"])
    stated_crs = read_text(files["crs"], max_bytes=MAX_CRS_BYTES).strip() if "crs" in files else None
    columns = EDGE_COLUMNS
    # FleetPy's `distance` is in metres. In other tables, a column of that name may have any unit.
    if "is_stop_only" in nodes or "crs" in files:
        columns = columns | {"length_m": (*LENGTH_NAMES, "distance")}
    numbers = ("length_m", *STATED_SPEED_COLUMNS)
    edges = read_columns(files["edges"], columns, required=("u", "v"), numbers=numbers, nodes_path=files["nodes"])
    edges["tags"] = collect_tags(edges, EDGE_TAG_KEYS)
    if "length_m" not in edges:
        edges["length_m"] = np.nan
    # No route of FleetPy's passes through such a node, so the others stay connected without it.
    nodes["closed_by"] = ["is_stop_only" if is_stop else None for is_stop in collect_flags(nodes, "is_stop_only")]
    return RoadFile(locate_nodes(nodes, stated_crs, roads_crs, files["nodes"]), edges, Layout.TABLE)


def read_nodes(path: Path) -> pd.DataFrame:
    nodes = read_columns(path, NODE_COLUMNS, required=("id",), numbers=COORDINATE_NAMES)
    for named, plain in (("lon", "x"), ("lat", "y")):
        if named not in nodes and plain not in nodes:
            spellings = " or ".join(COORDINATE_NAMES[named] + COORDINATE_NAMES[plain])
            raise InputError(f"{path}: no column {spellings}. Add or rename it.")
    return nodes.set_index("id")


def read_columns(
    path: Path,
    wanted: Spellings,
    *,
    required: Collection[str] = (),
    numbers: Collection[str] = (),
    nodes_path: Path | None = None,
) -> pd.DataFrame:
    """Those of the wanted columns that a CSV or Parquet file has, each under the name of its role.

    If no value shows the decimal mark, as with lengths such as 125.250, the coordinates in `nodes_path` show it.
    """
    positions, blocks = _open_table(path, wanted, required)
    numeric = [role for role in positions if role in numbers]
    mark = cache(lambda: _find_decimal_mark(path, blocks(), numeric, nodes_path))
    parts = []
    for block in _refuse_malformed(blocks(), path):
        columns = {
            role: _read_numbers(block, role, mark, path) if role in numeric else _read_labels(block, role)
            for role in positions
        }
        parts.append(pd.DataFrame(columns))
        check_size(0, sum(map(len, parts)), path)
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=list(positions))


def _open_table(
    path: Path, wanted: Spellings, required: Collection[str]
) -> tuple[dict[str, int], Callable[[], Iterator[Block]]]:
    """Each role's column, and a function that starts a pass over the rows."""
    if (names := parquet_names(path)) is not None:
        positions = _find_positions(names, wanted, required, path)
        return positions, partial(parquet_blocks, path, {role: names[at] for role, at in positions.items()})
    known = {column_key(name) for each in wanted.values() for name in each}
    header = find_header(path, known, f"the columns {', '.join(wanted[role][0] for role in required or wanted)}")
    positions = _find_positions(list(header.names), wanted, required, path)
    return positions, partial(read_blocks, header, positions)


def _find_decimal_mark(path: Path, blocks: Iterator[Block], roles: list[str], nodes_path: Path | None) -> DecimalMark:
    marks = list(SYMBOLS)
    evidence = gather_evidence(blocks, roles, marks, decimal_readings)
    if not evidence.votes and nodes_path is not None:
        coordinates, node_blocks = _open_table(nodes_path, COORDINATE_NAMES, required=())
        of_nodes = gather_evidence(node_blocks(), list(coordinates), marks, decimal_readings)
        if len(of_nodes.votes) == 1:
            evidence = of_nodes
    return judge_evidence(path, evidence, marks, "Save it with decimal points and no separators.")


def _find_positions(names: list[str], wanted: Spellings, required: Collection[str], path: Path) -> dict[str, int]:
    """A column serves only the first role that it fits."""
    positions: dict[str, int] = {}
    for role, spellings in wanted.items():
        found = [column_position(names, column_key(name), path) for name in spellings]
        if free := [at for at in found if at is not None and at not in positions.values()]:
            positions[role] = free[0]
        elif role in required:
            raise InputError(f"{path}: no column {' or '.join(spellings)}. The file has {', '.join(names)[:400]}.")
    return positions


def _refuse_malformed(blocks: Iterator[Block], path: Path) -> Iterator[Block]:
    for block in blocks:
        if block.malformed:
            line = min(block.malformed)
            raise InputError(f"{path}, line {line}: the fields do not match the header. Complete or remove the line.")
        yield block


def _read_labels(block: Block, role: str) -> list[Any]:
    values = block.rows[role].to_pylist()
    return [label_key(value) for value in values] if role in ID_ROLES else values


def _read_numbers(block: Block, role: str, mark: Any, path: Path) -> np.ndarray:
    column = block.rows[role].combine_chunks()
    if (text := as_text(column)) is None:
        values = as_floats(column)
        return np.full(len(column), np.nan) if values is None else values
    values = parse_numbers(text, mark, blank=np.inf)
    if np.isnan(values).any():
        value = text.filter(pa.array(np.isnan(values)))[0].as_py()
        raise InputError(f"{path}: {value!r} is not a number, as `{role}` must be. Correct it.")
    return np.where(np.isinf(values), np.nan, values)
