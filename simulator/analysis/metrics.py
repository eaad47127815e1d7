"""The totals that comparisons set side by side."""

from typing import Literal, NamedTuple

from simulator.errors import InputError, suggest_closest


class Metric(NamedTuple):
    title: str
    unit: Literal["money", "share", "seconds", "multiple", "count"]
    sign: int = 1  # -1 where less is better
    in_a_sentence: str = ""  # where the title does not serve

    @property
    def noun(self) -> str:
        return self.in_a_sentence or self.title.lower()


METRICS = {
    "profit": Metric("Profit", "money"),
    "service_rate": Metric("Served", "share", 1, "the share served"),
    "mean_wait_seconds": Metric("Mean wait", "seconds", -1, "the mean wait"),
    "price_level": Metric("Price level", "multiple", -1, "the price level"),
    "mean_price": Metric("Mean price", "money", -1, "the mean price"),
    "utilisation": Metric("Utilisation", "share"),
    "abandonment_rate": Metric("Stranded", "share", -1, "the share stranded"),
    "rider_surplus": Metric("Rider surplus", "money"),
    "driver_earnings_per_hour": Metric("Driver earnings an hour", "money"),
    "driver_surplus": Metric("Driver surplus", "money"),
    "public_revenue": Metric("Public revenue", "money"),
    "welfare": Metric("Welfare", "money"),
    "cancelled": Metric("Cancelled", "count", -1, "cancellations"),
    "driver_pay": Metric("Driver pay", "money"),
    "fees": Metric("Fees", "money"),
}
WELFARE_PARTS = ("profit", "rider_surplus", "driver_surplus", "public_revenue")


def checked_metric(name: str) -> str:
    if name not in METRICS:
        raise InputError(
            f"--metric {name}: unknown.{suggest_closest(str(name), METRICS)} Choose from {', '.join(METRICS)}."
        )
    return name
