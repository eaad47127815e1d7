"""Trips as plain arrays, whether replayed or drawn."""

from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Self

import numpy as np

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class TripTable:
    """Sorted by `requested_at`, on the simulation's clock."""

    requested_at: np.ndarray
    origin_zone: np.ndarray
    destination_zone: np.ndarray
    distance_km: np.ndarray
    duration_seconds: np.ndarray
    fare: np.ndarray

    @staticmethod
    def from_records(frame: "pd.DataFrame", midnight: np.datetime64) -> "TripTable":
        return TripTable(
            requested_at=(frame["requested_at"].to_numpy() - midnight) / np.timedelta64(1, "s"),
            origin_zone=frame["origin_zone"].to_numpy(np.int64),
            destination_zone=frame["destination_zone"].to_numpy(np.int64),
            distance_km=frame["distance_km"].to_numpy(),
            duration_seconds=frame["duration_seconds"].to_numpy(),
            fare=frame["fare"].to_numpy(),
        )

    def __len__(self) -> int:
        return len(self.requested_at)

    def __getitem__(self, chosen: np.ndarray | slice) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def between(self, start_seconds: float, end_seconds: float) -> slice:
        first, end = self.requested_at.searchsorted((start_seconds, end_seconds))
        return slice(first, end)

    def at_times(self, requested_at: np.ndarray) -> Self:
        return replace(self, requested_at=requested_at)[np.argsort(requested_at, kind="stable")]

    def followed_by(self, later: Self) -> Self:
        return type(self)(
            **{name: np.concatenate([column, getattr(later, name)]) for name, column in vars(self).items()}
        )


@dataclass(frozen=True, eq=False)
class ItemisedTrips(TripTable):
    """With what is paid beside the fare, and what records say of the real ride. NaN stands for not recorded."""

    tips: np.ndarray
    tolls_and_taxes: np.ndarray
    recorded_fare: np.ndarray  # metered
    recorded_pay: np.ndarray
    recorded_wait_seconds: np.ndarray

    @staticmethod
    def from_details(trips: TripTable, details: "pd.DataFrame") -> "ItemisedTrips":
        beside_fare = np.maximum(details["total"].to_numpy() - trips.fare, 0.0)
        tips = np.clip(np.nan_to_num(details["tips"].to_numpy()), 0.0, beside_fare)
        pay = details["driver_pay"].to_numpy()
        return ItemisedTrips(
            **vars(trips),
            tips=tips,
            tolls_and_taxes=np.nan_to_num(beside_fare - tips),
            recorded_fare=details["meter"].to_numpy(),
            recorded_pay=np.where((pay >= 0) & (pay < np.inf), pay, np.nan),
            recorded_wait_seconds=details["wait_seconds"].to_numpy(),
        )
