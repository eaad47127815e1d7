"""Taxis and riders as columns of read-only arrays. Positions are (east, north) in kilometres."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

MARKET_DEFAULTS = {"driver_pay": 0.0, "fee": 0.0, "quoted_wait_seconds": np.nan}


class Columns:
    id: np.ndarray

    def __post_init__(self) -> None:
        for column in vars(self).values():
            column.setflags(False)  # not writable

    def __len__(self) -> int:
        return len(self.id)

    def take(self, indices: np.ndarray) -> Self:
        """The rows at `indices`."""
        return type(self)(*[column.take(indices, 0) for column in vars(self).values()])

    def followed_by(self, other: Self) -> Self:
        """These rows, and then those of `other`."""
        if not len(self) or not len(other):
            return self if len(self) else other
        return type(self)(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))


@dataclass(frozen=True, eq=False)
class Taxis(Columns):
    """Idle taxis, as read-only arrays, in an order that keeps neighbours together.

    Attributes:
        id: The driver's, which is `taxi_id` in results.
        zone: The number of the zone where each stands.
        position_km: A row of kilometres east and north for each.
    """

    id: np.ndarray
    zone: np.ndarray
    position_km: np.ndarray


@dataclass(frozen=True, eq=False)
class Riders(Columns):
    """Riders, as read-only arrays. Under grouped and posted quoting a row is a group, with its members' means.

    Attributes:
        id: The `request_id` of results.
        count: 1 for a rider; counted or forecast for a group.
        requested_at: In seconds from midnight.
        origin_zone: The number of the pickup's zone.
        destination_zone: The same of the drop-off; 0 for a group.
        position_km: The pickup, as a row of kilometres east and north.
        distance_km: The trip's length.
        trip_seconds: Its duration.
        reference_fare: q, what the trip really cost, in money.
        pickup_seconds_per_km: A pickup's time for each km of the space's distance.
        driver_pay (np.ndarray): Money for the trip, apart from any share of its price; 0 if drivers are not paid.
        fee (np.ndarray): Money that the rider pays on top of the price.
        quoted_wait_seconds (np.ndarray): The wait shown with the price; NaN if none is.
    """

    id: np.ndarray
    count: np.ndarray
    requested_at: np.ndarray
    origin_zone: np.ndarray
    destination_zone: np.ndarray
    position_km: np.ndarray
    distance_km: np.ndarray
    trip_seconds: np.ndarray
    reference_fare: np.ndarray
    pickup_seconds_per_km: np.ndarray

    has_marketplace_columns: ClassVar[bool] = False

    def __getattr__(self, name: str) -> np.ndarray:
        """In the paper's world the columns of `MarketRiders` are neither stored nor copied."""
        if name not in MARKET_DEFAULTS:
            raise AttributeError(f"riders have no attribute {name!r}")
        column = np.full(len(self), MARKET_DEFAULTS[name])
        column.setflags(write=False)
        return column


@dataclass(frozen=True, eq=False)
class MarketRiders(Riders):
    driver_pay: np.ndarray  # for the trip, apart from any share of its price
    fee: np.ndarray
    quoted_wait_seconds: np.ndarray

    has_marketplace_columns: ClassVar[bool] = True
