"""Reads a road network from a table of nodes and a table of edges: plain ones, OSMnx's or FleetPy's.

A column's *role* is the name under which this package uses it, such as `u` or `length_m`, whatever the file calls it.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from simulator.city.roads.car_rules import NODE_KEYS
from simulator.city.roads.coordinates import COORDINATE_NAMES, locate_nodes
from simulator.city.roads.network import check_graph_size
from simulator.city.roads.road_file import EDGE_TAG_KEYS, LENGTH_NAMES, ORIENTATION_COLUMNS, EdgeConvention, RoadFile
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


class OpenTable(NamedTuple):
    """A CSV or Parquet file whose header has been read."""

    roles: list[str]  # the wanted columns that it has
    read_rows: Callable[[], Iterator[Block]]  # each call starts a new pass over the file


def read_road_tables(files: dict[str, Path], roads_crs: str | None) -> RoadFile:
    """Read the files `nodes` and `edges`, and FleetPy's `crs` if there is one."""
    nodes = read_nodes(files["nodes"])
    stated_crs = read_text(files["crs"], max_bytes=MAX_CRS_BYTES).strip() if "crs" in files else None

    edge_columns = EDGE_COLUMNS
    is_fleetpy = "is_stop_only" in nodes or "crs" in files
    if is_fleetpy:  # its `distance` is in metres, while in other tables that column may have any unit
        edge_columns = EDGE_COLUMNS | {"length_m": (*LENGTH_NAMES, "distance")}
    numbers = ("length_m", *STATED_SPEED_COLUMNS)
    edges = read_columns(files["edges"], edge_columns, required=("u", "v"), numbers=numbers, nodes_path=files["nodes"])
    edges["tags"] = collect_tags(edges, EDGE_TAG_KEYS)
    if "length_m" not in edges:
        edges["length_m"] = np.nan

    # FleetPy routes never pass through a stop-only node, so the other nodes stay connected without it.
    nodes["closed_by"] = ["is_stop_only" if is_stop else None for is_stop in collect_flags(nodes, "is_stop_only")]
    nodes = locate_nodes(nodes, stated_crs, roads_crs, files["nodes"])
    return RoadFile(nodes, edges, EdgeConvention.TABLE)


def read_nodes(path: Path) -> pd.DataFrame:
    """Read a table of nodes, indexed by id, with their coordinates as the file gives them."""
    nodes = read_columns(path, NODE_COLUMNS, required=("id",), numbers=COORDINATE_NAMES)
    for geographic_axis, plain_axis in (("lon", "x"), ("lat", "y")):
        if geographic_axis not in nodes and plain_axis not in nodes:
            spellings = " or ".join(COORDINATE_NAMES[geographic_axis] + COORDINATE_NAMES[plain_axis])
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
    """Read those of the wanted columns that a CSV or Parquet file has, each under the name of its role.

    Args:
        path: The file.
        wanted: The names that each role's column may have.
        required: The roles that the file must have.
        numbers: The roles to parse as numbers.
        nodes_path: A table of nodes. Its coordinates show the decimal mark if no value in this file does, as with
            lengths such as 125.250.
    """
    table = _open_table(path, wanted, required)
    number_roles = [role for role in table.roles if role in numbers]

    @cache
    def find_mark() -> DecimalMark:
        # This takes a pass over the file, so it is done only if a number needs it.
        return _find_decimal_mark(path, table, number_roles, nodes_path)

    frames = []
    row_count = 0
    for block in table.read_rows():
        _check_well_formed(block, path)
        columns = {
            role: _read_numbers(block, role, find_mark, path) if role in number_roles else _read_labels(block, role)
            for role in table.roles
        }
        frame = pd.DataFrame(columns)
        frames.append(frame)
        row_count += len(frame)
        check_graph_size(path, edge_count=row_count)
    if not frames:
        return pd.DataFrame(columns=table.roles)
    return pd.concat(frames, ignore_index=True)


def _open_table(path: Path, wanted: Spellings, required: Collection[str]) -> OpenTable:
    parquet_columns = parquet_names(path)
    if parquet_columns is not None:
        positions = _find_positions(parquet_columns, wanted, required, path)
        column_of_role = {role: parquet_columns[position] for role, position in positions.items()}
        return OpenTable(list(positions), partial(parquet_blocks, path, column_of_role))
    known_keys = {column_key(name) for spellings in wanted.values() for name in spellings}
    expected_names = ", ".join(wanted[role][0] for role in required or wanted)
    header = find_header(path, known_keys, f"the columns {expected_names}")
    positions = _find_positions(list(header.names), wanted, required, path)
    return OpenTable(list(positions), partial(read_blocks, header, positions))


def _find_positions(names: list[str], wanted: Spellings, required: Collection[str], path: Path) -> dict[str, int]:
    """Return the position of each role's column among `names`. A column serves only the first role that it fits."""
    positions: dict[str, int] = {}
    for role, spellings in wanted.items():
        matches = [column_position(names, column_key(name), path) for name in spellings]
        unused = [position for position in matches if position is not None and position not in positions.values()]
        if unused:
            positions[role] = unused[0]
        elif role in required:
            raise InputError(f"{path}: no column {' or '.join(spellings)}. The file has {', '.join(names)[:400]}.")
    return positions


def _find_decimal_mark(path: Path, table: OpenTable, number_roles: list[str], nodes_path: Path | None) -> DecimalMark:
    marks = list(SYMBOLS)
    evidence = gather_evidence(table.read_rows(), number_roles, marks, decimal_readings)
    if not evidence.votes and nodes_path is not None:
        coordinates = _open_table(nodes_path, COORDINATE_NAMES, required=())
        node_evidence = gather_evidence(coordinates.read_rows(), coordinates.roles, marks, decimal_readings)
        if len(node_evidence.votes) == 1:
            evidence = node_evidence
    return judge_evidence(path, evidence, marks, "Save it with decimal points and no separators.")


def _check_well_formed(block: Block, path: Path) -> None:
    if block.malformed:
        line = min(block.malformed)
        raise InputError(f"{path}, line {line}: the fields do not match the header. Complete or remove the line.")


def _read_labels(block: Block, role: str) -> list[Any]:
    """Return a column's values as they are. Only node ids are respelled, so that they match between tables."""
    values = block.rows[role].to_pylist()
    if role in ID_ROLES:
        return [label_key(value) for value in values]
    return values


def _read_numbers(block: Block, role: str, find_mark: Callable[[], DecimalMark], path: Path) -> np.ndarray:
    """Return a column as numbers, with NaN for blanks. Any other text is an error."""
    column = block.rows[role].combine_chunks()
    text = as_text(column)
    if text is None:
        values = as_floats(column)
        return np.full(len(column), np.nan) if values is None else values
    # The parser marks a fault with NaN, so infinity stands for a blank until the faults are found.
    values = parse_numbers(text, find_mark, blank=np.inf)
    is_faulty = np.isnan(values)
    if is_faulty.any():
        faulty_text = text.filter(pa.array(is_faulty))[0].as_py()
        raise InputError(f"{path}: {faulty_text!r} is not a number, as `{role}` must be. Correct it.")
    return np.where(np.isinf(values), np.nan, values)
