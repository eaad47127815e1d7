"""The metrics: the totals of a run by which contenders are compared."""

from typing import Literal, NamedTuple

from simulator.errors import InputError, suggest_closest

Unit = Literal["money", "share", "seconds", "multiple", "count"]

MORE_IS_BETTER = 1
LESS_IS_BETTER = -1


class Metric(NamedTuple):
    """How one total of a run is named, formatted and ranked.

    Attributes:
        title: Its name in a heading.
        unit: The kind of number, which decides how it is formatted.
        sign: `MORE_IS_BETTER` or `LESS_IS_BETTER`. A difference times this sign is positive if it is an improvement.
        phrase: Its name inside a sentence, if the title in lower case would read badly.
        is_rate: Whether it is money for each ride or each hour.
    """

    title: str
    unit: Unit
    sign: int = MORE_IS_BETTER
    phrase: str = ""
    is_rate: bool = False

    @property
    def is_total(self) -> bool:
        """Whether it grows with the length of a run."""
        return self.unit in ("money", "count") and not self.is_rate

    @property
    def noun(self) -> str:
        """The metric's name inside a sentence."""
        return self.phrase or self.title.lower()


METRICS = {
    "profit": Metric("Profit", "money"),
    "service_rate": Metric("Share served", "share", phrase="the share served"),
    "trip_level": Metric("Usual trips served", "share", phrase="the share of usual trips"),
    "mean_wait_seconds": Metric("Mean wait", "seconds", LESS_IS_BETTER, "the mean wait"),
    "price_level": Metric("Price level", "multiple", LESS_IS_BETTER, "the price level"),
    "mean_price": Metric("Mean price", "money", LESS_IS_BETTER, "the mean price", is_rate=True),
    "utilisation": Metric("Utilisation", "share"),
    "abandonment_rate": Metric("Share stranded", "share", LESS_IS_BETTER, "the share stranded"),
    "rider_surplus": Metric("Rider surplus", "money"),
    "driver_earnings_per_hour": Metric("Driver earnings an hour", "money", is_rate=True),
    "driver_surplus": Metric("Driver surplus", "money"),
    "public_revenue": Metric("Public revenue", "money"),
    "welfare": Metric("Welfare", "money"),
    "objective": Metric("Objective", "money", phrase="the objective"),
    "cancelled": Metric("Cancelled", "count", LESS_IS_BETTER, "cancellations"),
    "driver_pay": Metric("Driver pay", "money"),
    "bonuses": Metric("Bonuses", "money", LESS_IS_BETTER),
    "fees": Metric("Fees", "money"),
    "sharing_choice_rate": Metric("Chose to share", "share", phrase="the share who chose to share"),
    "shared_rate": Metric("Really shared", "share", phrase="the share of rides that were really shared"),
    "mean_delay_seconds": Metric("Mean delay", "seconds", LESS_IS_BETTER, "the mean delay"),
    "vehicle_km": Metric("Vehicle-km", "count", LESS_IS_BETTER, "the distance driven"),
    "rival_profit": Metric("Rival's profit", "money", phrase="the rival's profit"),
    "rival_objective": Metric("Rival's objective", "money", phrase="the rival's objective"),
    "market_welfare": Metric("Market's welfare", "money", phrase="the welfare of the whole market"),
}

# Welfare is the sum of these metrics.
WELFARE_PARTS = ("profit", "rider_surplus", "driver_surplus", "public_revenue")

# These metrics are zero in every run while their part of the marketplace is switched off.
MARKETPLACE_METRICS = ("cancelled", "driver_pay", "bonuses", "fees", "driver_surplus", "public_revenue")

# These are shown only if some rider chose to share.
POOLING_METRICS = ("sharing_choice_rate", "shared_rate", "mean_delay_seconds", "vehicle_km")

# These are shown only if there is a rival.
RIVAL_METRICS = ("rival_profit", "rival_objective", "market_welfare")


class _DefaultName(str):
    """A default value that can be told from the same text when a user gives it."""


# Unless the user chooses a metric, a scenario with a welfare weight is judged by its objective, and not by profit.
UNCHOSEN_METRIC = _DefaultName("profit")


def checked_metric(name: str) -> str:
    """Return the name that the user gave to --metric, or raise an `InputError` if there is no such metric."""
    if name not in METRICS:
        suggestion = suggest_closest(str(name), METRICS)
        raise InputError(f"--metric {name}: unknown.{suggestion} Choose from {', '.join(METRICS)}.")
    return name
