"""Taxis and riders as columns of read-only arrays. Positions are (east, north) in kilometres."""

from dataclasses import dataclass
from typing import Self

import numpy as np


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
    pickup_seconds_per_km: np.ndarray  # of straight line
