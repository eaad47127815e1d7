"""Columns of numbers with either decimal mark, thousands separators and currency signs."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

DecimalMark = Literal["point", "comma"]

BLANK_WORDS = ("", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "\\n", "-")
# Dollar signs, and the ' or ="..." that keeps a spreadsheet from reformatting. Never between digits.
DECORATION = r"""(?:US\$|USD|[$\s'"=])*"""
CURRENCY_WORDS = (
    r"R[sp]\.?|Gs\.?|Bs\.?|S?Fr\.?|S/\.?|[KTU]S[Hh]s?\.?|Ksh\.?|RM|R|TL|Tk\.?|Php|[Kk]r\.?|lei|zł|Kč|Ft|đ"
    r"|руб\.?|грн\.?|บาท|元|円|원"  # noqa: RUF001
)
NO_CENTS = r"(\d)[.,/][-\x{2013}\x{2014}]{1,2}\s*$"  # as in 12,- or 120/-
SHARE_LIKE_THOUSANDS = 0.95  # of the values with a mark; the rest may be dirt
GROUPING_SPACE = r" '\x{2019}"
SYMBOLS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}


def parse_numbers(text: pa.Array, mark: Callable[[], DecimalMark], blank: float = np.nan) -> np.ndarray:
    """Floats, with NaN for what is not a number. `mark` is asked only if some value has a point or a comma."""
    encoded = text.fill_null("").dictionary_encode()  # fares and zones repeat, so each spelling is parsed once
    spellings = _undecorated(encoded.dictionary)
    has_mark = pc.any(pc.match_substring_regex(spellings, r"\d[.,]|[.,]\d")).as_py()
    values = _values(spellings, mark() if has_mark else "point")
    is_blank = pc.is_in(pc.utf8_lower(spellings), pa.array(BLANK_WORDS)).to_numpy(zero_copy_only=False)
    return np.where(is_blank, blank, values)[encoded.indices.to_numpy()]


def decimal_readings(text: pa.Array) -> dict[DecimalMark, np.ndarray]:
    """The column's values under each decimal mark."""
    return {mark: parse_numbers(text, lambda mark=mark: mark) for mark in SYMBOLS}  # type: ignore[misc]


def without_currency(text: pa.Array, code: str) -> pa.Array:
    """Takes away this currency's code, and any sign such as €, R$ or Rp, from either end."""
    sign = rf"(?:[A-Z]{{0,2}}\p{{Sc}}|{code or '[A-Z]{3}'}\.?|{CURRENCY_WORDS})"
    bare = pc.replace_substring_regex(text, rf"^([-\s]*){sign}|{sign}\s*$", r"\1")
    return pc.replace_substring_regex(bare, NO_CENTS, r"\1")


def smaller_reading(text: pa.Array) -> np.ndarray:
    """For values that are never in the thousands, so that any mark in them is the decimal one."""
    point, comma = decimal_readings(text).values()
    return np.where(np.isnan(point) | (np.abs(comma) < np.abs(point)), comma, point)


def mark_beside_thousands(text: pa.Array, least_median: float) -> DecimalMark | None:
    """The decimal mark, if values such as 1.250 would be impossibly small unless their mark separates thousands."""
    point, comma = decimal_readings(text).values()
    smaller = np.fmin(point, comma)
    is_marked = ~np.isnan(smaller) & (point != comma)
    is_ambiguous = is_marked & ~np.isnan(point) & ~np.isnan(comma)
    if is_ambiguous.sum() <= SHARE_LIKE_THOUSANDS * is_marked.sum():
        return None
    if np.median(np.abs(smaller[is_ambiguous])) >= least_median:
        return None
    return "point" if np.median(np.abs(point[is_ambiguous])) >= least_median else "comma"


def _undecorated(text: pa.Array) -> pa.Array:
    text = pc.replace_substring(pc.utf8_normalize(text, "NFKC"), "\N{MINUS SIGN}", "-")
    text = pc.replace_substring_regex(text, rf"^{DECORATION}([-+(]?){DECORATION}(.*?){DECORATION}$", r"\1\2")
    return pc.replace_substring_regex(text, r"^\((.+)\)$|^([\d.,]+)-$", r"-\1\2")  # accountants' negatives


def _values(text: pa.Array, mark: DecimalMark) -> np.ndarray:
    decimal, thousands = SYMBOLS[mark]
    separator = f"[{thousands}{GROUPING_SPACE}]"
    grouped = rf"[1-9]\d{{0,2}}({separator}\d{{3}})+([{decimal}]\d*)?"
    # Nobody separates thousands before an exponent, so the mark in 2.300E+03 is the decimal one.
    ungrouped = rf"(\d+([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?0?\d{{1,2}})?"
    is_number = pc.match_substring_regex(text, rf"^[+-]?({grouped}|{ungrouped})$")
    plain = pc.replace_substring(pc.replace_substring_regex(text, separator, ""), decimal, ".")
    return pc.if_else(is_number, plain, None).cast(pa.float64()).to_numpy(zero_copy_only=False)
