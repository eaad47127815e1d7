"""Checks that a column which was chosen by its name really holds reference fares, or multipliers."""

import math
from collections.abc import Sequence

import numpy as np

from simulator.acceptance.quote_logs.source import QuoteSource, is_multiplier_name
from simulator.errors import InputError
from simulator.files.header import column_key

# A column named only "reference" may hold booking numbers. These names can mean nothing but a reference fare.
UNAMBIGUOUS_NAMES = {"referencefare", "referenceprice"}
# These names may also mean the fixed part of a fare, which every trip pays before any distance.
FIXED_PART_NAMES = {"basefare", "baseprice"}

# These thresholds are guesses. If the values look wrong by them, the user is asked to name the column.
MAX_MEDIAN_FACTOR = 3  # the median multiplier may be this many times above or below 1
MAX_MEDIAN_FACTOR_IF_UNAMBIGUOUS = 10  # the same, for an unambiguous name
MAX_DISTINCT_FIXED_PARTS = 20  # a column with more different values than this is not a fixed part
MIN_SHARE_AT_OR_BELOW_REFERENCE = 0.05  # at least this share of prices is no higher than a true reference fare
MAX_SPREAD_RATIO = 1.25  # the spread of the multipliers divided by that of the prices
MIN_QUOTES_TO_JUDGE = 30  # with fewer quotes, only the median is checked


def check_multipliers(source: QuoteSource, multipliers: np.ndarray) -> None:
    """Raise an InputError if a price column is named like a multiplier, but its values are far from 1."""
    median = float(np.median(multipliers))
    if not _is_near_one(median, MAX_MEDIAN_FACTOR_IF_UNAMBIGUOUS):
        raise InputError(
            f"{source.path}: {source.columns['price']!r} is named like a multiplier, but its median is {median:,.4g}. "
            "Give --reference the value that means the usual price, such as 100 for percentages, or a column."
        )


def check_guessed_reference(source: QuoteSource, prices: np.ndarray, references: np.ndarray) -> None:
    """Raise an InputError if a column is named like a reference fare, but its values do not look like one."""
    name = source.columns["reference"]
    if problem := _find_problem(column_key(name), prices, references):
        raise InputError(
            f"{source.path}: {name!r} does not look like each trip's usual price, since {problem}. Name the column of "
            f'usual prices with --reference COL, or confirm this one with --reference "{name}".'
            f"{suggest_multipliers(source.names)}"
        )


def suggest_multipliers(names: Sequence[str]) -> str:
    """Return a sentence that points to a column of multipliers, or the empty text if there is no such column."""
    name = next(filter(is_multiplier_name, names), None)
    if name is None:
        return ""
    return f' If {name!r} holds each quote\'s multiple of its usual price, use --price "{name}".'


def _find_problem(key: str, prices: np.ndarray, references: np.ndarray) -> str | None:
    """Return the reason why the column with this key seems not to hold reference fares, if there is one."""
    multipliers = prices / references
    if key in FIXED_PART_NAMES and _is_fixed_part(multipliers, references):
        return (
            f"it has only {len(np.unique(references))} value(s) and nearly every price is above it, "
            "as with the fixed part of a fare"
        )
    is_unambiguous = key in UNAMBIGUOUS_NAMES
    median = float(np.median(multipliers))
    if not _is_near_one(median, MAX_MEDIAN_FACTOR_IF_UNAMBIGUOUS if is_unambiguous else MAX_MEDIAN_FACTOR):
        return f"the median price is {median:,.3g} times the value in this column"
    if not is_unambiguous and _is_unrelated_to_prices(prices, multipliers):
        return "prices do not rise with it"
    return None


def _is_near_one(multiplier: float, max_factor: float) -> bool:
    return 1 / max_factor <= multiplier <= max_factor


def _is_fixed_part(multipliers: np.ndarray, references: np.ndarray) -> bool:
    """The fixed part of a fare has few different values, and nearly every price is above it."""
    if len(multipliers) < MIN_QUOTES_TO_JUDGE or len(np.unique(references)) > MAX_DISTINCT_FIXED_PARTS:
        return False
    share_at_or_below = np.mean(multipliers <= 1.001)  # with a margin for rounding
    return bool(share_at_or_below < MIN_SHARE_AT_OR_BELOW_REFERENCE)


def _is_unrelated_to_prices(prices: np.ndarray, multipliers: np.ndarray) -> bool:
    """Dividing by a true reference takes the trip's length out of its price, so multipliers vary less than prices."""
    if len(prices) < MIN_QUOTES_TO_JUDGE:
        return False
    return _log_spread(multipliers) > MAX_SPREAD_RATIO * _log_spread(prices)


def _log_spread(values: np.ndarray) -> float:
    low, high = np.quantile(values, [0.05, 0.95])  # not the extremes, so that a few faulty rows decide nothing
    return math.log(high / low)
