"""Settling which of two conventions a file follows, from the values that can be read only one way."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from simulator.errors import InputError
from simulator.files.blocks import LINE, Block
from simulator.files.column_types import as_text

STRAY_SHARE = 0.01  # fewer contrary values than this are dirt, not a second convention
WORDING = {
    "month-first": "written month first",
    "day-first": "written day first",
    "point": "written with a decimal point",
    "comma": "written with a decimal comma",
}

Readings = Callable[[pa.Array], Mapping[Any, np.ndarray]]


@dataclass
class Evidence:
    """What a file shows of its convention, up to the first block in which some value can be read only one way."""

    votes: Counter[str] = field(default_factory=Counter)  # of those values, by the choice that reads them
    examples: dict[str, str] = field(default_factory=dict)
    rows: int = 0  # in that block
    ambiguous: str | None = None  # an example of a value that the two choices read differently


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
    return judge_evidence(path, gather_evidence(blocks, roles, choices, readings), choices, remedy, usual)


def gather_evidence(
    blocks: Iterable[Block], roles: Sequence[str], choices: Sequence[str], readings: Readings
) -> Evidence:
    evidence = Evidence()
    for block in blocks:
        lines = block.rows[LINE] if LINE in block.rows.column_names else None
        evidence.rows = block.rows.num_rows
        for role in roles:
            if (text := as_text(block.rows[role].combine_chunks())) is None:
                continue
            values = readings(text)
            first, second = (values[choice] for choice in choices)
            for choice, own, other in zip(choices, (first, second), (second, first), strict=True):
                if (decisive := ~np.isnan(own) & np.isnan(other)).any():
                    evidence.votes[choice] += int(decisive.sum())
                    evidence.examples.setdefault(choice, _example(text, lines, decisive))
            if evidence.ambiguous is None and (differs := (first < second) | (first > second)).any():
                evidence.ambiguous = _example(text, lines, differs)
        if evidence.votes:
            break
    return evidence


def judge_evidence(path: Path, evidence: Evidence, choices: Sequence[str], remedy: str, usual: Any = None) -> Any:
    votes = evidence.votes
    if len(votes) == 2 and min(votes.values()) > STRAY_SHARE * votes.total():
        both = " but ".join(f"{evidence.examples[choice]} is {WORDING[choice]}" for choice in choices)
        raise InputError(f"{path}: {both}. {remedy} Rows written the other way are then dropped.")
    if votes:
        return votes.most_common(1)[0][0]
    if evidence.ambiguous and not usual:
        either = " or ".join(WORDING[choice] for choice in choices)
        raise InputError(f"{path}: {evidence.ambiguous} may be {either}, and no row settles it. {remedy}")
    return usual or choices[0]


def _example(text: pa.Array, lines: pa.ChunkedArray | None, where: np.ndarray) -> str:
    row = int(where.argmax())
    return repr(text[row].as_py()) + ("" if lines is None else f" on line {lines[row]}")
