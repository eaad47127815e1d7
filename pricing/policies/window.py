"""One batch window, as a policy sees it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.curves import Curve
from pricing.edges import NearbyEdges
from pricing.market import Arrivals, Market
from pricing.optimum import optimal_prices
from pricing.policies.parties import Riders, Taxis
from pricing.solution import Solution

FALLBACK_PICKUP_SECONDS = 600.0


@dataclass(frozen=True, eq=False)
class Continuation:
    """Dollars added to each edge: after_trip - taxi_now - per_pickup_second x the seconds of its pickup."""

    taxi_now: np.ndarray | float = 0.0  # for each of window.taxis
    after_trip: np.ndarray | float = 0.0  # for each of window.everyone
    per_pickup_second: np.ndarray | float = 0.0  # for each of window.everyone; not negative


NO_CONTINUATION = Continuation()


@dataclass(frozen=True, eq=False)
class Window:
    index: int
    time_seconds: float  # from midnight, as the window closes
    window_seconds: float
    end_seconds: float  # when the simulated day ends
    taxis: Taxis
    riders: Riders  # the new ones, to be priced
    waiting: Riders  # those who accepted earlier and have no taxi yet
    waiting_prices: np.ndarray
    curve_for: Callable[[np.ndarray], Curve]  # the acceptance curve of riders with these reference fares
    cost_per_hour: float
    patience_seconds: float
    max_pickup_seconds: float
    zone_position_km: np.ndarray  # centroids, by zone id
    arrivals: Arrivals = "binomial"
    is_snapshot: bool = False  # if so, nothing carries over to the next window

    @cached_property
    def curve(self) -> Curve:
        return self.curve_for(self.riders.reference_fare)

    @cached_property
    def everyone(self) -> Riders:
        """The new riders and then the waiting ones: the groups of `market`."""
        return self.riders.followed_by(self.waiting)

    def market(self, continuation: Continuation = NO_CONTINUATION) -> Market:
        fixed_prices = np.concatenate([np.full(len(self.riders), np.nan), self.waiting_prices])
        curve = self.curve_for(self.everyone.reference_fare) if len(self.waiting) else self.curve
        return Market(self.edges(continuation), curve, 1, self.everyone.count, self.arrivals, fixed_prices)

    def edges(self, continuation: Continuation = NO_CONTINUATION) -> NearbyEdges:
        riders, cost_per_second = self.everyone, self.cost_per_hour / 3600
        return NearbyEdges(
            resource_position=self.taxis.position_km,
            resource_cost=np.full(len(self.taxis), continuation.taxi_now, np.float64),
            group_position=riders.position_km,
            group_weight=continuation.after_trip - cost_per_second * riders.trip_seconds,
            cost_per_distance=(cost_per_second + continuation.per_pickup_second) * riders.pickup_seconds_per_km,
            reach=self.max_pickup_seconds / riders.pickup_seconds_per_km,
        )

    @cached_property
    def solution(self) -> Solution:
        """The optimum of this window alone."""
        return optimal_prices(self.market())

    def quotes(self, solution: Solution, trip_costs: np.ndarray | None = None) -> np.ndarray:
        """The solution's prices for the new riders.

        A taxi may yet come free for a rider who has none in reach, so that rider gets the best price for the given
        cost of serving them (by default, their trip and a long pickup) plus what a scarce taxi is worth.
        """
        prices = solution.prices[: len(self.riders)]
        if not (is_unreached := ~np.isfinite(prices)).any():
            return prices
        if trip_costs is None:
            trip_costs = self.serving_costs(self.riders, self.long_pickup_seconds)
        scarcity = self._scarcity(solution, np.flatnonzero(is_unreached), trip_costs)
        return np.where(is_unreached, self.curve.best_price(trip_costs + scarcity), prices)

    def _scarcity(self, solution: Solution, unreached: np.ndarray, trip_costs: np.ndarray) -> float:
        """The shadow price of one taxi that all these riders share, and no less than the mean of those sold out."""
        sold_out, riders = solution.shadow_prices[solution.shadow_prices > 0], self.riders
        usual = float(sold_out.mean()) if len(sold_out) else 0.0
        if riders.count[unreached].sum() <= 1:
            return usual
        weights = -np.broadcast_to(trip_costs, len(riders))[None, unreached]
        shared = Market(
            weights, self.curve_for(riders.reference_fare[unreached]), 1, riders.count[unreached], self.arrivals
        )
        return max(float(optimal_prices(shared).shadow_prices[0]), usual)

    def serving_costs(self, riders: Riders, pickup_seconds: float) -> np.ndarray:
        return self.cost_per_hour / 3600 * (riders.trip_seconds + pickup_seconds)

    @property
    def long_pickup_seconds(self) -> float:
        return min(self.max_pickup_seconds, FALLBACK_PICKUP_SECONDS)

    @property
    def seconds_with_long_pickup(self) -> np.ndarray:
        return self.riders.trip_seconds + self.long_pickup_seconds
