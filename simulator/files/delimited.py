"""Streaming the rows below a header in blocks, from delimited text, a JSON file or a workbook."""

import io
from collections.abc import Callable, Iterator, Mapping
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.errors import InputError
from simulator.files.blocks import LINE, Block
from simulator.files.formats.delimited import MAX_LINES_PER_RECORD, fits_header, parse_lines
from simulator.files.formats.json_records import read_json_rows
from simulator.files.formats.typed_values import NumberedRow, build_column
from simulator.files.formats.workbooks import read_sheet_rows
from simulator.files.header import Header, split_fields
from simulator.files.opening import open_text

BLOCK_CHARACTERS = 1 << 22  # for delimited text
BLOCK_ROWS = 1 << 15  # for JSON files and workbooks
MAX_LINE_CHARACTERS = 1 << 20
DOS_END_OF_FILE = "\x1a"

# A function that tells from the fields of a text file's last line whether the file was cut off inside that line.
CutOffTest = Callable[[list[str]], bool]


def read_blocks(header: Header, columns: Mapping[str, int], is_cut_off: CutOffTest | None = None) -> Iterator[Block]:
    """Stream a table. Every record is a row or is malformed, except for blank rows and repeats of the header.

    Args:
        header: The table's header.
        columns: For each name that a column will have in the blocks, its position in the header.
        is_cut_off: Is asked about a last line of text that has all its fields but no line end.
    """
    if header.format == "text":
        return _read_text_blocks(header, columns, is_cut_off)
    positions = list(columns.values())
    if header.format == "json":
        rows = read_json_rows(header.path, header.encoding, [header.names[position] for position in positions])
    else:
        rows = _read_workbook_rows(header, positions)
    return _group_into_blocks(rows, list(columns))


def _read_text_blocks(header: Header, columns: Mapping[str, int], is_cut_off: CutOffTest | None) -> Iterator[Block]:
    with open_text(header.path, header.encoding) as stream:
        for _ in range(header.line):
            stream.readline()
        last_line = header.line
        while text := _read_whole_records(stream, header):
            unended_line = text[text.rfind("\n") + 1 :]
            if unended_line:
                text += "\n"
            first_line = last_line + 1
            last_line += text.count("\n")
            block = parse_lines(text, np.arange(first_line, last_line + 1), header, columns)
            fields = split_fields(unended_line, header.delimiter)
            if is_cut_off and fields and fits_header(fields, header) and is_cut_off(fields):
                whole_rows = block.rows.filter(pc.less(block.rows[LINE], last_line))
                block = Block(whole_rows, block.malformed | {last_line: len(fields)})
            yield block


def _read_whole_records(stream: io.TextIOWrapper, header: Header) -> str:
    """Read one block of text, and go on to the end of the line and of any quoted field that is still open."""
    text = stream.read(BLOCK_CHARACTERS)
    rest = stream.readline(MAX_LINE_CHARACTERS)
    if len(rest) == MAX_LINE_CHARACTERS:
        raise InputError(f"{header.path}: a line is over {MAX_LINE_CHARACTERS:,} characters long. Copy the file again.")
    quote_count = rest.count('"')
    if '"' in text:  # searching is much faster than counting
        quote_count += text.count('"')
    for _ in range(MAX_LINES_PER_RECORD):
        if quote_count % 2 == 0:
            break
        line = stream.readline(MAX_LINE_CHARACTERS)
        rest += line
        quote_count += line.count('"')
    return (text + rest).removesuffix(DOS_END_OF_FILE)


def _read_workbook_rows(header: Header, positions: list[int]) -> Iterator[NumberedRow]:
    """Yield the rows below the header. Blank rows and repeats of the header are left out, as they are in text."""
    names = [header.names[position] for position in positions]
    numbered_rows = enumerate(read_sheet_rows(header.path, header.sheet), start=1)
    for line, row in islice(numbered_rows, header.line, None):
        values = [row[position] for position in positions]
        is_blank = row.count("") == len(row)
        if not is_blank and values != names:
            yield line, values


def _group_into_blocks(rows: Iterator[NumberedRow], names: list[str]) -> Iterator[Block]:
    while numbered_rows := list(islice(rows, BLOCK_ROWS)):
        valid_rows = {line: values for line, values in numbered_rows if values is not None}
        malformed = {line: 0 for line, values in numbered_rows if values is None}
        arrays = {}
        for position, name in enumerate(names):
            arrays[name] = build_column([values[position] for values in valid_rows.values()])
        arrays[LINE] = pa.array(list(valid_rows), pa.int64())
        yield Block(pa.table(arrays), malformed)
