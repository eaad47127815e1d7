"""Numbers as text, for the terminal and the page alike."""

import math
from typing import Any

from simulator.results.metrics import METRICS

NONE = "n/a"


def number(value: Any, pattern: str) -> str:
    return NONE if value is None or not math.isfinite(value) else pattern.format(value)


def dollars(value: Any, *, signed: bool = False, cents: bool | None = None) -> str:
    if value is None or not math.isfinite(value):
        return NONE
    digits = 2 if (abs(value) < 100 if cents is None else cents) else 0
    return f"{'-' if round(value, digits) < 0 else '+' * signed}${abs(value):,.{digits}f}"


def amount_text(unit: str, value: Any, *, signed: bool = False, is_gap: bool = False) -> str:
    sign = "+" * signed
    if unit == "money":
        return dollars(value, signed=signed)
    if unit == "share":
        return number(value and 100 * value, f"{{:{sign}.1f}}" + (" pt" if signed or is_gap else "%"))
    return number(
        value, {"seconds": f"{{:{sign}.1f}} s", "multiple": f"{{:{sign}.3f}}x", "count": f"{{:{sign},.0f}}"}[unit]
    )


def metric_text(metric: str, value: Any, *, signed: bool = False, is_gap: bool = False) -> str:
    return amount_text(METRICS[metric].unit, value, signed=signed, is_gap=is_gap)


def with_interval(mean: str, low: str, high: str) -> str:
    return mean if low == NONE else f"{mean} ({low} to {high})"


def sizing_note(demand: dict[str, Any]) -> str:
    if not (sizing := demand.get("fleet_sizing")):
        return ""
    return (
        f"For a median wait of {sizing['target_seconds']:.0f} s, the fleet has a `supply_ratio` of "
        f"{sizing['supply_ratio']:g}. Under `meter` that gave {sizing['median_seconds']:.0f} s on training seeds."
    )
