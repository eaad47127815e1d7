"""A log as multiples of the reference fare and answers, with every dropped row counted."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.acceptance.quote_logs.amounts import Amounts
from simulator.acceptance.quote_logs.answers import answer_text, meanings
from simulator.acceptance.quote_logs.references import check_found_reference, check_multipliers, suggest_multipliers
from simulator.acceptance.quote_logs.source import QuoteSource, open_quotes
from simulator.demand.records.cleaning import MALFORMED_ROW
from simulator.demand.records.counts import WARNING_SHARE
from simulator.demand.records.options import DEFAULT_OPTIONS, ReadOptions
from simulator.errors import InputError

MAX_MULTIPLE = 1e6
NO_OFFER = "no_offer"
LISTED_ANSWERS = 8


@dataclass(frozen=True)
class QuoteLog:
    """The usable rows of a log, and how they were read.

    `answers` has the commonest spellings of each answer. `median_price` or `constant_reference` is set if it served as
    the reference. `names` are all the file's columns.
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
            warnings.append(
                f"{faulty.total() / self.rows:.0%} of the rows were dropped as faulty, most often for "
                f"{faulty.most_common(1)[0][0]}. If they differ from the rest, the fit is biased."
            )
        return warnings


def read_quotes(
    path: Path,
    price: str | None = None,
    reference: str | None = None,
    accepted: str | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
) -> QuoteLog:
    """`price` and `reference` name columns, and `accepted` is COL or COL=VALUE. None means the usual names.

    `reference` may also be a number, written as text.
    """
    answer, has_value, value = (part.strip() for part in (accepted or "").partition("="))
    if has_value and not (answer and value):
        raise InputError(f"--accepted takes COL=VALUE, such as status=won, not {accepted!r}.")
    named = {"price": price, "reference": reference, "answer": answer or None}
    source = open_quotes(path, named, options.encoding, options.sheet)
    prices, references, answers, malformed = _columns(source, Amounts(source, options.decimal))
    counts = _tally(answers)
    meaning = meanings(source, counts, value or None)
    with np.errstate(all="ignore"):
        multiples = prices / references
    has_reference = "reference" in source.columns or source.constant_reference is not None
    rules = {
        NO_OFFER: prices != np.inf,
        "bad_price": prices > 0,
        "bad_reference": (references > 0) & (references < np.inf),
        "absurd_multiple": (multiples <= MAX_MULTIPLE) | (not has_reference),
        "bad_answer": _is_among(answers, list(meaning)),
    }
    keep, dropped = np.ones(len(prices), bool), Counter({MALFORMED_ROW: malformed})
    for reason, passes in rules.items():
        dropped[reason] = int((keep & ~passes).sum())
        keep &= passes
    if not keep.any():
        raise _nothing_kept(source, +dropped)
    if not reference and "reference" in source.columns:
        check_found_reference(source, prices[keep], references[keep])
    if not reference and source.constant_reference is not None:
        check_multipliers(source, multiples[keep])
    median_price = None if has_reference else float(np.median(prices[keep]))
    if median_price is not None:
        multiples = prices / median_price
        dropped["absurd_multiple"] = int((keep & (multiples > MAX_MULTIPLE)).sum())
        keep &= multiples <= MAX_MULTIPLE
    kept_counts = _tally(answers.filter(pa.array(keep))).most_common()
    return QuoteLog(
        multiples=multiples[keep],
        accepted=_is_among(answers, [spelling for spelling, accepts in meaning.items() if accepts])[keep],
        columns=source.columns,
        answers={
            kind: dict([pair for pair in kept_counts if meaning[pair[0]] == accepts][:LISTED_ANSWERS])
            for kind, accepts in (("accepted", True), ("declined", False))
        },
        dropped=dict(+dropped),
        median_price=median_price,
        constant_reference=source.constant_reference,
        names=source.names,
    )


def _columns(source: QuoteSource, amounts: Amounts) -> tuple[np.ndarray, np.ndarray, pa.Array, int]:
    """Prices, references (1 if there are none), answers as written, and the number of malformed rows."""
    prices, references, answers, malformed = [np.empty(0)], [np.empty(0)], [pa.array([], pa.string())], 0
    for block in source.blocks():
        malformed += len(block.malformed)
        if rows := block.rows.num_rows:
            prices.append(amounts.of(block.rows, "price"))
            if "reference" in source.columns:
                references.append(amounts.of(block.rows, "reference"))
            else:
                references.append(np.full(rows, source.constant_reference or 1.0))
            answers.append(answer_text(source, block.rows))
    return np.concatenate(prices), np.concatenate(references), pa.concat_arrays(answers), malformed


def _tally(answers: pa.Array) -> Counter[str]:
    spellings, counts = pc.value_counts(answers).flatten()
    return Counter(dict(zip(spellings.to_pylist(), counts.to_pylist(), strict=True)))


def _is_among(answers: pa.Array, spellings: list[str]) -> np.ndarray:
    return pc.is_in(answers, pa.array(spellings, pa.string())).to_numpy(zero_copy_only=False)


def _nothing_kept(source: QuoteSource, dropped: Counter[str]) -> InputError:
    if not dropped:
        return InputError(f"{source.path}: there are no quotes below the header. Check that it is the right file.")
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in dropped.most_common())
    roles = ", ".join(f"{name!r} as the {role}" for role, name in source.columns.items())
    hint = " If that is the wrong reference, name another with --reference." if dropped["bad_reference"] else ""
    return InputError(
        f"{source.path}: every row was dropped ({reasons}), reading {roles}. Each row needs a field for every column, "
        f"amounts above 0 and an answer.{hint}"
    )
