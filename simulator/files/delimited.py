"""Streaming the rows below a header. Arrow parses the regular lines, and Python judges the odd ones."""

import io
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from simulator.errors import InputError
from simulator.files.blocks import LINE, Block, typed_blocks
from simulator.files.header import Header, column_key, split_fields
from simulator.files.opening import open_text

BLOCK_CHARACTERS = 1 << 22
MAX_LINE_CHARACTERS = 1 << 20
MAX_LINES_PER_RECORD = 20


def read_blocks(
    header: Header, columns: Mapping[str, int], is_cut_off: Callable[[list[str]], bool] = lambda fields: False
) -> Iterator[Block]:
    """Every record is in `rows` or `malformed`, except blank rows and repeats of the header.

    `is_cut_off` judges a last line of text that has all its fields but no line end.
    """
    if header.format != "text":
        yield from typed_blocks(header, columns)
        return
    with open_text(header.path, header.encoding) as stream:
        for _ in range(header.line):
            stream.readline()
        first_line = header.line + 1
        while text := _whole_records(stream, header):
            unended = text[text.rfind("\n") + 1 :]
            text += "\n" if unended else ""
            numbers = np.arange(first_line, first_line + text.count("\n"))
            block = _parse(text, numbers, header, columns)
            first_line += len(numbers)
            fields = split_fields(unended, header.delimiter)
            if fields and _fits(fields, header) and is_cut_off(fields):
                whole_rows = block.rows.filter(pc.less(block.rows[LINE], first_line - 1))
                block = Block(whole_rows, block.malformed | {first_line - 1: len(fields)})
            yield block


def _whole_records(stream: io.TextIOWrapper, header: Header) -> str:
    text = stream.read(BLOCK_CHARACTERS)
    rest = stream.readline(MAX_LINE_CHARACTERS)
    if len(rest) == MAX_LINE_CHARACTERS:
        raise InputError(f"{header.path}: a line is over {MAX_LINE_CHARACTERS:,} characters long. Copy the file again.")
    quotes = text.count('"') + rest.count('"') if '"' in text or '"' in rest else 0
    for _ in range(MAX_LINES_PER_RECORD):
        if quotes % 2:
            line = stream.readline(MAX_LINE_CHARACTERS)
            rest, quotes = rest + line, quotes + line.count('"')
    return (text + rest).removesuffix("\x1a")  # the end-of-file mark that DOS tools append


def _parse(text: str, numbers: np.ndarray, header: Header, columns: Mapping[str, int]) -> Block:
    regular = _regular_rows(text, numbers, header, columns)
    if regular is not None and regular.num_rows == len(numbers):
        return Block(regular, {})
    lines = text.split("\n")[:-1]
    if regular is None:
        return _judge(_records(lines, int(numbers[0]), header), header, columns)
    left_over = np.setdiff1d(numbers, regular[LINE].to_numpy(), assume_unique=True)
    odd = _judge(((int(number), lines[number - numbers[0]]) for number in left_over), header, columns)
    return Block(pa.concat_tables([regular, odd.rows]).sort_by(LINE), odd.malformed)


