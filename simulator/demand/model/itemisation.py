"""How much of what a modelled rider pays is fare, tip, and tolls and taxes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simulator.demand.trip_table import ItemisedTrips, TripTable

LEAST_FARE_SHARE = 0.25


@dataclass(frozen=True)
class Itemisation:
    """Shares are of the model's own fare, which is either the total or the metered fare."""

    tips_share: float
    taxes_per_trip: float
    taxes_share: float
    is_of_total: bool

    @classmethod
    def fit(cls, fares: np.ndarray, details: pd.DataFrame, *, is_of_total: bool) -> "Itemisation | None":
        """None unless the records give both the total and the metered fare."""
        from scipy import optimize  # slow to import

        if not (known := ((details["meter"] > 0) & (details["total"] >= details["meter"])).to_numpy()).any():
            return None
        fares, tips = fares[known], details["tips"][known].fillna(0).clip(lower=0).to_numpy()
        taxes = (details["total"] - details["meter"])[known].to_numpy() - tips
        terms = np.column_stack([np.ones(len(fares)), fares]) / np.sqrt(fares)[:, None]
        per_trip, share = optimize.nnls(terms, taxes / np.sqrt(fares))[0].tolist()
        return cls(float(tips.sum() / fares.sum()), per_trip, share, is_of_total)

    def fare_alone(self, fares: np.ndarray) -> np.ndarray:
        rest = fares * (1 - self.tips_share - self.taxes_share) - self.taxes_per_trip
        return np.maximum(rest, LEAST_FARE_SHARE * fares) if self.is_of_total else fares

    def itemised(self, trips: TripTable) -> ItemisedTrips:
        fare, tips = np.maximum(self.fare_alone(trips.fare).round(2), 0.01), (self.tips_share * trips.fare).round(2)
        taxes = trips.fare - fare - tips if self.is_of_total else self.taxes_per_trip + self.taxes_share * fare
        unknown = np.full(len(trips), np.nan)
        return ItemisedTrips(
            **vars(replace(trips, fare=fare)),
            tips=tips,
            tolls_and_taxes=np.maximum(taxes, 0.0).round(2),
            recorded_fare=unknown,
            recorded_pay=unknown,
            recorded_wait_seconds=unknown,
        )
