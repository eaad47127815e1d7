"""Streaming a Parquet file, in the same blocks as delimited text."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from simulator.errors import InputError
from simulator.files.blocks import Block
from simulator.files.opening import open_bytes

SIGNATURE = b"PAR1"
BLOCK_ROWS = 1 << 17
BUFFER_BYTES = 1 << 20


class DamagedParquetError(InputError):
    """The file begins like a Parquet file, but cannot be read as one."""


def parquet_names(path: Path) -> list[str] | None:
    """Return the names of the columns, or None if the file is not Parquet."""
    with open_bytes(path) as stream:
        if stream.read(len(SIGNATURE)) != SIGNATURE:
            return None
    with _open_parquet(path) as file:
        return file.schema_arrow.names


def parquet_row_count(path: Path) -> int:
    with _open_parquet(path) as file:
        return file.metadata.num_rows


def parquet_blocks(path: Path, columns: Mapping[str, str]) -> Iterator[Block]:
    """Stream the file's rows. `columns` maps each name in the blocks to a name in the file."""
    distinct_names = list(dict.fromkeys(columns.values()))
    with _open_parquet(path) as file:
        for batch in file.iter_batches(BLOCK_ROWS, columns=distinct_names, use_threads=False):
            batch.validate(full=True)  # damaged text would otherwise fail far from here
            yield Block(pa.table({name: batch[name_in_file] for name, name_in_file in columns.items()}), malformed={})


@contextmanager
def _open_parquet(path: Path) -> Iterator[pq.ParquetFile]:
    with open_bytes(path) as stream:
        try:
            # Buffered reads keep memory flat even when a month is one row group.
            # Spark's 96-bit times are read as milliseconds, because they overflow as nanoseconds.
            yield pq.ParquetFile(stream, buffer_size=BUFFER_BYTES, pre_buffer=False, coerce_int96_timestamp_unit="ms")
        except (pa.ArrowException, UnicodeError) as error:
            raise DamagedParquetError(
                f"{path}: the Parquet file is damaged or cut off ({error}). Download it again."
            ) from error
