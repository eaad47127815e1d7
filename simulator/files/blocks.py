"""The block of rows, which is the unit in which a table of any format is streamed."""

from dataclasses import dataclass

import pyarrow as pa

LINE = "line"  # the column that holds each row's line number


@dataclass(frozen=True)
class Block:
    """Some consecutive rows of a table.

    Attributes:
        rows: The columns that the caller chose, under the caller's names. Delimited text gives stripped strings.
            There is also a `LINE` column, unless the file is Parquet.
        malformed: The number of fields on each line that is not a valid row, by line number.
    """

    rows: pa.Table
    malformed: dict[int, int]
