"""One batch window, as a policy sees it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pricing.curves import Curve
from pricing.edges import EdgeMatrix, NearbyEdges
from pricing.market import Arrivals, Market
from pricing.optimum import optimal_prices
from pricing.policies.riders_and_taxis import Riders, Taxis
from pricing.searching import Search
from pricing.solution import Solution
from pricing.space import STRAIGHT_LINES, Space

NO_LIMITS = (-np.inf, np.inf)
FALLBACK_PICKUP_SECONDS = 600.0
UNPAID_PICKUP_FARES_PER_SECOND = 5e-6  # ten minutes weigh 0.3% of a fare


@dataclass(frozen=True, eq=False)
class Continuation:
    """Money added to each edge: after_trip - taxi_now - per_pickup_second x the seconds of its pickup.

    It steers prices or the matching, and profit never counts it. Each part may also be one number for all.

    Attributes:
        taxi_now: For each of `window.taxis`, what it is worth if it stays idle.
        after_trip: For each of `window.everyone`, what a taxi is worth after their trip.
        per_pickup_second: For each of `window.everyone`, what a second of pickup loses; not negative.
    """

    taxi_now: np.ndarray | float = 0.0
    after_trip: np.ndarray | float = 0.0
    per_pickup_second: np.ndarray | float = 0.0


NO_CONTINUATION = Continuation()


@dataclass(frozen=True, eq=False)
class Window:
    """What a policy knows as a batch window closes. Arrays are read-only, and money is in the city's currency.

    Attributes:
        index: The window's number, from 0.
        time_seconds: Now, from midnight.
        window_seconds: How long a window lasts.
        end_seconds: When the run closes, cool-down included.
        taxis: The idle taxis.
        riders: The new riders, who are to be priced.
        waiting: Riders who accepted earlier and have no taxi yet.
        waiting_prices: What each of those accepted.
        curve_for: Gives the believed acceptance curve of usual riders with given reference fares.
        cost_per_hour: What an hour of driving costs the platform; 0 if drivers are paid.
        patience_seconds: How long after requesting a rider can still be given a taxi.
        max_pickup_seconds: The longest pickup; inf for no limit.
        zone_position_km: Each zone's centroid, east and north, by zone number.
        arrivals: "poisson" if riders' counts are forecasts, and otherwise "binomial".
        is_snapshot: Whether it is scored alone, so that nothing carries over.
        curve_of: Gives the believed curve of given riders, with their segments, fees and waits.
        boarding_seconds: From a taxi's arrival to the trip's start.
        driver_share: The drivers' share of a price. None if the platform owns the taxis.
        abandonment_cost: Money lost for each rider who accepts and is stranded.
        price_limits: The floor and the cap, in multiples of the reference fare.
        space: Its `distance_km(from_km, to_km)` times a rider's `pickup_seconds_per_km` is a pickup's time.
        zone_ids: The city's own id of each zone, by zone number.
        duty_to_serve: True if the platform must serve everyone, and False if it refuses every ride that would lose
            money. None leaves that to the policy and the dispatch rule.
    """

    index: int
    time_seconds: float
    window_seconds: float
    end_seconds: float
    taxis: Taxis
    riders: Riders
    waiting: Riders
    waiting_prices: np.ndarray
    curve_for: Callable[[np.ndarray], Curve]
    cost_per_hour: float
    patience_seconds: float
    max_pickup_seconds: float
    zone_position_km: np.ndarray
    arrivals: Arrivals = "binomial"
    is_snapshot: bool = False
    curve_of: Callable[[Riders], Curve] | None = None
    boarding_seconds: float = 0.0
    driver_share: float | None = None
    abandonment_cost: float = 0.0
    price_limits: tuple[float, float] = NO_LIMITS
    space: Space = STRAIGHT_LINES
    zone_ids: Sequence[int | str] = ()
    duty_to_serve: bool | None = field(default=None, kw_only=True)

    @cached_property
    def curve(self) -> Curve:
        """The new riders' acceptance curve, as believed."""
        return self._curve(self.riders)

    @property
    def kept_share(self) -> float:
        """What the platform keeps of each dollar of price. A market's figures times this are the platform's dollars."""
        return 1.0 - (self.driver_share or 0.0)

    @cached_property
    def everyone(self) -> Riders:
        """The new riders and then the waiting ones: the groups of `market`."""
        return self.riders.followed_by(self.waiting)

    def market(self, continuation: Continuation = NO_CONTINUATION) -> Market:
        """The market of `taxis` and `everyone`, with any `continuation` in its weights."""
        fixed_prices = np.concatenate([np.full(len(self.riders), np.nan), self.waiting_prices])
        curve = self._curve(self.everyone) if len(self.waiting) else self.curve
        limits = self._limits(self.everyone)
        return Market(self.edges(continuation), curve, 1, self.everyone.count, self.arrivals, fixed_prices, **limits)

    def edges(self, continuation: Continuation = NO_CONTINUATION) -> NearbyEdges:
        """That market's edges, with any `continuation`."""
        riders, kept = self.everyone, self.kept_share
        gains = continuation.after_trip - self.serving_costs(riders, 0.0)
        per_second = self.cost_per_hour / 3600 + continuation.per_pickup_second
        if self.driver_share is not None and not self.is_snapshot:
            per_second = per_second + self._unpaid_pickup_weight
        gains[len(self.riders) :] += self.abandonment_cost  # which serving a waiting rider saves
        in_the_plane = NearbyEdges(
            resource_position=self.taxis.position_km,
            resource_cost=np.full(len(self.taxis), continuation.taxi_now / kept, np.float64),
            group_position=riders.position_km,
            group_weight=gains / kept,
            cost_per_distance=per_second / kept * riders.pickup_seconds_per_km,
            reach=self.max_pickup_seconds / riders.pickup_seconds_per_km,
        )
        return self.space.edges(in_the_plane)

    @property
    def _unpaid_pickup_weight(self) -> float:
        """For each second. It is no cost, but makes the matching prefer short pickups."""
        return (
            UNPAID_PICKUP_FARES_PER_SECOND * float(self.everyone.reference_fare.mean()) if len(self.everyone) else 0.0
        )

    def _curve(self, riders: Riders) -> Curve:
        return self.curve_of(riders) if self.curve_of else self.curve_for(riders.reference_fare)

    def _limits(self, riders: Riders) -> dict[str, Any]:
        named = zip(("min_price", "max_price"), self.price_limits, strict=True)
        return {name: multiple * riders.reference_fare for name, multiple in named if abs(multiple) < np.inf}

    def within_limits(self, prices: np.ndarray) -> np.ndarray:
        """The new riders' `prices`, raised to the floor and cut to the cap. No offer stays no offer."""
        if self.price_limits == NO_LIMITS:
            return prices
        low, high = (multiple * self.riders.reference_fare for multiple in self.price_limits)
        return np.where(prices < np.inf, np.clip(prices, low, high), prices)

    @cached_property
    def solution(self) -> Solution:
        """The optimum of this window alone."""
        return optimal_prices(self.market())

    def quotes(self, solution: Solution, trip_costs: np.ndarray | None = None) -> np.ndarray:
        """The prices of `solution` for the new riders.

        A taxi may yet come free for a rider who has none in reach, so that rider gets the best price for their
        `trip_costs` (by default, of their trip and a long pickup) plus what a scarce taxi is worth.
        """
        prices = solution.prices[: len(self.riders)]
        if not (is_unreached := ~np.isfinite(prices)).any():
            return prices
        if trip_costs is None:
            trip_costs = self.serving_costs(self.riders, self.long_pickup_seconds)
        costs = np.full(len(prices), trip_costs, np.float64) / self.kept_share
        costs = costs + self._scarcity(solution, is_unreached.nonzero()[0], costs)
        return self.within_limits(np.where(is_unreached, self.curve.best_price(costs), prices))

    def _scarcity(self, solution: Solution, unreached: np.ndarray, trip_costs: np.ndarray) -> float:
        """The shadow price of one taxi that all these riders share, and no less than the mean of those sold out."""
        sold_out, riders = solution.shadow_prices[solution.shadow_prices > 0], self.riders
        usual = float(sold_out.mean()) if len(sold_out) else 0.0
        if riders.count[unreached].sum() <= 1:
            return usual
        weights, sharing = EdgeMatrix(-trip_costs[None, unreached]), riders.take(unreached)
        shared = Market(weights, self._curve(sharing), 1, sharing.count, self.arrivals, **self._limits(sharing))
        return max(float(Search(shared).run().shadow_prices[0]), usual)

    def serving_costs(self, riders: Riders, pickup_seconds: float) -> np.ndarray:
        """What each of `riders` costs the platform after `pickup_seconds`, apart from a share of the price."""
        driving = self.cost_per_hour / 3600 * (riders.trip_seconds + (pickup_seconds + self.boarding_seconds))
        return driving if self.driver_share is None else driving + riders.driver_pay

    @property
    def long_pickup_seconds(self) -> float:
        """The pickup limit, or ten minutes if that is less."""
        return min(self.max_pickup_seconds, FALLBACK_PICKUP_SECONDS)

    @property
    def seconds_with_long_pickup(self) -> np.ndarray:
        """Each new rider's trip, and a long pickup."""
        return self.riders.trip_seconds + self.long_pickup_seconds
