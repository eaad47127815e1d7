"""Parsing columns of numbers that may have either decimal mark, thousands separators and currency signs."""

from collections.abc import Callable
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

DecimalMark = Literal["point", "comma"]

# For each decimal mark: its own symbol, and the symbol that then separates thousands.
SYMBOLS: dict[DecimalMark, tuple[str, str]] = {"point": (".", ","), "comma": (",", ".")}
OTHER_THOUSANDS_SEPARATORS = r" '\x{2019}"
BLANK_WORDS = ("", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "\\n", "-")
# Dollar signs, and the ' or ="..." that keeps a spreadsheet from reformatting. These are never between digits.
DECORATION = r"""(?:US\$|USD|[$\s'"=])*"""
ACCOUNTANTS_NEGATIVE = r"^\((.+)\)$|^([\d.,]+)-$"  # as in (12.50) or 12.50-
CURRENCY_WORDS = (
    r"R[sp]\.?|Gs\.?|Bs\.?|S?Fr\.?|S/\.?|[KTU]S[Hh]s?\.?|Ksh\.?|RM|R|TL|Tk\.?|Php|[Kk]r\.?|lei|zł|Kč|Ft|đ"
    r"|руб\.?|грн\.?|บาท|元|円|원"  # noqa: RUF001
)
DASH_FOR_NO_CENTS = r"(\d)[.,/][-\x{2013}\x{2014}]{1,2}\s*$"  # as in 12,- or 120/-
MIN_SHARE_LIKE_THOUSANDS = 0.95  # of the values with a point or a comma; the rest may be dirt


def parse_numbers(text: pa.Array, mark: Callable[[], DecimalMark], blank: float = np.nan) -> np.ndarray:
    """Parse a column as floats. An empty cell or a word such as "n/a" gives `blank`, and other text gives NaN.

    `mark` gives the file's decimal mark. It is called only if some value has a point or a comma.
    """
    encoded = text.fill_null("").dictionary_encode()  # values repeat, so each spelling is parsed once
    if _are_plain(encoded.dictionary, mark):  # Most columns are, and the patterns below are slow to prepare.
        return pc.cast(encoded.dictionary, pa.float64()).to_numpy()[encoded.indices.to_numpy()]
    spellings = _strip_decoration(encoded.dictionary)
    has_mark = pc.any(pc.match_substring_regex(spellings, r"\d[.,]|[.,]\d")).as_py()
    values = _convert_to_floats(spellings, mark() if has_mark else "point")
    is_blank = pc.is_in(pc.utf8_lower(spellings), pa.array(BLANK_WORDS)).to_numpy(zero_copy_only=False)
    return np.where(is_blank, blank, values)[encoded.indices.to_numpy()]


def decimal_readings(text: pa.Array) -> dict[DecimalMark, np.ndarray]:
    """Parse a column twice: with a decimal point, and with a decimal comma."""
    return {"point": parse_numbers(text, lambda: "point"), "comma": parse_numbers(text, lambda: "comma")}


def parse_small_numbers(text: pa.Array) -> np.ndarray:
    """Parse values that are never in the thousands, so that any point or comma in them is the decimal mark."""
    point, comma = decimal_readings(text).values()
    return np.where(np.isnan(point) | (np.abs(comma) < np.abs(point)), comma, point)


def without_currency(text: pa.Array, code: str) -> pa.Array:
    """Remove the currency's code, and any sign such as €, R$ or Rp, from either end. An empty code matches any."""
    code_pattern = code or "[A-Z]{3}"
    sign = rf"(?:[A-Z]{{0,2}}\p{{Sc}}|{code_pattern}\.?|{CURRENCY_WORDS})"
    bare = pc.replace_substring_regex(text, rf"^([-\s]*){sign}|{sign}\s*$", r"\1")
    return pc.replace_substring_regex(bare, DASH_FOR_NO_CENTS, r"\1")


def infer_mark_from_size(text: pa.Array, min_median: float) -> DecimalMark | None:
    """Return the decimal mark under which values such as 1.250 are large enough, if only one mark makes them so.

    `min_median` is the smallest median that the column can really have.
    """
    point, comma = decimal_readings(text).values()
    smaller = np.fmin(point, comma)
    has_mark = ~np.isnan(smaller) & (point != comma)
    is_ambiguous = has_mark & ~np.isnan(point) & ~np.isnan(comma)
    if is_ambiguous.sum() <= MIN_SHARE_LIKE_THOUSANDS * has_mark.sum():
        return None
    if np.median(np.abs(smaller[is_ambiguous])) >= min_median:
        return None
    return "point" if np.median(np.abs(point[is_ambiguous])) >= min_median else "comma"


def _are_plain(text: pa.Array, mark: Callable[[], DecimalMark]) -> bool:
    """Tell whether every value is written as a program would write it, such as 12 or -73.98."""
    if not pc.all(pc.match_substring_regex(text, r"^-?\d+(\.\d+)?$")).as_py():
        return False
    return not pc.any(pc.match_substring(text, ".")).as_py() or mark() == "point"


def _strip_decoration(text: pa.Array) -> pa.Array:
    text = pc.replace_substring(pc.utf8_normalize(text, "NFKC"), "\N{MINUS SIGN}", "-")
    text = pc.replace_substring_regex(text, rf"^{DECORATION}([-+(]?){DECORATION}(.*?){DECORATION}$", r"\1\2")
    return pc.replace_substring_regex(text, ACCOUNTANTS_NEGATIVE, r"-\1\2")


def _convert_to_floats(text: pa.Array, mark: DecimalMark) -> np.ndarray:
    decimal, thousands = SYMBOLS[mark]
    separator = f"[{thousands}{OTHER_THOUSANDS_SEPARATORS}]"
    grouped = rf"[1-9]\d{{0,2}}({separator}\d{{3}})+([{decimal}]\d*)?"
    # Nobody separates thousands before an exponent, so the mark in 2.300E+03 is the decimal one.
    ungrouped = rf"(\d+([{decimal}]\d*)?|[{decimal}]\d+)([eE][+-]?0?\d{{1,2}})?"
    is_number = pc.match_substring_regex(text, rf"^[+-]?({grouped}|{ungrouped})$")
    plain = pc.replace_substring(pc.replace_substring_regex(text, separator, ""), decimal, ".")
    return pc.if_else(is_number, plain, None).cast(pa.float64()).to_numpy(zero_copy_only=False)
