"""A trip file, Parquet or delimited, as a stream of batches whose columns are named by role."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from simulator.demand.records.cutoff import total_is_cut_off
from simulator.demand.records.layouts import KNOWN_KEYS, Layout, find_layout
from simulator.demand.records.options import ReadOptions
from simulator.errors import InputError
from simulator.files.delimited import Block, read_blocks
from simulator.files.header import column_key, find_header
from simulator.files.opening import open_bytes

FEWEST_KNOWN_COLUMNS = 2
PARQUET_BATCH_ROWS = 1 << 17
PARQUET_BUFFER_BYTES = 1 << 20


@dataclass(frozen=True)
class Source:
    """`blocks` starts a fresh pass over the file each time it is called."""

    path: Path
    format: str
    layout: Layout
    blocks: Callable[[], Iterator[Block]]


def open_source(path: Path, options: ReadOptions) -> Source:
    if (names := _parquet_names(path)) is not None:
        layout = find_layout(names, path, options)
        columns = {role: names[position] for role, position in layout.columns.items()}
        return Source(path, "parquet", layout, partial(_parquet_blocks, path, columns))
    expected = "TLC's column names, such as tpep_pickup_datetime and total_amount"
    header = find_header(path, KNOWN_KEYS, expected, options.encoding)
    layout = find_layout(header.names, path, options)
    return Source(
        path, "text", layout, partial(read_blocks, header, layout.columns, partial(total_is_cut_off, header.names))
    )


def has_trip_columns(path: Path) -> bool:
    """A damaged Parquet file is refused, since it may be a part of the records."""
    try:
        names = _parquet_names(path)
    except _DamagedParquetError:
        raise
    except InputError:
        return False
    with suppress(InputError):
        names = names or list(find_header(path, KNOWN_KEYS, "").names)
    return len(KNOWN_KEYS.intersection(map(column_key, names or ()))) >= FEWEST_KNOWN_COLUMNS


class _DamagedParquetError(InputError):
    pass


def _parquet_names(path: Path) -> list[str] | None:
    with open_bytes(path) as stream:
        if stream.read(4) != b"PAR1":
            return None
    with _open_parquet(path) as file:
        return file.schema_arrow.names


def _parquet_blocks(path: Path, columns: dict[str, str]) -> Iterator[Block]:
    with _open_parquet(path) as file:
        for batch in file.iter_batches(PARQUET_BATCH_ROWS, columns=list(columns.values()), use_threads=False):
            batch.validate(full=True)  # damaged text would otherwise fail far from here
            yield Block(pa.table({role: batch[name] for role, name in columns.items()}), {})


@contextmanager
def _open_parquet(path: Path) -> Iterator[pq.ParquetFile]:
    with open_bytes(path) as stream:
        try:
            # Buffered reads keep memory flat even when a month is one row group. Spark's 96-bit times overflow as ns.
            yield pq.ParquetFile(
                stream, buffer_size=PARQUET_BUFFER_BYTES, pre_buffer=False, coerce_int96_timestamp_unit="ms"
            )
        except (pa.ArrowException, UnicodeError) as error:
            raise _DamagedParquetError(
                f"{path}: the Parquet file is damaged or cut off ({error}). Download it again."
            ) from error
