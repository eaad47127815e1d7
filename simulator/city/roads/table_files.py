"""A folder with a table of nodes and a table of edges."""

from collections.abc import Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from simulator.city.roads.graph_files import NAMES, Tables
from simulator.city.roads.network import check_size
from simulator.city.roads.speeds import ATTRIBUTES, SPEED_NAMES
from simulator.city.zones import label_key
from simulator.errors import InputError
from simulator.files.column_types import as_floats, as_text
from simulator.files.conventions import settle_convention
from simulator.files.delimited import Block, read_blocks
from simulator.files.header import column_key, column_position, find_header
from simulator.files.numbers import SYMBOLS, decimal_readings, parse_numbers
from simulator.files.parquet import parquet_blocks, parquet_names

NODE_COLUMNS = {"id": ("node", "node_id", "id", "osmid", "node_index"), "lon": NAMES["lon"], "lat": NAMES["lat"]}
EDGE_COLUMNS = {
    "u": ("u", "source", "from", "from_node", "from_node_id"),
    "v": ("v", "target", "to", "to_node", "to_node_id"),
    "length_m": NAMES["length_m"],
    "oneway": ("oneway",),
    **{name: (name,) for name in ATTRIBUTES},
}
REQUIRED, IDS = ("id", "lon", "lat", "u", "v"), ("id", "u", "v")
NUMBERS = ("lon", "lat", "length_m", *SPEED_NAMES, "travel_time")
TWO_WAY = ("false", "no", "0")


def table_paths(folder: Path) -> list[Path]:
    """The nodes' file, and the edges'."""
    paths = []
    for stem in ("nodes", "edges"):
        found = [path for path in sorted(folder.iterdir()) if path.name.lower().partition(".")[0] == stem]
        if len(found) != 1:
            raise InputError(f"{folder}: needs one file named {stem}.csv or {stem}.parquet, and has {len(found)}.")
        paths += found
    return paths


def read_tables(folder: Path) -> Tables:
    nodes, edges = map(_read, table_paths(folder), (NODE_COLUMNS, EDGE_COLUMNS))
    edges = edges.reindex(columns=list(EDGE_COLUMNS))
    back = edges[edges["oneway"].astype(str).str.lower().isin(TWO_WAY)].rename(columns={"u": "v", "v": "u"})
    return nodes.set_index("id"), pd.concat([edges, back], ignore_index=True)


def _read(path: Path, wanted: Mapping[str, tuple[str, ...]]) -> pd.DataFrame:
    if (names := parquet_names(path)) is not None:
        positions = _positions(names, wanted, path)
        blocks: Any = partial(parquet_blocks, path, {role: names[at] for role, at in positions.items()})
    else:
        known = {column_key(name) for each in wanted.values() for name in each}
        header = find_header(
            path, known, f"the columns {', '.join(wanted[role][0] for role in REQUIRED if role in wanted)}"
        )
        positions = _positions(list(header.names), wanted, path)
        blocks = partial(read_blocks, header, positions)
    numeric, remedy = [role for role in positions if role in NUMBERS], "Save it with decimal points and no separators."
    mark = cache(lambda: settle_convention(path, blocks(), numeric, list(SYMBOLS), decimal_readings, remedy))
    parts = [pd.DataFrame(columns=list(positions))]
    for block in _whole(blocks(), path):
        parts.append(pd.DataFrame({role: _values(block, role, mark, path) for role in positions}))
        check_size(0, sum(map(len, parts)), path)
    return pd.concat(parts[1:] or parts, ignore_index=True)


def _positions(names: list[str], wanted: Mapping[str, tuple[str, ...]], path: Path) -> dict[str, int]:
    positions = {}
    for role, spellings in wanted.items():
        if found := [at for name in spellings if (at := column_position(names, column_key(name), path)) is not None]:
            positions[role] = found[0]
        elif role in REQUIRED:
            raise InputError(f"{path}: no column {' or '.join(spellings)}. The file has {', '.join(names)[:400]}.")
    return positions


def _whole(blocks: Iterator[Block], path: Path) -> Iterator[Block]:
    for block in blocks:
        for line in block.malformed:
            raise InputError(f"{path}, line {line}: the fields do not match the header. Complete or remove the line.")
        yield block


def _values(block: Block, role: str, mark: Any, path: Path) -> Any:
    column = block.rows[role].combine_chunks()
    if role not in NUMBERS:
        return [label_key(value) if role in IDS else value for value in column.to_pylist()]
    if (text := as_text(column)) is None:
        return as_floats(column) if as_floats(column) is not None else np.full(len(column), np.nan)
    values = parse_numbers(text, mark, blank=np.inf)
    for value in text.filter(pa.array(np.isnan(values)))[:1]:
        raise InputError(f"{path}: {value.as_py()!r} is not a number, as `{role}` must be. Correct it.")
    return np.where(np.isinf(values), np.nan, values)