def _regular_rows(text: str, numbers: np.ndarray, header: Header, columns: Mapping[str, int]) -> pa.Table | None:
    """The lines that are plainly one row each, or None if quotes or spaces blur where the rows and fields end."""
    if header.delimiter == " " or ('"' in text and header.delimiter + ' "' in text):
        return None
    middle_line = text[text.rfind("\n", 0, len(text) // 2) + 1 : text.find("\n", len(text) // 2)]
    width = max(len(header.names), len(split_fields(middle_line, header.delimiter) or []))
    surplus = [str(position) for position in range(len(header.names), width)]
    wanted = sorted({str(position) for position in columns.values()}) + surplus
    skipped: list[int] = []

    def skip(row: Any) -> str:
        skipped.append(row.number - 1)
        return "skip"

    content = text.encode(errors="replace")
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(
                column_names=[str(position) for position in range(width)],
                use_threads=False,
                block_size=len(content) + 1,
            ),
            pyarrow.csv.ParseOptions(delimiter=header.delimiter, ignore_empty_lines=False, invalid_row_handler=skip),
            pyarrow.csv.ConvertOptions(
                include_columns=wanted, column_types=dict.fromkeys(wanted, pa.string()), check_utf8=False
            ),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows + len(skipped) != len(numbers):
        return None
    cells = {name: pc.utf8_trim_whitespace(table[name]) for name in wanted}
    rows = pa.table({name: cells[str(at)] for name, at in columns.items()} | {LINE: np.delete(numbers, skipped)})
    odd = _without_digits([cells[str(at)] for at in columns.values()])
    if surplus:
        odd = pc.or_(odd, pc.invert(_all_empty([cells[name] for name in surplus])))
    return rows.filter(pc.invert(odd)) if pc.any(odd).as_py() else rows


def _without_digits(columns: list[pa.ChunkedArray]) -> pa.Array:
    """Marks blank rows and headers. Each column is searched only in the rows that are still in doubt."""
    rows = np.arange(len(columns[0]))
    for column in columns:
        rows = rows[~pc.match_substring_regex(column.take(rows), "[0-9]").to_numpy()]
    return pa.array(np.bincount(rows, minlength=len(columns[0])) > 0)


def _all_empty(columns: list[pa.ChunkedArray]) -> pa.ChunkedArray:
    return pc.equal(pc.max_element_wise(*map(pc.binary_length, columns)), 0)


def _records(lines: list[str], first_line: int, header: Header) -> Iterator[tuple[int, str]]:
    """A quoted field may span lines, but a stray quote must not swallow the rows below it."""
    start = 0
    while start < len(lines):
        end = start + 1
        if lines[start].count('"') % 2:
            following = range(end, min(start + MAX_LINES_PER_RECORD, len(lines)))
            closing = next((index for index in following if lines[index].count('"') % 2), start)
            if _fits(split_fields("\n".join(lines[start : closing + 1]), header.delimiter, strict=True), header):
                end = closing + 1
        yield first_line + start, "\n".join(lines[start:end])
        start = end


def _judge(records: Iterator[tuple[int, str]], header: Header, columns: Mapping[str, int]) -> Block:
    rows: dict[int, list[str]] = {}
    malformed: dict[int, int] = {}
    names = {name.lower() for name in header.names if name}
    for number, record in records:
        fields = split_fields(record, header.delimiter)
        if fields is not None and (not any(fields) or _repeats_header(fields, header)):
            continue
        if fields and len(names.intersection(map(str.lower, fields))) > 1:
            _refuse_other_header(fields, number, header)
        if fields and _fits(fields, header):
            rows[number] = fields
        else:
            malformed[number] = len(fields or [])
    cells = {name: pa.array([row[at] for row in rows.values()], pa.string()) for name, at in columns.items()}
    return Block(pa.table(cells | {LINE: pa.array(list(rows), pa.int64())}), malformed)


def _refuse_other_header(fields: list[str], line: int, header: Header) -> None:
    """The rows below it would be misread. A copy of the same header may be stuck to the line before it."""
    keys, expected = ([column_key(name) for name in names if name] for names in (fields, header.names))
    if keys[1 - len(expected) :] != expected[1:]:
        raise InputError(
            f"{header.path}, line {line}: a second header, whose columns differ from those on line {header.line}. "
            "Keep tables of different layouts in separate files."
        )


def _fits(fields: list[str] | None, header: Header) -> bool:
    return fields is not None and len(fields) >= len(header.names) and not any(fields[len(header.names) :])


def _repeats_header(fields: list[str], header: Header) -> bool:
    """Joining files end to end leaves their headers among the rows."""
    pairs = zip(fields, header.names, strict=False)
    return _fits(fields, header) and all(column_key(field) == column_key(name) for field, name in pairs)
