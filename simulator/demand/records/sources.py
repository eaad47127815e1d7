"""A trip file of any format as a stream of batches whose columns are named by role."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from simulator.demand.records import chicago_layouts, tlc_layouts
from simulator.demand.records.cutoff import total_is_cut_off
from simulator.demand.records.layout import Layout
from simulator.demand.records.mapped_layouts import mapped_layout
from simulator.demand.records.options import ReadOptions
from simulator.errors import InputError
from simulator.files.blocks import Block
from simulator.files.delimited import read_blocks
from simulator.files.header import Header, NoHeaderError, SeveralSheetsError, column_key, find_header, widest_header
from simulator.files.parquet import DamagedParquetError, parquet_blocks, parquet_names
from simulator.scenario.columns import column_names

KNOWN_KEYS = tlc_layouts.KNOWN_KEYS | chicago_layouts.KNOWN_KEYS
FEWEST_KNOWN_COLUMNS = 2
PROPOSAL_ROWS = 500
Reader = Callable[[Mapping[str, int]], Iterator[Block]]


@dataclass(frozen=True)
class Source:
    """`blocks` starts a fresh pass over the file each time it is called."""

    path: Path
    format: str
    layout: Layout
    blocks: Callable[[], Iterator[Block]]
    names: Sequence[str]

    def name_of(self, role: str) -> str:
        return self.names[self.layout.columns[role]]


def open_source(path: Path, options: ReadOptions) -> Source:
    form, names, read = _open_table(path, options)
    if options.columns:
        layout = mapped_layout(names, path, options.columns)
    elif chicago_layouts.is_chicago(names):
        layout = chicago_layouts.chicago_layout(names, path, options)
    elif tlc_layouts.is_tlc(names):
        layout = tlc_layouts.tlc_layout(names, path, options)
    else:
        raise _unknown_layout(path, names, read)
    return Source(path, form, layout, partial(read, layout.columns), names)


def has_trip_columns(path: Path, mapped: Collection[str] = ()) -> bool:
    """A damaged Parquet file is refused, since it may be a part of the records."""
    known = KNOWN_KEYS.union(map(column_key, mapped))
    try:
        names = parquet_names(path)
    except DamagedParquetError:
        raise
    except InputError:
        return False
    try:
        names = names or list(find_header(path, known, "").names)
    except SeveralSheetsError as error:
        names = list(error.names)
    except InputError:
        return False
    return len(known.intersection(map(column_key, names))) >= FEWEST_KNOWN_COLUMNS


def _open_table(path: Path, options: ReadOptions) -> tuple[str, Sequence[str], Reader]:
    if (names := parquet_names(path)) is not None:
        return "parquet", names, lambda columns: parquet_blocks(path, {role: names[at] for role, at in columns.items()})
    header = _find_trip_header(path, options)
    form = f"workbook, sheet {header.sheet!r}" if header.sheet else header.format
    return form, header.names, partial(read_blocks, header, is_cut_off=partial(total_is_cut_off, header.names))


def _find_trip_header(path: Path, options: ReadOptions) -> Header:
    known = set(map(column_key, column_names(options.columns))) if options.columns else KNOWN_KEYS
    try:
        header = find_header(path, known, "the names of its columns", options.encoding, options.sheet)
    except NoHeaderError:
        if (widest := widest_header(path, options.encoding, options.sheet)) is None:
            raise
        return widest
    if header.sheet and len(known.intersection(map(column_key, header.names))) < FEWEST_KNOWN_COLUMNS:
        # One word, such as "Fare" on a sheet of totals, does not show which sheet holds the trips.
        return widest_header(path, options.encoding, options.sheet) or header
    return header


def _unknown_layout(path: Path, names: Sequence[str], read: Reader) -> InputError:
    from simulator.demand.records.proposal import proposal

    positions = {str(at): at for at, name in enumerate(names) if name and names.count(name) == 1}
    block = next(read(positions), None) if positions else None
    rows = block.rows[:PROPOSAL_ROWS] if block else {}
    columns = {names[at]: rows[role].combine_chunks() for role, at in positions.items() if block}
    return InputError(
        f"{path}: the layout is not TLC's or Chicago's. The file has {', '.join(names)[:400]}. Check this guess, paste "
        f"it into a scenario, and give that to `inspect` and `fit` as --scenario:\n\n{proposal(columns)}"
    )
