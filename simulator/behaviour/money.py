"""Who gets which money. Tolls, taxes and fees go to neither the platform nor the driver."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from simulator.time.clock import MINUTE_SECONDS

Dollars = Any  # an array, or one amount


class Pay(Protocol):
    @property
    def driver_share(self) -> float | None:
        """Of each price. None if drivers are not paid, and the platform bears the cost of driving."""
        ...

    def for_trips(self, km: np.ndarray, seconds: np.ndarray, fares: np.ndarray, recorded: Dollars) -> np.ndarray:
        """The rest of each trip's pay. `recorded` is NaN where no record gives it."""
        ...


class OwnTaxis:
    driver_share = None

    def for_trips(self, km: np.ndarray, seconds: np.ndarray, fares: np.ndarray, recorded: Dollars) -> np.ndarray:
        return np.zeros(len(km))


@dataclass(frozen=True)
class Rates:
    per_km: float
    per_minute: float
    driver_share: float

    def for_trips(self, km: np.ndarray, seconds: np.ndarray, fares: np.ndarray, recorded: Dollars) -> np.ndarray:
        return self.per_km * km + self.per_minute * seconds / MINUTE_SECONDS


@dataclass(frozen=True)
class AsRecorded:
    usual_share: float  # of the reference fare, for a trip without a record of it
    driver_share = 0.0

    def for_trips(self, km: np.ndarray, seconds: np.ndarray, fares: np.ndarray, recorded: Dollars) -> np.ndarray:
        return np.where(np.isnan(recorded), self.usual_share * fares, recorded)


def profit(pay: Pay, *, fares: Dollars = 0.0, driver_pay: Dollars = 0.0, cost: Dollars) -> Dollars:
    """The platform's, before any cost of abandonment."""
    return fares - (cost if pay.driver_share is None else driver_pay + 0 * cost)


def earnings(
    pay: Pay, *, fares: Dollars = 0.0, driver_pay: Dollars = 0.0, tips: Dollars = 0.0, cost: Dollars
) -> Dollars:
    """The drivers', net of driving. Where they are not paid, it is what their taxis earn for the platform."""
    return (fares if pay.driver_share is None else driver_pay + tips) - cost


@dataclass(frozen=True, eq=False)
class Fees:
    amounts: np.ndarray
    in_zone: np.ndarray  # by fee and zone

    def of(self, origin_zone: np.ndarray, destination_zone: np.ndarray) -> np.ndarray:
        """Each fee once, for a trip that starts or ends in its zones."""
        fees = np.zeros(len(origin_zone))
        for amount, inside in zip(self.amounts, self.in_zone, strict=True):
            fees += amount * (inside[origin_zone] | inside[destination_zone])
        return fees
