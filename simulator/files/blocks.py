"""The blocks of rows in which every table is streamed, and those of workbooks and JSON files."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pyarrow as pa

from simulator.files.header import Header
from simulator.files.json_records import json_rows
from simulator.files.typed_values import column_of
from simulator.files.workbooks import sheet_rows

BLOCK_ROWS = 1 << 15
LINE = "line"


@dataclass(frozen=True)
class Block:
    """Some of a table's rows.

    `rows` has the chosen columns, and `line` unless the file is Parquet. Those of delimited text are stripped text.
    `malformed` maps a line to its field count.
    """

    rows: pa.Table
    malformed: dict[int, int]


def typed_blocks(header: Header, columns: Mapping[str, int]) -> Iterator[Block]:
    """The rows of a workbook's sheet or a JSON file. `columns` maps each name in the blocks to a position."""
    positions = list(columns.values())
    if header.format == "json":
        rows = json_rows(header.path, header.encoding, [header.names[position] for position in positions])
    else:
        rows = _rows_below_header(header, positions)
    while numbered := list(islice(rows, BLOCK_ROWS)):
        whole = {line: values for line, values in numbered if values is not None}
        arrays = {name: column_of([values[at] for values in whole.values()]) for at, name in enumerate(columns)}
        arrays[LINE] = pa.array(list(whole), pa.int64())
        yield Block(pa.table(arrays), {line: 0 for line, values in numbered if values is None})


def _rows_below_header(header: Header, positions: list[int]) -> Iterator[tuple[int, list[Any] | None]]:
    """Blank rows and repeats of the header are left out, as they are in text."""
    names = [header.names[position] for position in positions]
    for line, row in islice(enumerate(sheet_rows(header.path, header.sheet), start=1), header.line, None):
        values = [row[position] for position in positions]
        if row.count("") < len(row) and values != names:
            yield line, values
