"""Settling which of two conventions a file follows, from the values that can be read only one way."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from simulator.errors import InputError
from simulator.files.column_types import as_text
from simulator.files.delimited import LINE, Block

STRAY_SHARE = 0.01  # fewer contrary values than this are dirt, not a second convention
WORDING = {
    "month-first": "written month first",
    "day-first": "written day first",
    "point": "written with a decimal point",
    "comma": "written with a decimal comma",
}

Readings = Callable[[pa.Array], Mapping[Any, np.ndarray]]


def settle_convention(
    path: Path,
    blocks: Iterable[Block],
    roles: Sequence[str],
    choices: Sequence[str],
    readings: Readings,
    remedy: str,
    usual: Any = None,
) -> Any:
    """The choice that the columns `roles` follow. `readings` gives a column's values under each choice."""
    ambiguous = None
    for block in blocks:
        lines = block.rows[LINE] if LINE in block.rows.column_names else None
        votes: Counter[str] = Counter()
        examples: dict[str, str] = {}
        for role in roles:
            if (text := as_text(block.rows[role].combine_chunks())) is None:
                continue
            values = readings(text)
            first, second = (values[choice] for choice in choices)
            for choice, own, other in zip(choices, (first, second), (second, first), strict=True):
                if (decisive := ~np.isnan(own) & np.isnan(other)).any():
                    votes[choice] += int(decisive.sum())
                    examples.setdefault(choice, _example(text, lines, decisive))
            if ambiguous is None and (differs := np.abs(first - second) > 0).any():
                ambiguous = _example(text, lines, differs)
        if len(votes) == 2 and min(votes.values()) > STRAY_SHARE * votes.total():
            both = " but ".join(f"{examples[choice]} is {WORDING[choice]}" for choice in choices)
            raise InputError(f"{path}: {both}. {remedy} Rows written the other way are then dropped.")
        if votes:
            return votes.most_common(1)[0][0]
    if ambiguous and not usual:
        either = " or ".join(WORDING[choice] for choice in choices)
        raise InputError(f"{path}: {ambiguous} may be {either}, and no row settles it. {remedy}")
    return usual or choices[0]


def _example(text: pa.Array, lines: pa.ChunkedArray | None, where: np.ndarray) -> str:
    row = int(where.argmax())
    return repr(text[row].as_py()) + ("" if lines is None else f" on line {lines[row]}")
