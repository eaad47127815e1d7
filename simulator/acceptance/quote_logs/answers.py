"""Deciding which of a log's answers mean that the quote was accepted.

A *spelling* is an answer as the file writes it. A *word* is its normal form, so "Yes", "TRUE" and "1.0" are three
spellings of the word "1".
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

import pyarrow as pa

from simulator.acceptance.quote_logs.source import QuoteSource
from simulator.errors import InputError
from simulator.files.column_types import as_text
from simulator.files.header import column_key
from simulator.files.numbers import BLANK_WORDS

SYNONYMS = dict.fromkeys(("yes", "y", "true", "t"), "1") | dict.fromkeys(("no", "n", "false", "f"), "0")
ACCEPTING_WORDS = {"1", "accepted", "accept", "booked", "won"}
DECLINING_WORDS = {"0", "declined", "decline", "rejected", "reject", "refused", "lost"}
# In the requests table of a fareflow run, these outcomes follow an acceptance. In another platform's log, they could
# also mean that the rider walked away from the quote.
ACCEPTING_RUN_OUTCOMES = {"served", "abandoned", "cancelled"}

# Unknown answers above this share of the rows are no typing errors, and dropping them would bias the fit.
MAX_UNKNOWN_SHARE = 0.02
MAX_LISTED_SPELLINGS = 8
MAX_SHOWN_CHARACTERS = 40


def read_spellings(source: QuoteSource, rows: pa.Table) -> pa.Array:
    """Return the answer of each row as text. A missing answer becomes the empty text."""
    column = rows["answer"].combine_chunks()
    text = as_text(column)
    try:
        if text is None:
            text = column.cast(pa.string())
        return text.fill_null("")
    except pa.ArrowException as error:
        name = source.columns["answer"]
        raise InputError(f"{source.path}: column {name!r} holds {column.type} values. Save it as text.") from error


def interpret_spellings(source: QuoteSource, counts: Counter[str], stated_yes: str | None) -> dict[str, bool]:
    """Return whether each spelling means that the quote was accepted. Blank and unknown spellings are left out.

    Args:
        source: The log.
        counts: The number of rows with each spelling.
        stated_yes: The value that means yes, if the user gave one. Every other value then means no.
    """
    yes_word = None if stated_yes is None else _normalise(stated_yes)
    words = {}
    for spelling in counts:
        word = _normalise(spelling)
        if word == yes_word or word not in BLANK_WORDS:
            words[spelling] = word
    if stated_yes is not None and words:
        return _interpret_as_stated(source, counts, words, stated_yes)
    return _interpret_usual_words(source, counts, words)


def _interpret_as_stated(
    source: QuoteSource, counts: Counter[str], words: dict[str, str], stated_yes: str
) -> dict[str, bool]:
    """The user's value is one answer if the log has it. Otherwise it is a list of answers, separated by commas."""
    words_in_log = set(words.values())
    accepting = {_normalise(stated_yes)}
    if not accepting <= words_in_log:
        accepting = {_normalise(part) for part in stated_yes.split(",")}
    if not accepting <= words_in_log:
        raise InputError(
            f"{source.path}: no row has {stated_yes!r} in column {source.columns['answer']!r}, which holds "
            f"{_list_commonest(counts, counts)}. Give --accepted the value that means yes."
        )
    return {spelling: word in accepting for spelling, word in words.items()}


def _interpret_usual_words(source: QuoteSource, counts: Counter[str], words: dict[str, str]) -> dict[str, bool]:
    accepting = ACCEPTING_WORDS
    if _is_requests_table_of_run(source):
        accepting = ACCEPTING_WORDS | ACCEPTING_RUN_OUTCOMES
    known = accepting | DECLINING_WORDS
    unknown_spellings = [spelling for spelling, word in words.items() if word not in known]
    unknown_rows = sum(counts[spelling] for spelling in unknown_spellings)
    if unknown_rows > MAX_UNKNOWN_SHARE * counts.total():
        name = source.columns["answer"]
        raise InputError(
            f"{source.path}: column {name!r} holds {_list_commonest(counts, unknown_spellings)}, which may mean yes "
            f'or no. Say which value means yes, with --accepted "{name}=VALUE".'
        )
    return {spelling: word in accepting for spelling, word in words.items() if word in known}


def _is_requests_table_of_run(source: QuoteSource) -> bool:
    return column_key(source.columns["answer"]) == "outcome" and "referencefare" in map(column_key, source.names)


def _normalise(spelling: str) -> str:
    """Return the word that a spelling stands for."""
    text = unicodedata.normalize("NFKC", spelling).casefold()
    text = text.strip().strip("'=\"\0").rstrip(".")  # a spreadsheet may write an answer as ="yes"
    word = " ".join(text.split())
    if whole_number := re.fullmatch(r"\+?0*(\d+)(?:[.,]0*)?", word):
        return whole_number[1]
    return SYNONYMS.get(word, word)


def _list_commonest(counts: Counter[str], spellings: Iterable[str]) -> str:
    """List the commonest of these spellings with their counts, for a message."""
    chosen = Counter({spelling: counts[spelling] for spelling in spellings})
    commonest = chosen.most_common(MAX_LISTED_SPELLINGS)
    text = ", ".join(f"{spelling[:MAX_SHOWN_CHARACTERS]!r} ({count:,})" for spelling, count in commonest)
    if len(chosen) > MAX_LISTED_SPELLINGS:
        text += " and others"
    return text
