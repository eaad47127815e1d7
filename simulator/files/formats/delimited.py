"""Parsing lines of delimited text, such as CSV, into a block of rows.

Arrow parses the regular lines, because it is fast. Python's `csv` module parses the odd ones: blank lines, repeats of
the header, lines with too few or too many fields, and text whose quotes Arrow would misread.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from simulator.errors import InputError
from simulator.files.blocks import LINE, Block
from simulator.files.header import Header, column_key, split_fields

MAX_LINES_PER_RECORD = 20  # a quoted field may span lines


def parse_lines(text: str, line_numbers: np.ndarray, header: Header, columns: Mapping[str, int]) -> Block:
    """Parse text in which every line has a line end. `columns` maps each name in the block to a position."""
    regular_rows = _parse_regular_lines(text, line_numbers, header, columns)
    if regular_rows is not None and regular_rows.num_rows == len(line_numbers):
        return Block(regular_rows, {})
    lines = text.split("\n")[:-1]
    first_line = int(line_numbers[0])
    if regular_rows is None:
        return _parse_odd_records(_join_quoted_lines(lines, first_line, header), header, columns)
    odd_numbers = np.setdiff1d(line_numbers, regular_rows[LINE].to_numpy(), assume_unique=True).tolist()
    odd_block = _parse_odd_records([(number, lines[number - first_line]) for number in odd_numbers], header, columns)
    return Block(pa.concat_tables([regular_rows, odd_block.rows]).sort_by(LINE), odd_block.malformed)


def fits_header(fields: list[str] | None, header: Header) -> bool:
    """Tell whether there is a field for every column, and whether any further fields are empty."""
    width = len(header.names)
    return fields is not None and len(fields) >= width and not any(fields[width:])


def _parse_regular_lines(
    text: str, line_numbers: np.ndarray, header: Header, columns: Mapping[str, int]
) -> pa.Table | None:
    """Parse the lines that are plainly one row each. Return None if quotes or spaces blur where rows and fields end."""
    has_space_before_quote = '"' in text and header.delimiter + ' "' in text
    if header.delimiter == " " or has_space_before_quote:
        return None
    # Rows may end in delimiters that the header lacks, so a typical line sets the width.
    width = max(len(header.names), _count_fields_of_middle_line(text, header.delimiter))
    surplus_positions = list(range(len(header.names), width))
    positions = sorted(set(columns.values())) + surplus_positions
    try:
        table, skipped_rows = _parse_with_arrow(text, header.delimiter, width, positions)
    except pa.ArrowInvalid:
        return None
    if table.num_rows + len(skipped_rows) != len(line_numbers):
        return None

    cells = {position: pc.utf8_trim_whitespace(table[str(position)]) for position in positions}
    chosen = {name: cells[position] for name, position in columns.items()}
    rows = pa.table(chosen | {LINE: np.delete(line_numbers, skipped_rows)})
    is_odd = _mark_rows_without_digits(list(chosen.values()))
    if surplus_positions:
        is_odd = pc.or_(is_odd, _mark_rows_with_text([cells[position] for position in surplus_positions]))
    return rows.filter(pc.invert(is_odd)) if pc.any(is_odd).as_py() else rows


def _count_fields_of_middle_line(text: str, delimiter: str) -> int:
    middle = len(text) // 2
    line = text[text.rfind("\n", 0, middle) + 1 : text.find("\n", middle)]
    return len(split_fields(line, delimiter) or [])


def _parse_with_arrow(text: str, delimiter: str, width: int, positions: list[int]) -> tuple[pa.Table, list[int]]:
    """Return text columns that are named by their positions, and the indices of the rows that have another width."""
    skipped_rows: list[int] = []

    def skip_row(row: Any) -> str:
        skipped_rows.append(row.number - 1)
        return "skip"

    content = text.encode(errors="replace")
    all_names = [str(position) for position in range(width)]
    wanted_names = [str(position) for position in positions]
    table = pyarrow.csv.read_csv(
        pa.BufferReader(content),
        pyarrow.csv.ReadOptions(column_names=all_names, use_threads=False, block_size=len(content) + 1),
        pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False, invalid_row_handler=skip_row),
        pyarrow.csv.ConvertOptions(
            include_columns=wanted_names, column_types=dict.fromkeys(wanted_names, pa.string()), check_utf8=False
        ),
    )
    return table, skipped_rows


def _mark_rows_without_digits(columns: list[pa.ChunkedArray]) -> pa.Array:
    """Mark the rows that may be blank or headers. Each column is searched only in the rows still in doubt."""
    row_count = len(columns[0])
    rows_in_doubt = np.arange(row_count)
    for column in columns:
        has_digit = pc.match_substring_regex(column.take(rows_in_doubt), "[0-9]").to_numpy()
        rows_in_doubt = rows_in_doubt[~has_digit]
    is_marked = np.zeros(row_count, bool)
    is_marked[rows_in_doubt] = True
    return pa.array(is_marked)


def _mark_rows_with_text(columns: list[pa.ChunkedArray]) -> pa.ChunkedArray:
    return pc.greater(pc.max_element_wise(*map(pc.binary_length, columns)), 0)


def _join_quoted_lines(lines: list[str], first_line: int, header: Header) -> Iterator[tuple[int, str]]:
    """Yield each record with the number of its first line."""
    start = 0
    while start < len(lines):
        end = _find_record_end(lines, start, header)
        yield first_line + start, "\n".join(lines[start:end])
        start = end


def _find_record_end(lines: list[str], start: int, header: Header) -> int:
    """Return the index after the record's last line.

    A quoted field may span lines, but a stray quote must not swallow the rows below it. So lines are joined only if
    together they make a valid row.
    """
    if lines[start].count('"') % 2 == 0:
        return start + 1
    for closing in range(start + 1, min(start + MAX_LINES_PER_RECORD, len(lines))):
        if lines[closing].count('"') % 2:
            fields = split_fields("\n".join(lines[start : closing + 1]), header.delimiter, strict=True)
            return closing + 1 if fits_header(fields, header) else start + 1
    return start + 1


def _parse_odd_records(records: Iterable[tuple[int, str]], header: Header, columns: Mapping[str, int]) -> Block:
    rows: dict[int, list[str]] = {}
    malformed: dict[int, int] = {}
    header_names = {name.lower() for name in header.names if name}
    for line, record in records:
        fields = split_fields(record, header.delimiter)
        if fields is None:
            malformed[line] = 0
            continue
        if not any(fields) or _repeats_header(fields, header):
            continue
        if len(header_names.intersection(map(str.lower, fields))) > 1:
            _refuse_different_header(fields, line, header)
        if fits_header(fields, header):
            rows[line] = fields
        else:
            malformed[line] = len(fields)
    arrays = {}
    for name, position in columns.items():
        arrays[name] = pa.array([fields[position] for fields in rows.values()], pa.string())
    arrays[LINE] = pa.array(list(rows), pa.int64())
    return Block(pa.table(arrays), malformed)


def _repeats_header(fields: list[str], header: Header) -> bool:
    """Tell whether a row is a copy of the header, as is left by joining files end to end."""
    pairs = zip(fields, header.names, strict=False)
    return fits_header(fields, header) and all(column_key(field) == column_key(name) for field, name in pairs)


def _refuse_different_header(fields: list[str], line: int, header: Header) -> None:
    """Refuse a second header with other columns, because the rows below it would be misread."""
    keys = [column_key(field) for field in fields if field]
    expected_keys = [column_key(name) for name in header.names if name]
    # A copy of the same header may be stuck to the end of a row. That spoils its first name, so only the others count.
    later_keys = expected_keys[1:]
    if keys[-len(later_keys) :] != later_keys:
        raise InputError(
            f"{header.path}, line {line}: a second header, whose columns differ from those on line {header.line}. "
            "Keep tables of different layouts in separate files."
        )
