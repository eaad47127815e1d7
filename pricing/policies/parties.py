"""Taxis and riders as columns of read-only arrays. Positions are (east, north) in kilometres."""

from dataclasses import dataclass
from typing import Self

import numpy as np

MARKET_DEFAULTS = {"driver_pay": 0.0, "fee": 0.0, "quoted_wait_seconds": np.nan}


class Columns:
    id: np.ndarray

    def __post_init__(self) -> None:
        for column in vars(self).values():
            column.setflags(write=False)

    def __len__(self) -> int:
        return len(self.id)

    def take(self, indices: np.ndarray) -> Self:
        return type(self)(*[column.take(indices, 0) for column in vars(self).values()])

    def followed_by(self, other: Self) -> Self:
        if not len(self) or not len(other):
            return self if len(self) else other
        return type(self)(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))


@dataclass(frozen=True, eq=False)
class Taxis(Columns):
    """Idle taxis, in an order that keeps neighbours together."""

    id: np.ndarray
    zone: np.ndarray
    position_km: np.ndarray


@dataclass(frozen=True, eq=False)
class Riders(Columns):
    """One row for each rider or, under grouped and posted quoting, for each group, with its members' means."""

    id: np.ndarray
    count: np.ndarray  # 1 for a rider; counted or forecast for a group
    requested_at: np.ndarray
    origin_zone: np.ndarray
    destination_zone: np.ndarray  # 0 for a group
    position_km: np.ndarray
    distance_km: np.ndarray
    trip_seconds: np.ndarray
    reference_fare: np.ndarray
    pickup_seconds_per_km: np.ndarray  # of the space's distance

    def __getattr__(self, name: str) -> np.ndarray:
        """In the paper's world the columns of `MarketRiders` are neither stored nor copied."""
        if name not in MARKET_DEFAULTS:
            raise AttributeError(f"riders have no attribute {name!r}")
        return np.broadcast_to(MARKET_DEFAULTS[name], len(self))


@dataclass(frozen=True, eq=False)
class MarketRiders(Riders):
    driver_pay: np.ndarray  # for the trip, apart from any share of its price
    fee: np.ndarray
    quoted_wait_seconds: np.ndarray
