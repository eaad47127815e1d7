"""What a repositioning rule sees."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing.policies.riders_and_taxis import Riders, Taxis
from simulator.time.clock import HOUR_SECONDS

ROUND_SECONDS = 300
STEP_COUNT = 12


@dataclass(frozen=True, eq=False)
class Outlook:
    """The fleet now, and what the platform expects of the coming hour. Zone axes are indexed by zone number.

    Attributes:
        index: The number of this round, from 0. Rounds are five minutes apart.
        time_seconds: Now, from midnight.
        end_seconds: When the run closes, cool-down included.
        taxis: The idle taxis, which are the ones that may be moved.
        idle_since: When each of them came free, in seconds.
        due_zone: Where each busy taxi will come free.
        due_at: When, in seconds.
        due_empty: Whether it is repositioning.
        waiting: Riders who accepted and have no taxi yet.
        requests: The forecast by five-minute step and zone. It foresees no event.
        fleet_change: How many more taxis than now are planned to be on shift as each step ends.
        accepted_share: The share of the last half hour's requests that accepted.
        price_level: What those agreed to pay, over their reference fares.
        ride_pay: By zone: what a usual ride from there brings its driver, at the prices and tips lately paid there.
        zone_ids: The city's own id of each zone.
        zone_position_km: Each zone's centroid.
        travel_seconds: An empty taxi's usual time at this hour, by origin and destination.
        destination_shares: Where each zone's trips go, by origin and destination.
        trip_seconds: Their mean duration, by origin and destination.
        trip_fares: Their mean reference fare, by origin and destination.
        cost_per_hour: What an hour of driving costs, whoever bears it.
        patience_seconds: How long a rider waits for a taxi to be sent.
        max_pickup_seconds: The longest pickup; inf for no limit.
        driver_share: The drivers' share of a price. None if the platform owns the taxis.
        fixed_ride_pay: By zone: the part of a usual ride's driver pay that is no share of its price.
        boarding_seconds: From a taxi's arrival to the trip's start.
        abandonment_cost: Money lost for each rider who accepts and is stranded.
    """

    index: int
    time_seconds: float
    end_seconds: float
    taxis: Taxis
    idle_since: np.ndarray
    due_zone: np.ndarray
    due_at: np.ndarray
    due_empty: np.ndarray
    waiting: Riders
    requests: np.ndarray
    fleet_change: np.ndarray
    accepted_share: float
    price_level: float
    ride_pay: np.ndarray
    zone_ids: Sequence[int | str]
    zone_position_km: np.ndarray
    travel_seconds: np.ndarray
    destination_shares: np.ndarray
    trip_seconds: np.ndarray
    trip_fares: np.ndarray
    cost_per_hour: float
    patience_seconds: float
    max_pickup_seconds: float
    driver_share: float | None = None
    fixed_ride_pay: np.ndarray | float = 0.0
    boarding_seconds: float = 0.0
    abandonment_cost: float = 0.0

    @property
    def ride_seconds(self) -> np.ndarray:
        """By zone: how long a usual ride from there takes, boarding included."""
        return self._mean_by_origin(self.trip_seconds) + self.boarding_seconds

    @property
    def ride_profit(self) -> np.ndarray:
        """By zone: the platform's profit from a usual ride from there at the `price_level`, before its pickup."""
        kept = (1 - (self.driver_share or 0.0)) * self.price_level * self._mean_by_origin(self.trip_fares)
        if self.driver_share is None:
            return kept - self.cost_per_hour / HOUR_SECONDS * self.ride_seconds
        return kept - self.fixed_ride_pay

    def _mean_by_origin(self, by_pair: np.ndarray) -> np.ndarray:
        return np.einsum("od,od->o", self.destination_shares, by_pair)
