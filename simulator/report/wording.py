"""Formatting numbers, times and lists as text. The terminal, the page and the pictures all use these functions."""

import datetime
import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from simulator.analysis.metrics import METRICS
from simulator.analysis.run_set import city_of
from simulator.time.clock import DAY_SECONDS
from simulator.time.timeline import WallClock

NOT_AVAILABLE = "n/a"
CURRENCY_SIGNS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹", "BRL": "R$", "": ""}
SHOW_CENTS_BELOW = 100
SHOW_CENTS_OF_TOTALS_BELOW = 10
SHOW_CENTS_UP_TO_MARGIN = 2  # Cents mean nothing in an amount that is more uncertain than this.
MAX_NAMES_IN_SENTENCE = 3
SENTENCE_END = re.compile(r"(?<=\.) (?=\S)")
LARGE_NUMBER_SUFFIXES = ((1e9, "B"), (1e6, "M"), (1e3, "k"))


def format_number(value: Any, pattern: str) -> str:
    """Put the value into a pattern such as "{:.1%}". A value that is None, NaN or infinite gives "n/a"."""
    if not _is_known(value):
        return NOT_AVAILABLE
    text = pattern.format(value)
    is_zero = not re.search("[1-9]", text)
    return text.lstrip("+-") if is_zero else text


def _is_known(value: Any) -> bool:
    return value is not None and math.isfinite(value)


@dataclass(frozen=True)
class Wording:
    """Formats amounts as text, with money in one city's currency.

    In every method, `signed` puts a plus before a positive amount. `is_gap` marks a difference between two amounts, so
    that a share is given in percentage points. assets/text.js formats amounts for the page's charts in the same way.

    Attributes:
        currency: A code such as "USD". It may be empty.
    """

    currency: str

    @classmethod
    def of(cls, demand: dict[str, Any]) -> "Wording":
        """Use the currency of the city in a summary's `demand`."""
        return cls(city_of(demand)["currency"])

    @property
    def currency_sign(self) -> str:
        return CURRENCY_SIGNS.get(self.currency, f"{self.currency} ")

    def money(self, value: Any, *, signed: bool = False, cents: bool | None = None) -> str:
        """Format money. Unless `cents` says otherwise, only small amounts show their cents."""
        if not _is_known(value):
            return NOT_AVAILABLE
        value = float(value)
        if cents is None:
            cents = 0 < abs(value) < SHOW_CENTS_BELOW
        decimals = 2 if cents else 0
        sign = ""
        if round(value, decimals) < 0:
            sign = "-"
        elif signed and round(value, decimals) > 0:
            sign = "+"
        return f"{sign}{self.currency_sign}{abs(value):,.{decimals}f}"

    def short_money(self, value: float) -> str:
        """Format money for an axis, such as "$1.5M"."""
        divisor, suffix = next((entry for entry in LARGE_NUMBER_SUFFIXES if abs(value) >= entry[0]), (1, ""))
        amount = round(abs(value) / divisor, 6)
        has_cents = divisor == 1 and amount % 1 != 0
        digits = f"{amount:.2f}" if has_cents else f"{amount:g}"
        sign = "-" if value < 0 and amount else ""
        return f"{sign}{self.currency_sign}{digits}{suffix}"

    def amount(self, unit: str, value: Any, *, signed: bool = False, is_gap: bool = False) -> str:
        """Format a value that has one of the units of `Metric`."""
        if not _is_known(value):
            return NOT_AVAILABLE
        plus = "+" if signed else ""
        match unit:
            case "money":
                return self.money(value, signed=signed)
            case "share":
                suffix = " pt" if signed or is_gap else "%"
                return format_number(100 * value, f"{{:{plus}.1f}}") + suffix
            case "seconds":
                return format_number(value, f"{{:{plus}.1f}} s")
            case "multiple":
                return format_number(value, f"{{:{plus}.3f}}x")
            case "count":
                return format_number(value, f"{{:{plus},.0f}}")
        raise ValueError(f"Unknown unit: {unit}")

    def metric(self, metric: str, value: Any, *, signed: bool = False, is_gap: bool = False) -> str:
        """Format a value of the named metric."""
        is_total_money = METRICS[metric].is_total and METRICS[metric].unit == "money"
        if is_total_money and _is_known(value) and abs(value) >= SHOW_CENTS_OF_TOTALS_BELOW:
            return self.money(value, signed=signed, cents=False)
        return self.amount(METRICS[metric].unit, value, signed=signed, is_gap=is_gap)

    def with_interval(self, unit: str, interval: Iterable[Any], *, signed: bool = False) -> str:
        """Format a mean, a low end and a high end, such as "$12.00 ($10.00 to $14.00)"."""
        return join_interval(*self.format_interval(unit, interval, signed=signed))

    def with_margin(self, unit: str, gap: Iterable[Any]) -> str:
        """Format a difference and half the width of its interval, such as "+$12.00 ± $1.50"."""
        mean, _, high = gap
        if not (_is_known(mean) and _is_known(high)):
            return self.amount(unit, mean, signed=True)
        mean_text, margin = self._format_alike(unit, [mean, high - mean], high - mean, signed=True)
        return f"{mean_text} ± {margin.removeprefix('+')}"

    def format_interval(self, unit: str, interval: Iterable[Any], *, signed: bool = False) -> list[str]:
        """Format a mean, a low end and a high end, each as a text of its own."""
        mean, low, high = interval
        margin = (high - low) / 2 if _is_known(low) and _is_known(high) else 0.0
        return self._format_alike(unit, [mean, low, high], margin, signed=signed)

    def _format_alike(self, unit: str, values: list[Any], margin: float, *, signed: bool) -> list[str]:
        """Format amounts that are read together. Either all of them show cents, or none does."""
        if unit != "money":
            return [self.amount(unit, value, signed=signed) for value in values]
        largest = max((abs(value) for value in values if _is_known(value)), default=0)
        cents = 0 < largest < SHOW_CENTS_BELOW and margin <= SHOW_CENTS_UP_TO_MARGIN
        return [self.money(value, signed=signed, cents=cents) for value in values]


