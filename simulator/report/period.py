"""Names the stretch of time that a total covers, so that no profit stands without its period."""

from typing import Any

from simulator.analysis.constraints import LIMITED_TOTALS
from simulator.analysis.run_set import RunSet
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS, MINUTE_SECONDS

KEYS_OF_LENGTH = {"start", "end", "days"}
UNIT_SECONDS = {"day": DAY_SECONDS, "hour": HOUR_SECONDS, "minute": MINUTE_SECONDS, "second": 1}


def name_period(scenario: dict[str, Any]) -> str:
    """Return a phrase such as "in a day" or "in 2 hours", from a scenario as a summary stores it."""
    seconds = (
        (scenario.get("days", 1) - 1) * DAY_SECONDS + _read_clock(scenario["end"]) - _read_clock(scenario["start"])
    )
    if seconds == DAY_SECONDS:
        return "in a day"
    unit = next(unit for unit, length in UNIT_SECONDS.items() if seconds % length == 0)
    count = seconds // UNIT_SECONDS[unit]
    return f"in {count:,} {unit}{'' if count == 1 else 's'}"


def name_period_of(run_set: RunSet) -> str:
    lengths_vary = run_set.factors.keys() & KEYS_OF_LENGTH
    return "in each run" if lengths_vary else name_period(run_set.scenario)


def title_with_period(run_set: RunSet, metric: str) -> str:
    """Return a title such as "Profit in 2 hours"."""
    return add_period(LIMITED_TOTALS[metric].title, metric, name_period_of(run_set))


def add_period(text: str, metric: str, period: str) -> str:
    """Put the period after an amount or a title, unless the metric is a mean or a share."""
    return f"{text} {period}" if LIMITED_TOTALS[metric].is_total else text


def _read_clock(text: str) -> int:
    parts = [int(part) for part in text.split(":")]
    return sum(part * length for part, length in zip(parts, (HOUR_SECONDS, MINUTE_SECONDS, 1), strict=False))
