"""Which of a log's answers mean that the quote was accepted."""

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
MEANINGS = {
    **dict.fromkeys(("1", "accepted", "accept", "booked", "won"), True),
    **dict.fromkeys(("0", "declined", "decline", "rejected", "reject", "refused", "lost"), False),
}
# In another platform's log, these could as well mean that the rider walked away from the quote.
RUN_MEANINGS = dict.fromkeys(("served", "abandoned", "cancelled"), True)
STRAY_SHARE = 0.02  # more unknown answers than this are a kind of answer, and dropping them would bias the fit


def answer_text(source: QuoteSource, rows: pa.Table) -> pa.Array:
    column = rows["answer"].combine_chunks()
    text = as_text(column)
    try:
        return (column.cast(pa.string()) if text is None else text).fill_null("")
    except pa.ArrowException as error:
        name = source.columns["answer"]
        raise InputError(f"{source.path}: column {name!r} holds {column.type} values. Save it as text.") from error


def meanings(source: QuoteSource, counts: Counter[str], value: str | None) -> dict[str, bool]:
    """Whether each spelling in `counts` accepts, leaving out the blank and the unknown. `value` is the user's yes."""
    name, words = source.columns["answer"], {spelling: _word(spelling) for spelling in counts}
    wanted = None if value is None else _word(value)
    words = {spelling: word for spelling, word in words.items() if word == wanted or word not in BLANK_WORDS}
    if value is not None and words:
        accepting = {wanted} if wanted in words.values() else set(map(_word, value.split(",")))
        if not accepting <= set(words.values()):
            raise InputError(
                f"{source.path}: no row has {value!r} in column {name!r}, which holds {_listed(counts, counts)}. "
                "Give --accepted the value that means yes."
            )
        return {spelling: word in accepting for spelling, word in words.items()}
    is_run = column_key(name) == "outcome" and "referencefare" in map(column_key, source.names)
    known = MEANINGS | RUN_MEANINGS if is_run else MEANINGS
    unknown = [spelling for spelling, word in words.items() if word not in known]
    if sum(counts[spelling] for spelling in unknown) > STRAY_SHARE * counts.total():
        raise InputError(
            f"{source.path}: column {name!r} holds {_listed(counts, unknown)}, which may mean yes or no. "
            f'Say which value means yes, with --accepted "{name}=VALUE".'
        )
    return {spelling: known[word] for spelling, word in words.items() if word in known}


def _word(spelling: str) -> str:
    """The same for every way of writing an answer: Yes, TRUE, 1 and 1.0 are all "1"."""
    word = " ".join(unicodedata.normalize("NFKC", spelling).casefold().strip().strip("'=\"\0").rstrip(".").split())
    if whole := re.fullmatch(r"\+?0*(\d+)(?:[.,]0*)?", word):
        return whole[1]
    return SYNONYMS.get(word, word)


def _listed(counts: Counter[str], spellings: Iterable[str]) -> str:
    commonest = Counter({spelling: counts[spelling] for spelling in spellings}).most_common(9)
    listed = [f"{spelling[:40]!r} ({count:,})" for spelling, count in commonest]
    return ", ".join(listed[:8]) + (" and others" if listed[8:] else "")
