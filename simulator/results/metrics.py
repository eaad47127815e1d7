"""The totals that comparisons set side by side."""

from typing import Literal, NamedTuple

from simulator.errors import InputError, suggestion


class Metric(NamedTuple):
    title: str
    unit: Literal["money", "share", "seconds", "multiple", "count"]
    sign: int = 1  # -1 where less is better


METRICS = {
    "profit": Metric("Profit", "money"),
    "service_rate": Metric("Served", "share"),
    "mean_wait_seconds": Metric("Mean wait", "seconds", -1),
    "price_level": Metric("Price level", "multiple", -1),
    "mean_price": Metric("Mean price", "money", -1),
    "utilisation": Metric("Utilisation", "share"),
    "abandonment_rate": Metric("Stranded", "share", -1),
    "rider_surplus": Metric("Rider surplus", "money"),
    "driver_earnings_per_hour": Metric("Driver earnings an hour", "money"),
    "welfare": Metric("Welfare", "money"),
    "cancelled": Metric("Cancelled", "count", -1),
    "driver_pay": Metric("Driver pay", "money"),
    "fees": Metric("Fees", "money"),
}


def checked_metric(name: str) -> str:
    if name not in METRICS:
        raise InputError(f"--metric {name}: unknown.{suggestion(str(name), METRICS)} Choose from {', '.join(METRICS)}.")
    return name
