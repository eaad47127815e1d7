"""Reading a log of quotes into multiples of the reference fare and answers. Every dropped row is counted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.acceptance.quote_logs.amounts import AmountReader
from simulator.acceptance.quote_logs.answers import MAX_LISTED_SPELLINGS, interpret_spellings, read_spellings
from simulator.acceptance.quote_logs.references import check_guessed_reference, check_multipliers, suggest_multipliers
from simulator.acceptance.quote_logs.source import QuoteSource, describe_roles, open_quotes
from simulator.demand.records.cleaning import MALFORMED_ROW
from simulator.demand.records.counts import WARNING_SHARE
from simulator.demand.records.options import DEFAULT_OPTIONS, ReadOptions
from simulator.errors import InputError

MAX_PLAUSIBLE_MULTIPLE = 1e6
NO_OFFER = "no_offer"  # an infinite price means that the rider was made no offer, which is no fault of the log


@dataclass(frozen=True)
class QuoteLog:
    """The usable rows of a log, and how they were read.

    Attributes:
        multiples: Each quote's price divided by its reference.
        accepted: Whether each quote was accepted.
        columns: The name of the column that plays each role.
        answers: For "accepted" and for "declined", the commonest spellings and their counts.
        dropped: The number of rows that were dropped for each reason.
        median_price: The median price, if it served as the reference because the log has none.
        constant_reference: The one number that served as every quote's reference, if there is one.
        names: The names of all the file's columns.
    """

    multiples: np.ndarray
    accepted: np.ndarray
    columns: dict[str, str]
    answers: dict[str, dict[str, int]]
    dropped: dict[str, int]
    median_price: float | None
    constant_reference: float | None
    names: Sequence[str]

    @property
    def rows(self) -> int:
        """The number of rows in the file, including the dropped ones."""
        return len(self.accepted) + sum(self.dropped.values())

    @property
    def warnings(self) -> list[str]:
        warnings = []
        if self.median_price is not None:
            warnings.append(
                f"No reference column was found, so prices are multiples of their median, {self.median_price:,.10g}. "
                "That mistakes a long trip for a dear one, and flattens the curve, unless every quote is for the same "
                "thing. Name a column with --reference, or give --reference 1 if the prices are multipliers already."
                f"{suggest_multipliers(self.names)}"
            )
        faulty = Counter({reason: count for reason, count in self.dropped.items() if reason != NO_OFFER})
        if faulty.total() > WARNING_SHARE * self.rows:
            commonest_reason, _ = faulty.most_common(1)[0]
            warnings.append(
                f"{faulty.total() / self.rows:.0%} of the rows were dropped as faulty, most often for "
                f"{commonest_reason}. If they differ from the rest, the fit is biased."
            )
        return warnings


class _Rows(NamedTuple):
    """All the rows of a log that could be split into fields. The references are 1 if the log has none."""

    prices: np.ndarray
    references: np.ndarray
    spellings: pa.Array
    malformed_count: int  # the number of other rows


class _RowFilter:
    """Tracks which rows are still kept. A dropped row is counted under the first test that it fails."""

    def __init__(self, rows: _Rows) -> None:
        self.keep = np.ones(len(rows.prices), bool)
        self._counts = Counter({MALFORMED_ROW: rows.malformed_count})

    @property
    def dropped(self) -> Counter[str]:
        """The number of rows dropped for each reason that has dropped any."""
        return +self._counts

    def require(self, passes: np.ndarray, reason: str) -> None:
        self._counts[reason] += int((self.keep & ~passes).sum())
        self.keep &= passes


def read_quotes(
    path: Path,
    price: str | None = None,
    reference: str | None = None,
    accepted: str | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
) -> QuoteLog:
    """Read a log of quotes. A column that is not named here is looked for under its usual names.

    Args:
        path: The log's file.
        price: The name of the column of prices.
        reference: The name of the column of reference fares, or one number for all quotes, written as text.
        accepted: "COL" to name the column of answers, or "COL=VALUE" to give also the value that means yes.
        options: The file's encoding, sheet and decimal mark.
    """
    answer_column, stated_yes = _parse_accepted_option(accepted)
    stated_names = {"price": price, "reference": reference, "answer": answer_column}
    source = open_quotes(path, stated_names, options.encoding, options.sheet)
    rows = _read_rows(source, AmountReader(source, options.decimal))
    means_yes = interpret_spellings(source, _count_spellings(rows.spellings), stated_yes)
    with np.errstate(all="ignore"):
        multiples = rows.prices / rows.references

    row_filter = _drop_faulty_rows(source, rows, multiples, list(means_yes))
    if not reference:
        _check_guessed_reference(source, rows, row_filter.keep)

    median_price = None
    if not source.has_reference:
        median_price = float(np.median(rows.prices[row_filter.keep]))
        multiples = rows.prices / median_price
        row_filter.require(multiples <= MAX_PLAUSIBLE_MULTIPLE, "absurd_multiple")

    spellings = rows.spellings.filter(pa.array(row_filter.keep))
    yes_spellings = [spelling for spelling, is_yes in means_yes.items() if is_yes]
    return QuoteLog(
        multiples=multiples[row_filter.keep],
        accepted=_is_among(spellings, yes_spellings),
        columns=source.columns,
        answers=_summarise_answers(spellings, means_yes),
        dropped=dict(row_filter.dropped),
        median_price=median_price,
        constant_reference=source.constant_reference,
        names=source.names,
    )


def _parse_accepted_option(text: str | None) -> tuple[str | None, str | None]:
    """Split "COL=VALUE" into the column and the value. A part that was not given is None."""
    column, equals_sign, value = (text or "").partition("=")
    column = column.strip()
    value = value.strip()
    if equals_sign and not (column and value):
        raise InputError(f"--accepted takes COL=VALUE, such as status=won, not {text!r}.")
    return column or None, value or None


def _read_rows(source: QuoteSource, amounts: AmountReader) -> _Rows:
    # Each list begins with an empty array, so that a log with no rows can be joined too.
    prices = [np.empty(0)]
    references = [np.empty(0)]
    spellings = [pa.array([], pa.string())]
    malformed_count = 0
    for block in source.blocks():
        malformed_count += len(block.malformed)
        if not block.rows.num_rows:
            continue
        prices.append(amounts.read(block.rows, "price"))
        if "reference" in source.columns:
            references.append(amounts.read(block.rows, "reference"))
        else:
            references.append(np.full(block.rows.num_rows, source.constant_reference or 1.0))
        spellings.append(read_spellings(source, block.rows))
    return _Rows(np.concatenate(prices), np.concatenate(references), pa.concat_arrays(spellings), malformed_count)


def _drop_faulty_rows(
    source: QuoteSource, rows: _Rows, multiples: np.ndarray, known_spellings: list[str]
) -> _RowFilter:
    """Test every row, and raise an InputError if none passes."""
    row_filter = _RowFilter(rows)
    row_filter.require(rows.prices != np.inf, NO_OFFER)
    row_filter.require(rows.prices > 0, "bad_price")
    row_filter.require((rows.references > 0) & (rows.references < np.inf), "bad_reference")
    # With no reference, the multiples are not known until the median price is, so every row passes for now.
    is_plausible = (multiples <= MAX_PLAUSIBLE_MULTIPLE) | (not source.has_reference)
    row_filter.require(is_plausible, "absurd_multiple")
    row_filter.require(_is_among(rows.spellings, known_spellings), "bad_answer")
    if not row_filter.keep.any():
        raise InputError(_explain_no_usable_rows(source, row_filter.dropped))
    return row_filter


def _check_guessed_reference(source: QuoteSource, rows: _Rows, keep: np.ndarray) -> None:
    """Check a reference that was chosen from the names of the columns, and not by the user."""
    prices = rows.prices[keep]
    references = rows.references[keep]
    if "reference" in source.columns:
        check_guessed_reference(source, prices, references)
    elif source.constant_reference is not None:
        check_multipliers(source, prices / references)


def _summarise_answers(spellings: pa.Array, means_yes: dict[str, bool]) -> dict[str, dict[str, int]]:
    """Count the commonest spellings of each of the two answers."""
    summary: dict[str, dict[str, int]] = {"accepted": {}, "declined": {}}
    for spelling, count in _count_spellings(spellings).most_common():
        listed = summary["accepted" if means_yes[spelling] else "declined"]
        if len(listed) < MAX_LISTED_SPELLINGS:
            listed[spelling] = count
    return summary


def _count_spellings(spellings: pa.Array) -> Counter[str]:
    distinct, counts = pc.value_counts(spellings).flatten()
    return Counter(dict(zip(distinct.to_pylist(), counts.to_pylist(), strict=True)))


def _is_among(spellings: pa.Array, wanted: list[str]) -> np.ndarray:
    return pc.is_in(spellings, pa.array(wanted, pa.string())).to_numpy(zero_copy_only=False)


def _explain_no_usable_rows(source: QuoteSource, dropped: Counter[str]) -> str:
    if not dropped:
        return f"{source.path}: there are no quotes below the header. Check that it is the right file."
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in dropped.most_common())
    message = (
        f"{source.path}: every row was dropped ({reasons}), reading {describe_roles(source.columns)}. "
        "Each row needs a field for every column, amounts above 0 and an answer."
    )
    if dropped["bad_reference"]:
        message += " If that is the wrong reference, name another with --reference."
    return message
