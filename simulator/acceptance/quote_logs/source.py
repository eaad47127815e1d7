"""Finding a log's price, reference and answer columns, in Parquet, delimited text, JSON or a workbook."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from simulator.errors import InputError, suggest_closest
from simulator.files.blocks import Block
from simulator.files.delimited import BLOCK_CHARACTERS, read_blocks
from simulator.files.header import Header, column_key, column_position, find_header
from simulator.files.opening import open_text
from simulator.files.parquet import parquet_blocks, parquet_names, parquet_row_count

MAX_ROWS = 5_000_000
MAX_TEXT_BYTES = 1_000_000_000
MULTIPLIER_NAMES = ("surge_multiplier", "price_multiplier", "multiplier")
MULTIPLIER_WORDS = {"multiplier", "multiple", "mult", "factor", "ratio", "coefficient", "multiplicador"}
MULTIPLIER_KEYS = {"surge", "surgelevel", "surgerate", "surgex"}
AMOUNT_WORDS = {"with", "after", "incl", "including", "times"}  # a fare_with_multiplier is money
USUAL_NAMES = {
    "price": ("price", "quoted_price", "quote", "offered_price", "offer", "bid_price", "bid", *MULTIPLIER_NAMES),
    "reference": ("reference_fare", "reference", "reference_price", "base_fare", "base_price", "list_price"),
    "answer": ("accepted", "is_accepted", "accept", "booked", "converted", "outcome", "answer", "status", "result"),
}
FLAGS = {"price": "--price COL", "reference": "--reference COL", "answer": "--accepted COL=VALUE"}


@dataclass(frozen=True)
class QuoteSource:
    """A log whose columns have been found.

    `columns` maps a role to its name in the file. `blocks` starts a fresh pass each time it is called.
    `constant_reference` is set if one number is every quote's reference, in place of a column.
    """

    path: Path
    names: Sequence[str]
    columns: dict[str, str]
    blocks: Callable[[], Iterator[Block]]
    constant_reference: float | None


def open_quotes(path: Path, named: Mapping[str, str | None], encoding: str | None, sheet: str | None) -> QuoteSource:
    """`named` maps each role to the user's name for its column, or to None for the usual names.

    The reference may also be a number, written as text.
    """
    header, names = None, parquet_names(path)
    if names is None:
        wanted = [name for role, own in named.items() for name in ([own] if own else USUAL_NAMES[role])]
        # A row whose answer is "accepted" must not pass for the header.
        keys = {column_key(name) for name in wanted} - {"", "accepted", "accept", "booked", "converted"}
        expected = f"a column {named['price']!r}" if named["price"] else "a column `price` (or name one with --price)"
        header = find_header(path, keys, expected, encoding, sheet)
        names = list(header.names)
    constant_reference = _constant_reference(path, names, named)
    if constant_reference is not None:
        named = {role: own for role, own in named.items() if role != "reference"}
    found = {role: _position(path, names, role, own) for role, own in named.items()}
    positions = {role: at for role, at in found.items() if at is not None}
    columns = {role: names[at] for role, at in positions.items()}
    if len(set(positions.values())) < len(positions):
        roles = ", ".join(f"{name!r} as the {role}" for role, name in columns.items())
        raise InputError(f"{path}: one column cannot serve twice ({roles}). Name a different column for each.")
    if parquet_row_count(path) > MAX_ROWS if header is None else _is_too_long(header):
        raise InputError(
            f"{path}: over the limit of {MAX_ROWS:,} rows or {MAX_TEXT_BYTES / 1e9:g} GB of text. "
            "Fit a random sample of the rows."
        )
    blocks = partial(parquet_blocks, path, columns) if header is None else partial(read_blocks, header, positions)
    return QuoteSource(path, names, columns, blocks, constant_reference)


def is_multiplier_name(name: str) -> bool:
    key = column_key(name)
    words = {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)}  # this also splits surgeFactor
    if words & AMOUNT_WORDS:
        return False
    return key in MULTIPLIER_KEYS or key.endswith("multiplier") or bool(words & MULTIPLIER_WORDS)


def _constant_reference(path: Path, names: Sequence[str], named: Mapping[str, str | None]) -> float | None:
    """The number that the user gave in place of a column, or 1 if they gave nothing and the prices are multipliers."""
    given = named["reference"]
    if not given:
        position = _position(path, names, "price", named["price"])
        return 1.0 if position is not None and is_multiplier_name(names[position]) else None
    if given in names:
        return None
    try:
        constant = float(given)
    except ValueError:
        return None
    if not 0 < constant < math.inf:
        raise InputError(f"--reference takes a column's name or a number above 0, not {given!r}.")
    return constant


def _position(path: Path, names: Sequence[str], role: str, own: str | None) -> int | None:
    if own and names.count(own) == 1:
        return names.index(own)
    for name in [own] if own else USUAL_NAMES[role]:
        if column_key(name) and (position := column_position(names, column_key(name), path)) is not None:
            return position
    if role == "reference" and not own:
        return None
    problem = f"no column {own!r}.{suggest_closest(own, names)}" if own else f"no column for the {role}."
    raise InputError(f"{path}: {problem} The file has {', '.join(names)[:400]}. Name one with {FLAGS[role]}.")


def _is_too_long(header: Header) -> bool:
    """Counting lines is far quicker than parsing them."""
    if header.format == "workbook":
        return False  # a sheet holds fewer rows than the limit, and the reader of workbooks limits their size
    if header.path.stat().st_size > MAX_TEXT_BYTES:
        return True
    rows = -header.line
    characters = 0
    with open_text(header.path, header.encoding) as stream:
        while text := stream.read(BLOCK_CHARACTERS):
            rows += text.count("\n")
            characters += len(text)
            if rows > MAX_ROWS or characters > MAX_TEXT_BYTES:
                return True
    return False
