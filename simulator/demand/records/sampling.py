"""Rows spread evenly over a file, from which the file is judged whichever of its hours are wanted."""

import numpy as np
import pyarrow as pa

from simulator.demand.records.columns import Columns
from simulator.demand.records.spelling import Spelling

MOST_ROWS = 4000


class RowSample:
    """Keeps every row of a short stream of blocks, and every second, fourth or eighth row and so on of a longer one."""

    def __init__(self, spelling: Spelling) -> None:
        self._spelling = spelling
        self._parts: dict[pa.Schema, list[pa.Table]] = {}  # the types in a workbook may change from block to block
        self._stride = 1
        self._rows_seen = 0

    def add(self, rows: pa.Table) -> None:
        self._rows_seen += rows.num_rows
        while self._rows_seen > MOST_ROWS * self._stride:
            self._stride *= 2
            self._parts = {schema: [_every(2, pa.concat_tables(parts))] for schema, parts in self._parts.items()}
        if rows.num_rows:
            self._parts.setdefault(rows.schema, []).append(_every(self._stride, rows))

    def columns(self) -> list[Columns]:
        return [Columns(pa.concat_tables(parts), self._spelling) for parts in self._parts.values()]


def _every(stride: int, rows: pa.Table) -> pa.Table:
    return rows.take(np.arange(0, rows.num_rows, stride))
