"""Checking a reference fare that was guessed from the names of a log's columns, because a name can mislead."""

import math
from collections.abc import Sequence

import numpy as np

from simulator.acceptance.quote_logs.source import QuoteSource, is_multiplier_name
from simulator.errors import InputError
from simulator.files.header import column_key

# These names say what the column is. The other usual names may also mean a booking's number or a flag fall, which is
# the fixed part of a fare.
CLEAR_KEYS = {"referencefare", "referenceprice"}
FLAG_FALL_KEYS = {"basefare", "baseprice"}

# These thresholds are guesses. When a log is past one of them, the user is asked to name the reference.
MAX_MEDIAN_FACTOR = 3  # the median multiple may be this many times above or below 1
MAX_MEDIAN_FACTOR_IF_CLEAR = 10  # the same, for a column whose name is clear
MAX_FLAG_FALLS = 20  # one for each kind of vehicle and time of day
MIN_SHARE_AT_REFERENCE = 0.05  # the share of prices that are no higher than their reference
MAX_SPREAD_RATIO = 1.25  # the spread of the multiples divided by that of the prices
MIN_QUOTES_TO_JUDGE = 30


def check_multipliers(source: QuoteSource, multiples: np.ndarray) -> None:
    """Raise an InputError if a price column is named like a multiplier, but its values are far from 1."""
    median = float(np.median(multiples))
    if not _is_near_one(median, MAX_MEDIAN_FACTOR_IF_CLEAR):
        raise InputError(
            f"{source.path}: {source.columns['price']!r} is named like a multiplier, but its median is {median:,.4g}. "
            "Give --reference the value that means the usual price, such as 100 for percentages, or a column."
        )


def check_found_reference(source: QuoteSource, prices: np.ndarray, references: np.ndarray) -> None:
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
    multiples = prices / references
    if key in FLAG_FALL_KEYS and _is_flag_fall(multiples, references):
        return (
            f"it has only {len(np.unique(references))} value(s) and nearly every price is above it, "
            "as with the fixed part of a fare"
        )
    has_clear_name = key in CLEAR_KEYS
    median = float(np.median(multiples))
    if not _is_near_one(median, MAX_MEDIAN_FACTOR_IF_CLEAR if has_clear_name else MAX_MEDIAN_FACTOR):
        return f"the median price is {median:,.3g} times as much"
    if not has_clear_name and _is_unrelated_to_prices(prices, multiples):
        return "prices do not rise with it"
    return None


def _is_near_one(multiple: float, max_factor: float) -> bool:
    return 1 / max_factor <= multiple <= max_factor


def _is_flag_fall(multiples: np.ndarray, references: np.ndarray) -> bool:
    """A flag fall has few different values, and nearly every price is above it."""
    if len(multiples) < MIN_QUOTES_TO_JUDGE or len(np.unique(references)) > MAX_FLAG_FALLS:
        return False
    share_at_reference = np.mean(multiples <= 1.001)  # with a margin for rounding
    return bool(share_at_reference < MIN_SHARE_AT_REFERENCE)


def _is_unrelated_to_prices(prices: np.ndarray, multiples: np.ndarray) -> bool:
    """Dividing by a true reference takes the trip's length out of its price, so multiples vary less than prices."""
    if len(prices) < MIN_QUOTES_TO_JUDGE:
        return False
    return _log_spread(multiples) > MAX_SPREAD_RATIO * _log_spread(prices)


def _log_spread(values: np.ndarray) -> float:
    low, high = np.quantile(values, [0.05, 0.95])  # not the extremes, so that a few faulty rows decide nothing
    return math.log(high / low)
