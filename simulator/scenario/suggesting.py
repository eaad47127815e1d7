"""Which key was meant by one that does not exist."""

import difflib
import re
from collections.abc import Sequence

# Words that people use for a key, where no spelling would lead to it.
OTHER_WORDS = {
    "fleet.size": "taxi cab car vehicle",
    "fleet.supply_ratio": "supply",
    "fleet.reposition": "rebalance rebalancing relocation repositioning",
    "demand_scale": "demand volume sample",
    "trips": "data file record input csv",
    "date": "day",
    "start": "begin from",
    "end": "stop until finish duration hour",
    "window_seconds": "batch interval step",
    "boroughs": "region area district",
    "policy": "pricing strategy algorithm",
    "dispatch": "matching assignment",
    "acceptance": "elasticity willingness",
    "price_limits.max": "cap ceiling multiplier",
    "price_limits.min": "floor",
    "drivers.pay": "commission salary",
    "riders.value_of_time": "wait waiting vot",
    "fees": "toll tax surcharge",
    "roads": "network graph osm",
    "seed": "random rng",
}
UNITS = {"second", "sec", "minute", "km", "num", "n"}
LIKENESS = 0.75


def meant_key(key: str, known: Sequence[str]) -> str | None:
    """`known` has dotted keys, the shallowest first. Those in the mistaken key's own section are preferred."""
    section, _, name = key.rpartition(".")
    known = sorted((each for each in known if each != key), key=lambda each: each.rpartition(".")[0] != section)
    spellings = {_squeezed(part): each for each in reversed(known) for part in (each, each.rpartition(".")[2])}
    for spelling in (_squeezed(key), _squeezed(name)):
        if spelling in spellings:
            return spellings[spelling]
    words = _words(name) - UNITS or _words(name)
    by_meaning = [each for each, others in OTHER_WORDS.items() if words & _words(others)]
    by_spelling = difflib.get_close_matches(_squeezed(name), spellings, n=1, cutoff=LIKENESS)
    by_part = [each for each in known if words and words <= _words(each)]
    named_so = [each for each in by_meaning if len(words) == 1]
    return next(iter([*named_so, *(spellings[each] for each in by_spelling), *by_part, *by_meaning]), None)


def _squeezed(text: str) -> str:
    return re.sub(r"[\W_]", "", text).lower()


def _words(text: str) -> set[str]:
    return {word.lower().removesuffix("s") for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", text)}
