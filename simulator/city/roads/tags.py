"""OpenStreetMap's tags in one spelling, however a file stores them."""

import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

# Each key has several values where OSMnx merged several ways into one edge.
Tags = dict[str, tuple[str, ...]]
FrozenTags = tuple[tuple[str, tuple[str, ...]], ...]

BLANKS = ("", "nan", "NaN", "None", "NA", "<NA>", "null", "NULL")  # `none` in lower case is a real speed limit
SYNONYMS = {"true": "yes", "false": "no", "t": "yes", "f": "no", "1.0": "1", "0.0": "0", "-1.0": "-1"}
YES = ("yes", "y", "1")
NO = ("no", "n", "0")
DIRECTION_CODES = {"ft": "yes", "tf": "-1", "b": "no", "both": "no"}  # from-to and to-from, as in ArcGIS
GEOFABRIK_CODES = {"f": "yes", "t": "-1"}
LONGEST_VALUE = 255  # characters; OpenStreetMap's own limit


def freeze_tags(pairs: Iterable[tuple[str, Any]]) -> FrozenTags:
    """Keys with their values, in a form that can be hashed. Blank values are left out."""
    split = ((key, _split_merged(str(value))) for key, value in pairs)
    return tuple((key, values) for key, values in split if values)


def collect_tags(table: pd.DataFrame, keys: Collection[str]) -> list[FrozenTags]:
    """The tags of each row, from those of its columns that are among `keys`."""
    present = [key for key in table.columns if key in keys]
    if not present:
        return [()] * len(table)
    if "oneway" in present:
        table = table.assign(oneway=_translate_directions(table["oneway"]))
    rows = list(zip(*(map(str, table[key].tolist()) for key in present), strict=True))
    frozen = {row: freeze_tags(zip(present, row, strict=True)) for row in set(rows)}
    return [frozen[row] for row in rows]


def collect_flags(table: pd.DataFrame, column: str) -> np.ndarray:
    """Which rows say yes in this column. A merged edge must say so in all its parts."""
    rows = collect_tags(table, [column])
    says_yes = {tags: set(dict(tags).get(column, NO)) <= set(YES) for tags in set(rows)}
    return np.array([says_yes[tags] for tags in rows], dtype=bool)


def find_first_key(tags: Tags, keys: Iterable[str]) -> str | None:
    return next((key for key in keys if key in tags), None)


def add_direction(keys: Iterable[str], direction: str) -> list[str]:
    """The keys, each after its own form for `forward` or `backward`, which outranks it."""
    return [name for key in keys for name in (f"{key}:{direction}", key)]


def _translate_directions(column: pd.Series) -> list[str]:
    """A column of `oneway` in OpenStreetMap's words. F means false, unless B for both shows that it means forward."""
    texts = list(map(str, column.tolist()))
    words = {text: text.strip().lower() for text in set(texts)}
    codes = DIRECTION_CODES | (GEOFABRIK_CODES if "b" in words.values() else {})
    return [codes.get(words[text], text) for text in texts]


@lru_cache(maxsize=10_000)
def _split_merged(text: str) -> tuple[str, ...]:
    """A list is read from its text, such as `['30', '50']`, since GraphML and CSV store it so."""
    text = text.strip()
    parts = [text]
    if text.startswith("[") and text.endswith("]"):
        # NumPy writes an array with no commas between its quoted items.
        parts = [part.strip(" '\"") for part in re.split(r",|['\"]\s+['\"]", text[1:-1])]
    words = [part[:LONGEST_VALUE].lower() for part in parts if part not in BLANKS]
    return tuple(sorted(SYNONYMS.get(word, word) for word in words))
