"""A trip file, Parquet or delimited, as a stream of batches whose columns are named by role."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from simulator.demand.records.cutoff import total_is_cut_off
from simulator.demand.records.layouts import KNOWN_KEYS, Layout, find_layout
from simulator.demand.records.options import ReadOptions
from simulator.errors import InputError
from simulator.files.delimited import Block, read_blocks
from simulator.files.header import column_key, find_header
from simulator.files.parquet import DamagedParquetError, parquet_blocks, parquet_names

FEWEST_KNOWN_COLUMNS = 2


@dataclass(frozen=True)
class Source:
    """`blocks` starts a fresh pass over the file each time it is called."""

    path: Path
    format: str
    layout: Layout
    blocks: Callable[[], Iterator[Block]]


def open_source(path: Path, options: ReadOptions) -> Source:
    if (names := parquet_names(path)) is not None:
        layout = find_layout(names, path, options)
        columns = {role: names[position] for role, position in layout.columns.items()}
        return Source(path, "parquet", layout, partial(parquet_blocks, path, columns))
    expected = "TLC's column names, such as tpep_pickup_datetime and total_amount"
    header = find_header(path, KNOWN_KEYS, expected, options.encoding)
    layout = find_layout(header.names, path, options)
    return Source(
        path, "text", layout, partial(read_blocks, header, layout.columns, partial(total_is_cut_off, header.names))
    )


def has_trip_columns(path: Path) -> bool:
    """A damaged Parquet file is refused, since it may be a part of the records."""
    try:
        names = parquet_names(path)
    except DamagedParquetError:
        raise
    except InputError:
        return False
    with suppress(InputError):
        names = names or list(find_header(path, KNOWN_KEYS, "").names)
    return len(KNOWN_KEYS.intersection(map(column_key, names or ()))) >= FEWEST_KNOWN_COLUMNS
