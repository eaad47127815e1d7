"""Brings OpenStreetMap's tags, such as `oneway=yes`, into one spelling, however a file stores them."""

import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

# The values of each key, in lower case. A key has several where OSMnx merged several ways into one edge.
Tags = dict[str, tuple[str, ...]]
# The same, in a form that can be hashed. `dict(frozen_tags)` gives the first form.
FrozenTags = tuple[tuple[str, tuple[str, ...]], ...]

BLANKS = ("", "nan", "NaN", "None", "NA", "<NA>", "null", "NULL")  # `none` in lower case is a real speed limit
SYNONYMS = {"true": "yes", "false": "no", "t": "yes", "f": "no", "1.0": "1", "0.0": "0", "-1.0": "-1"}
YES = ("yes", "y", "1")
NO = ("no", "n", "0")
MAX_VALUE_CHARACTERS = 255  # OpenStreetMap's own limit

# Other programs' codes for `oneway`, with the values that OpenStreetMap uses for them.
DIRECTION_CODES = {"ft": "yes", "tf": "-1", "b": "no", "both": "no"}  # from-to and to-from, as in ArcGIS
GEOFABRIK_CODES = {"f": "yes", "t": "-1"}


def freeze_tags(pairs: Iterable[tuple[str, Any]]) -> FrozenTags:
    """Turn keys and their raw values into tags. A key with a blank value is left out."""
    tags = []
    for key, raw_value in pairs:
        values = _parse_values(str(raw_value))
        if values:
            tags.append((key, values))
    return tuple(tags)


def collect_tags(table: pd.DataFrame, keys: Collection[str]) -> list[FrozenTags]:
    """Return the tags of each row, from those columns of the table that are among `keys`."""
    present_keys = [key for key in table.columns if key in keys]
    if not present_keys:
        return [()] * len(table)
    if "oneway" in present_keys:
        table = table.assign(oneway=_translate_direction_codes(table["oneway"]))
    columns = [map(str, table[key].tolist()) for key in present_keys]
    rows = list(zip(*columns, strict=True))
    tags_of_row = {row: freeze_tags(zip(present_keys, row, strict=True)) for row in set(rows)}
    return [tags_of_row[row] for row in rows]


def collect_flags(table: pd.DataFrame, column: str) -> np.ndarray:
    """Return which rows say yes in this column. A merged edge must say yes in all its parts."""
    rows = collect_tags(table, [column])
    says_yes = {}
    for tags in set(rows):
        values = dict(tags).get(column, NO)
        says_yes[tags] = all(value in YES for value in values)
    return np.array([says_yes[tags] for tags in rows], dtype=bool)


def find_first_key(tags: Tags, keys: Iterable[str]) -> str | None:
    """Return the first of `keys` that the tags have, or None."""
    return next((key for key in keys if key in tags), None)


def has_any_value(tags: Tags, key: str, values: Collection[str]) -> bool:
    return any(value in values for value in tags.get(key, ()))


def add_direction(keys: Iterable[str], direction: str) -> list[str]:
    """Put before each key its form for one direction, which outranks it: `access:forward` comes before `access`."""
    return [name for key in keys for name in (f"{key}:{direction}", key)]


def add_both_directions(keys: Collection[str]) -> tuple[str, ...]:
    """Return the keys with their `forward` and `backward` forms, each once."""
    return tuple(dict.fromkeys(add_direction(keys, "forward") + add_direction(keys, "backward")))


def _translate_direction_codes(column: pd.Series) -> list[str]:
    """Translate a column of `oneway` into OpenStreetMap's words.

    F usually means false. If the column also has B for both, it has Geofabrik's codes, in which F means forward.
    """
    texts = [str(value) for value in column.tolist()]
    word_of_text = {text: text.strip().lower() for text in set(texts)}
    codes = DIRECTION_CODES
    if "b" in word_of_text.values():
        codes = DIRECTION_CODES | GEOFABRIK_CODES
    return [codes.get(word_of_text[text], text) for text in texts]


@lru_cache(maxsize=10_000)
def _parse_values(text: str) -> tuple[str, ...]:
    """Return the sorted values in a text. GraphML and CSV store the values of a merged edge as `['30', '50']`."""
    text = text.strip()
    parts = [text]
    if text.startswith("[") and text.endswith("]"):
        # NumPy writes an array with no commas between its quoted items.
        parts = [part.strip(" '\"") for part in re.split(r",|['\"]\s+['\"]", text[1:-1])]
    words = [part[:MAX_VALUE_CHARACTERS].lower() for part in parts if part not in BLANKS]
    return tuple(sorted(SYNONYMS.get(word, word) for word in words))
