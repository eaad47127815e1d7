"""Opening a log, and finding its price, reference and answer columns.

The file may be Parquet, delimited text, JSON or a workbook. Throughout, `stated_names` maps each role to the name that
the user gave for its column, or to None if the usual names should be tried.
"""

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
MAX_LISTED_CHARACTERS = 400  # of the file's column names, in a message

MULTIPLIER_NAMES = ("surge_multiplier", "price_multiplier", "multiplier")
USUAL_NAMES = {
    "price": ("price", "quoted_price", "quote", "offered_price", "offer", "bid_price", "bid", *MULTIPLIER_NAMES),
    "reference": ("reference_fare", "reference", "reference_price", "base_fare", "base_price", "list_price"),
    "answer": ("accepted", "is_accepted", "accept", "booked", "converted", "outcome", "answer", "status", "result"),
}
# These names are also answers. They cannot identify the header, because a row of data may hold them.
NAMES_THAT_ARE_ANSWERS = {"accepted", "accept", "booked", "converted"}
FLAG_BY_ROLE = {"price": "--price COL", "reference": "--reference COL", "answer": "--accepted COL=VALUE"}

# A column holds multipliers if its name has one of these words, or is one of these keys.
MULTIPLIER_WORDS = {"multiplier", "multiple", "mult", "factor", "ratio", "coefficient", "multiplicador"}
MULTIPLIER_KEYS = {"surge", "surgelevel", "surgerate", "surgex"}
# It holds money after all if its name also has one of these words, as in fare_with_multiplier.
AMOUNT_WORDS = {"with", "after", "incl", "including", "times"}


@dataclass(frozen=True)
class QuoteSource:
    """A log whose columns have been found, but whose rows have not been read.

    Attributes:
        path: The log's file.
        names: The names of all its columns.
        columns: The name of the column that plays each role. There may be no "reference".
        blocks: Reads the rows in blocks, with each column named by its role. Every call starts from the first row.
        constant_reference: One number that is every quote's reference, in place of a column, or None.
    """

    path: Path
    names: Sequence[str]
    columns: dict[str, str]
    blocks: Callable[[], Iterator[Block]]
    constant_reference: float | None

    @property
    def has_reference(self) -> bool:
        return "reference" in self.columns or self.constant_reference is not None


def open_quotes(
    path: Path, stated_names: Mapping[str, str | None], encoding: str | None, sheet: str | None
) -> QuoteSource:
    """Find the columns of a log, and check its size. The stated reference may also be a number, written as text."""
    header = None  # a Parquet file has none
    names = parquet_names(path)
    if names is None:
        header = _find_quote_header(path, stated_names, encoding, sheet)
        names = list(header.names)

    constant_reference = _find_constant_reference(path, names, stated_names)
    if constant_reference is not None:
        stated_names = {role: name for role, name in stated_names.items() if role != "reference"}
    positions = _find_columns(path, names, stated_names)
    columns = {role: names[position] for role, position in positions.items()}
    if len(set(positions.values())) < len(positions):
        raise InputError(
            f"{path}: one column cannot serve twice ({describe_roles(columns)}). Name a different column for each."
        )

    if header is None:
        is_too_long = parquet_row_count(path) > MAX_ROWS
        blocks = partial(parquet_blocks, path, columns)
    else:
        is_too_long = _is_text_too_long(header)
        blocks = partial(read_blocks, header, positions)
    if is_too_long:
        raise InputError(
            f"{path}: over the limit of {MAX_ROWS:,} rows or {MAX_TEXT_BYTES / 1e9:g} GB of text. "
            "Fit a random sample of the rows."
        )
    return QuoteSource(path, names, columns, blocks, constant_reference)


def describe_roles(columns: Mapping[str, str]) -> str:
    """Say which column plays each role, for a message."""
    return ", ".join(f"{name!r} as the {role}" for role, name in columns.items())


def is_multiplier_name(name: str) -> bool:
    """Return whether a column's name suggests multiples of the usual price, and not money."""
    words = {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)}  # this also splits surgeFactor
    if words & AMOUNT_WORDS:
        return False
    key = column_key(name)
    return key in MULTIPLIER_KEYS or key.endswith("multiplier") or bool(words & MULTIPLIER_WORDS)


def _candidate_names(role: str, stated_name: str | None) -> Sequence[str]:
    return [stated_name] if stated_name else USUAL_NAMES[role]


def _find_quote_header(
    path: Path, stated_names: Mapping[str, str | None], encoding: str | None, sheet: str | None
) -> Header:
    keys = set()
    for role, stated_name in stated_names.items():
        keys |= {column_key(name) for name in _candidate_names(role, stated_name)}
    keys -= {"", *NAMES_THAT_ARE_ANSWERS}
    price_name = stated_names["price"]
    expected = f"a column {price_name!r}" if price_name else "a column `price` (or name one with --price)"
    return find_header(path, keys, expected, encoding, sheet)


def _find_constant_reference(path: Path, names: Sequence[str], stated_names: Mapping[str, str | None]) -> float | None:
    """Return the number that the user gave in place of a reference column.

    If they gave no reference and the prices are multipliers, return 1. In every other case, return None.
    """
    stated_reference = stated_names["reference"]
    if not stated_reference:
        position = _find_column(path, names, "price", stated_names["price"])
        prices_are_multipliers = position is not None and is_multiplier_name(names[position])
        return 1.0 if prices_are_multipliers else None
    if stated_reference in names:
        return None
    try:
        constant = float(stated_reference)
    except ValueError:
        return None
    if not 0 < constant < math.inf:
        raise InputError(f"--reference takes a column's name or a number above 0, not {stated_reference!r}.")
    return constant


def _find_columns(path: Path, names: Sequence[str], stated_names: Mapping[str, str | None]) -> dict[str, int]:
    """Return the position of the column for each role that has one."""
    positions = {}
    for role, stated_name in stated_names.items():
        position = _find_column(path, names, role, stated_name)
        if position is not None:
            positions[role] = position
    return positions


def _find_column(path: Path, names: Sequence[str], role: str, stated_name: str | None) -> int | None:
    """Return the position of the column for a role. Only a reference that the user did not name may be missing."""
    if stated_name and names.count(stated_name) == 1:
        return names.index(stated_name)
    for candidate in _candidate_names(role, stated_name):
        key = column_key(candidate)
        position = column_position(names, key, path) if key else None
        if position is not None:
            return position
    if stated_name:
        problem = f"no column {stated_name!r}.{suggest_closest(stated_name, names)}"
    elif role == "reference":
        return None
    else:
        problem = f"no column for the {role}."
    listed_names = ", ".join(names)[:MAX_LISTED_CHARACTERS]
    raise InputError(f"{path}: {problem} The file has {listed_names}. Name one with {FLAG_BY_ROLE[role]}.")


def _is_text_too_long(header: Header) -> bool:
    """Check the size limits by counting lines, which is far quicker than parsing them."""
    if header.format == "workbook":
        return False  # a sheet holds fewer rows than the limit, and the reader of workbooks limits their size
    if header.path.stat().st_size > MAX_TEXT_BYTES:
        return True
    rows = -header.line  # the lines down to the header are not rows
    characters = 0
    with open_text(header.path, header.encoding) as stream:
        while text := stream.read(BLOCK_CHARACTERS):
            rows += text.count("\n")
            characters += len(text)
            if rows > MAX_ROWS or characters > MAX_TEXT_BYTES:
                return True
    return False
