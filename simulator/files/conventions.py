"""Settling which of two conventions a file follows: its date order, or its decimal mark.

A value that can be read in only one way, such as 25/03/2019, is a vote for that way.
"""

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
CHOICE_DESCRIPTIONS = {
    "month-first": "written month first",
    "day-first": "written day first",
    "point": "written with a decimal point",
    "comma": "written with a decimal comma",
}

# A function that gives the values of a text column under each choice, with NaN where that choice cannot read one.
Readings = Callable[[pa.Array], Mapping[Any, np.ndarray]]


@dataclass
class Evidence:
    """What a file shows of its convention, up to the first block that has a vote.

    Attributes:
        votes: For each choice, the number of values that only this choice can read.
        examples: For each choice that has a vote, one such value with its line, for messages.
        row_count: The number of rows in the last block that was examined.
        ambiguous: An example of a value that the two choices read differently, if there is one.
    """

    votes: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)
    row_count: int = 0
    ambiguous: str | None = None


def settle_convention(
    path: Path,
    blocks: Iterable[Block],
    roles: Sequence[str],
    choices: Sequence[str],
    readings: Readings,
    remedy: str,
    usual: Any = None,
) -> Any:
    """Return the choice that the columns named `roles` follow. This gathers the evidence, and then judges it."""
    evidence = gather_evidence(blocks, roles, choices, readings)
    return judge_evidence(path, evidence, choices, remedy, usual)


def gather_evidence(
    blocks: Iterable[Block], roles: Sequence[str], choices: Sequence[str], readings: Readings
) -> Evidence:
    """Count the votes in the columns named `roles`, and stop after the first block that has any."""
    evidence = Evidence()
    for block in blocks:
        lines = block.rows[LINE] if LINE in block.rows.column_names else None
        evidence.row_count = block.rows.num_rows
        for role in roles:
            text = as_text(block.rows[role].combine_chunks())
            if text is not None:
                _add_column(evidence, text, lines, choices, readings)
        if evidence.votes:
            break
    return evidence


def judge_evidence(path: Path, evidence: Evidence, choices: Sequence[str], remedy: str, usual: Any = None) -> Any:
    """Return the choice with the most votes, or else the `usual` one.

    The file is refused if it follows both choices, or if the choice matters and nothing settles it. The sentence
    `remedy` then tells the user how to state the choice.
    """
    votes = evidence.votes
    if len(votes) == 2 and min(votes.values()) > STRAY_SHARE * votes.total():
        both = " but ".join(f"{evidence.examples[choice]} is {CHOICE_DESCRIPTIONS[choice]}" for choice in choices)
        raise InputError(f"{path}: {both}. {remedy} Rows written the other way are then dropped.")
    if votes:
        return votes.most_common(1)[0][0]
    if evidence.ambiguous and not usual:
        either = " or ".join(CHOICE_DESCRIPTIONS[choice] for choice in choices)
        raise InputError(f"{path}: {evidence.ambiguous} may be {either}, and no row settles it. {remedy}")
    return usual or choices[0]


def _add_column(
    evidence: Evidence, text: pa.Array, lines: pa.ChunkedArray | None, choices: Sequence[str], readings: Readings
) -> None:
    values = readings(text)
    first, second = choices
    for choice, other in ((first, second), (second, first)):
        is_vote = ~np.isnan(values[choice]) & np.isnan(values[other])
        if is_vote.any():
            evidence.votes[choice] += int(is_vote.sum())
            evidence.examples.setdefault(choice, _describe_first(text, lines, is_vote))
    if evidence.ambiguous is None:
        differs = (values[first] < values[second]) | (values[first] > values[second])  # `!=` would count NaN too
        if differs.any():
            evidence.ambiguous = _describe_first(text, lines, differs)


def _describe_first(text: pa.Array, lines: pa.ChunkedArray | None, is_example: np.ndarray) -> str:
    row = int(is_example.argmax())
    value = repr(text[row].as_py())
    return value if lines is None else f"{value} on line {lines[row]}"
