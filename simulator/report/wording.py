"""Numbers as text, for the terminal and the page alike."""

import datetime
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from simulator.analysis.metrics import METRICS
from simulator.analysis.run_set import city_of
from simulator.time.clock import DAY_SECONDS
from simulator.time.timeline import WallClock

NONE = "n/a"
SIGNS = {"USD": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹", "BRL": "R$", "": ""}


def format_number(value: Any, pattern: str) -> str:
    return NONE if value is None or not math.isfinite(value) else pattern.format(value)


@dataclass(frozen=True)
class Wording:
    currency: str

    @classmethod
    def of(cls, demand: dict[str, Any]) -> "Wording":
        return cls(city_of(demand)["currency"])

    @property
    def sign(self) -> str:
        return SIGNS.get(self.currency, f"{self.currency} ")

    def money(self, value: Any, *, signed: bool = False, cents: bool | None = None) -> str:
        if value is None or not math.isfinite(value):
            return NONE
        digits = 2 if (abs(value) < 100 if cents is None else cents) else 0
        return f"{'-' if round(value, digits) < 0 else '+' * signed}{self.sign}{abs(value):,.{digits}f}"

    def short_money(self, value: float, _: Any = None) -> str:
        """For an axis."""
        units = ((1e9, "B"), (1e6, "M"), (1e3, "k"))
        unit, suffix = next(((unit, suffix) for unit, suffix in units if abs(value) >= unit), (1, ""))
        amount = round(abs(value) / unit, 6)
        digits = f"{amount:.2f}" if unit == 1 and amount % 1 else f"{amount:g}"
        return f"{'-' if value < 0 and amount else ''}{self.sign}{digits}{suffix}"

    def amount(self, unit: str, value: Any, *, signed: bool = False, is_gap: bool = False) -> str:
        sign = "+" * signed
        if unit == "money":
            return self.money(value, signed=signed)
        if unit == "share":
            return format_number(value and 100 * value, f"{{:{sign}.1f}}" + (" pt" if signed or is_gap else "%"))
        patterns = {"seconds": f"{{:{sign}.1f}} s", "multiple": f"{{:{sign}.3f}}x", "count": f"{{:{sign},.0f}}"}
        return format_number(value, patterns[unit])

    def metric(self, metric: str, value: Any, *, signed: bool = False, is_gap: bool = False) -> str:
        return self.amount(METRICS[metric].unit, value, signed=signed, is_gap=is_gap)


def time_label(wall_seconds: float, clock: WallClock, with_day: bool) -> str:
    moment = clock.midnight + datetime.timedelta(seconds=float(wall_seconds))
    if with_day:
        return f"{moment:%a} {moment.day} {moment:%H:%M}"
    return "24:00" if wall_seconds == DAY_SECONDS else f"{moment:%H:%M}"


def listed(names: list[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def with_interval(mean: str, low: str, high: str) -> str:
    return mean if low == NONE else f"{mean} ({low} to {high})"


def demand_notes(demand: dict[str, Any]) -> Iterator[str]:
    """What was done to the records, the roads and the fleet."""
    if "rows" in demand:
        dropped = ", ".join(f"{count:,} {reason}" for reason, count in demand["dropped"].items()) or "none"
        elsewhere = f"{demand['outside']:,} at other times and {demand['other_boroughs']:,} in other regions"
        yield f"Of {demand['rows']:,} rows, {elsewhere} were left out. Dropped: {dropped}."
    for what, count in demand.get("mended", {}).items():
        yield f"Kept, but mended: {count:,} {what}."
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