def join_interval(mean: str, low: str, high: str) -> str:
    """Put a formatted interval after its mean, unless the interval is not known."""
    return mean if low == NOT_AVAILABLE else f"{mean} ({low} to {high})"


def join_with_and(names: list[str]) -> str:
    """Return "a", "a and b" or "a, b and c"."""
    if len(names) == 1:
        return names[0]
    return f"{', '.join(names[:-1])} and {names[-1]}"


def join_some(names: list[str]) -> str:
    """Join the names as `join_with_and` does, but give only a count for the rest of a long list."""
    if len(names) <= MAX_NAMES_IN_SENTENCE:
        return join_with_and(names)
    shown = names[: MAX_NAMES_IN_SENTENCE - 1]
    return join_with_and([*shown, f"{len(names) - len(shown)} others"])


def as_sentence(clause: str, *, capital: bool = True) -> str:
    """Add a full stop, and a capital letter unless the clause begins with a user's name. No clause gives no text."""
    if not clause:
        return ""
    return f"{clause[0].upper() if capital else clause[0]}{clause[1:]}."


def split_first_sentence(text: str) -> tuple[str, str]:
    """Return the first sentence, and the rest."""
    first, *rest = SENTENCE_END.split(text, maxsplit=1)
    return first, "".join(rest)


def format_time(wall_seconds: float, clock: WallClock, *, with_day: bool) -> str:
    """Format a time on the wall clock as "18:30", or with its day as "Thu 10 18:30"."""
    moment = clock.midnight + datetime.timedelta(seconds=float(wall_seconds))
    if with_day:
        return f"{moment:%a} {moment.day} {moment:%H:%M}"
    return "24:00" if wall_seconds == DAY_SECONDS else f"{moment:%H:%M}"


def demand_notes(demand: dict[str, Any]) -> Iterator[str]:
    """Yield sentences that say how the records and the roads were cleaned, and what was found by a search."""
    if "rows" in demand:
        dropped = ", ".join(f"{count:,} {reason}" for reason, count in demand["dropped"].items()) or "none"
        elsewhere = f"{demand['outside']:,} at other times and {demand['other_boroughs']:,} in other regions"
        yield f"Of {demand['rows']:,} rows, {elsewhere} were left out. Dropped: {dropped}."
    for fault, count in demand.get("mended", {}).items():
        yield f"Kept, but mended: {count:,} {fault}."
    if roads := demand.get("roads"):
        yield (
            f"Taxis drive on {roads['file']}: {roads['nodes']:,} nodes ({roads['nodes_left_out']:,} left out). "
            f"Of {roads['points']:,} sampled ends of trips, {roads['points_far_from_roads']:,} lie far from any road."
        )
        if closed := roads.get("closed_to_taxis"):
            reasons = ", ".join(f"{count:,} with {reason}" for reason, count in closed.items())
            yield f"Roads and barriers left out as closed to taxis: {reasons}."
    if sizing := demand.get("fleet_sizing"):
        yield (
            f"For a median wait of {sizing['target_seconds']:.0f} s, the fleet has a `supply_ratio` of "
            f"{sizing['supply_ratio']:g}. Under `meter` that gave {sizing['median_seconds']:.0f} s on training seeds."
        )
    if "implied_weight" in demand:
        yield (
            f"The implied `welfare_weight` is {demand['implied_weight']:g}. "
            "With that weight, the best flat multiplier is 1, for these hours and for riders as the platform believes."
        )
