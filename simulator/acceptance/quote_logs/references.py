"""Checking a reference that the user did not name, since a column's name can mislead."""

import math
from collections.abc import Sequence

import numpy as np

from simulator.acceptance.quote_logs.source import QuoteSource, is_multiplier_name
from simulator.errors import InputError
from simulator.files.header import column_key

# These names say what the column is. The other usual names may also mean a flag fall or a booking's number.
CLEAR_KEYS = {"referencefare", "referenceprice"}
FLAG_FALL_KEYS = {"basefare", "baseprice"}

# The thresholds are guesses. Past them, the user is asked to name the reference.
FURTHEST_MEDIAN_MULTIPLE = 3
FURTHEST_CLEAR_MEDIAN_MULTIPLE = 10
MOST_FLAG_FALLS = 20  # one for each kind of vehicle and time of day
FEWEST_SHARE_AT_REFERENCE = 0.05
WIDEST_SPREAD_RATIO = 1.25
FEWEST_QUOTES_TO_JUDGE = 30


def check_multipliers(source: QuoteSource, multiples: np.ndarray) -> None:
    """For prices that were taken to be multipliers because of their column's name."""
    median = float(np.median(multiples))
    if not 1 / FURTHEST_CLEAR_MEDIAN_MULTIPLE <= median <= FURTHEST_CLEAR_MEDIAN_MULTIPLE:
        raise InputError(
            f"{source.path}: {source.columns['price']!r} is named like a multiplier, but its median is {median:,.4g}. "
            "Give --reference the value that means the usual price, such as 100 for percentages, or a column."
        )


def check_found_reference(source: QuoteSource, prices: np.ndarray, references: np.ndarray) -> None:
    """For a reference column that the user did not name."""
    name = source.columns["reference"]
    if problem := _find_problem(column_key(name), prices, references):
        raise InputError(
            f"{source.path}: {name!r} does not look like each trip's usual price, since {problem}. Name the column of "
            f'usual prices with --reference COL, or confirm this one with --reference "{name}".'
            f"{suggest_multipliers(source.names)}"
        )


def suggest_multipliers(names: Sequence[str]) -> str:
    """A sentence that points to a column of multipliers, or nothing if there is none."""
    for name in filter(is_multiplier_name, names):
        return f' If {name!r} holds each quote\'s multiple of its usual price, use --price "{name}".'
    return ""


def _find_problem(key: str, prices: np.ndarray, references: np.ndarray) -> str | None:
    multiples = prices / references
    median = float(np.median(multiples))
    if key in FLAG_FALL_KEYS and _is_flag_fall(multiples, references):
        return (
            f"it has only {len(np.unique(references))} value(s) and nearly every price is above it, "
            "as with the fixed part of a fare"
        )
    furthest = FURTHEST_CLEAR_MEDIAN_MULTIPLE if key in CLEAR_KEYS else FURTHEST_MEDIAN_MULTIPLE
    if not 1 / furthest <= median <= furthest:
        return f"the median price is {median:,.3g} times as much"
    if key not in CLEAR_KEYS and _is_unrelated(prices, multiples):
        return "prices do not rise with it"
    return None


def _is_flag_fall(multiples: np.ndarray, references: np.ndarray) -> bool:
    if len(multiples) < FEWEST_QUOTES_TO_JUDGE or len(np.unique(references)) > MOST_FLAG_FALLS:
        return False
    return bool(np.mean(multiples <= 1.001) < FEWEST_SHARE_AT_REFERENCE)


def _is_unrelated(prices: np.ndarray, multiples: np.ndarray) -> bool:
    """Dividing by a true reference takes the trip's length out of its price, so multiples vary less than prices."""
    if len(prices) < FEWEST_QUOTES_TO_JUDGE:
        return False
    return _log_spread(multiples) > WIDEST_SPREAD_RATIO * _log_spread(prices)


def _log_spread(values: np.ndarray) -> float:
    low, high = np.quantile(values, [0.05, 0.95])  # so that a few faulty rows decide nothing
    return math.log(high / low)
