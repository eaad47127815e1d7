"""Reading a small table whole."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import pyarrow as pa

from simulator.errors import InputError
from simulator.files.blocks import LINE
from simulator.files.delimited import read_blocks
from simulator.files.header import Header, column_key, column_position, find_header


def read_table(path: Path, columns: Sequence[str], *, encoding: str | None = None) -> pd.DataFrame:
    """The named columns as stripped text, indexed by line number. Names match in any case and spacing."""
    header = find_header(path, [column_key(name) for name in columns], f"the columns {', '.join(columns)}", encoding)
    positions = {str(index): _position(header, name) for index, name in enumerate(columns)}
    parts = [pa.schema([*((name, pa.string()) for name in positions), (LINE, pa.int64())]).empty_table()]
    for block in read_blocks(header, positions):
        for line, field_count in block.malformed.items():
            raise InputError(
                f"{path}, line {line}: {field_count} fields where the header has {len(header.names)}. "
                "Complete or remove the line."
            )
        parts.append(block.rows.cast(parts[0].schema))
    return pa.concat_tables(parts).to_pandas().set_index(LINE).set_axis(list(columns), axis="columns")


def _position(header: Header, name: str) -> int:
    position = column_position(header.names, column_key(name), header.path)
    if position is None:
        raise InputError(
            f"{header.path}, line {header.line}: no column {name!r} among {', '.join(header.names)}. Add or rename it."
        )
    return position
