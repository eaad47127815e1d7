"""One batch window, as a policy sees it, and the market that the solver is given for it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from pricing.curves import Curve
from pricing.edges import EdgeMatrix, Edges, NearbyEdges
from pricing.market import Arrivals, Market
from pricing.optimum import optimal_prices
from pricing.policies.objective import PROFIT_WITHOUT_COSTS, Objective
from pricing.policies.payment import NO_COSTS, PaymentRules, PlatformTerms, rules_from_terms
from pricing.policies.riders_and_taxis import PayTerms, Riders, Taxis
from pricing.searching import find_optimum
from pricing.short_arrays import filled, is_all_true
from pricing.solution import Solution
from pricing.space import STRAIGHT_LINES, Space

NO_LIMITS = (-np.inf, np.inf)
LONG_PICKUP_SECONDS = 600.0  # what a rider with no taxi in reach is assumed to need


@dataclass(frozen=True, eq=False)
class Continuation:
    """What a ride does to its taxi's future, as money that is added to the weight of each edge.

    The amount is after_trip - taxi_now - per_pickup_second x the seconds of the pickup. It steers prices or the
    matching, but it is never counted as profit. Each part may be an array, or one number for all.

    Attributes:
        taxi_now: For each of `window.taxis`, what it is worth if it stays idle.
        after_trip: For each of `window.everyone`, what a taxi is worth after that rider's trip.
        per_pickup_second: For each of `window.everyone`, the value lost in a second of pickup. It is not negative.
        per_saved_second: For each of `window.everyone`, the value gained in a second of driving that sharing saves.
    """

    taxi_now: np.ndarray | float = 0.0
    after_trip: np.ndarray | float = 0.0
    per_pickup_second: np.ndarray | float = 0.0
    per_saved_second: np.ndarray | float = 0.0


NO_CONTINUATION = Continuation()


@dataclass(frozen=True, eq=False)
class Window:
    """What a policy knows as a batch window closes. Arrays are read-only, and money is in the city's currency.

    Attributes:
        index: The window's number, from 0.
        time_seconds: The present time, in seconds from midnight.
        window_seconds: How long a window lasts.
        end_seconds: When the run closes, after any cool-down.
        taxis: The idle taxis.
        riders: The new riders, who are to be priced.
        waiting: The riders who accepted a price earlier and have no taxi yet.
        waiting_prices: The price that each waiting rider accepted.
        curve_for: Returns the believed acceptance curve of usual riders with the given reference fares.
        cost_per_hour: What an hour of driving costs the platform. It is 0 if drivers are paid.
        patience_seconds: How long after a request the rider can still be given a taxi.
        max_pickup_seconds: The longest pickup that is allowed, or inf for no limit.
        zone_position_km: The centre of each zone, in kilometres east and north, by zone number.
        arrivals: "poisson" if the counts of riders are forecasts, and otherwise "binomial".
        is_snapshot: Whether the window is scored in isolation, so that nothing carries over to the next.
        curve_of: Returns the believed acceptance curve of the given riders, with their segments, fees and waits.
        boarding_seconds: The time that every pickup takes besides its distance: the boarding, and any overhead.
        driver_share: The drivers' share of a price. It is None if the platform owns the taxis.
        abandonment_cost: What the platform loses for each rider who accepts and is then stranded.
        price_limits: The lowest and the highest price allowed, in multiples of the reference fare.
        space: Where taxis drive. A pickup takes `distance_km(from_km, to_km)` x the rider's `pickup_seconds_per_km`.
        zone_ids: The city's own id of each zone, by zone number.
        duty_to_serve: True if the platform must serve everyone, and False if it refuses every ride that would lose
            money. None leaves that to the policy and the dispatch rule.
        clock_offset_seconds: What to add to a time to get the city's wall clock. It is 0 until the clocks change.
        payment: The payment rules behind the amounts above. This object is internal, and may change.
        objective: What `market` and `edges` count. Its `welfare_weight` is the scenario's, and 0 stands for profit.
            The rest of this object is internal, and may change.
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
    clock_offset_seconds: float = field(default=0.0, kw_only=True)
    payment: PaymentRules = field(default=NO_COSTS, kw_only=True)
    objective: Objective = field(default=PROFIT_WITHOUT_COSTS, kw_only=True)

    def __post_init__(self) -> None:
        # A user's program may build a window, or copy one with other amounts. The payment rules must follow those.
        terms = (self.cost_per_hour, self.driver_share, self.abandonment_cost)
        if terms != self.payment.platform_terms:
            object.__setattr__(self, "payment", rules_from_terms(PlatformTerms(*terms)))
        if self.objective.payment is not self.payment:
            object.__setattr__(self, "objective", replace(self.objective, payment=self.payment))

    @cached_property
    def curve(self) -> Curve:
        """The acceptance curve of the new riders, as the platform believes it to be."""
        return self._believed_curve(self.riders)

    @property
    def kept_share(self) -> float:
        """The share of each price that the platform keeps.

        The solver counts the whole price as revenue. So the costs of a `market` are divided by this share, and its
        results must be multiplied by it to give the platform's money. With a welfare weight w, the drivers' share
        counts too, so the factor is then `kept_share` + w x `driver_share`.
        """
        return self.payment.kept_share

    @cached_property
    def everyone(self) -> Riders:
        """The new riders, followed by the waiting riders. These are the groups of `market`."""
        return self.riders.followed_by(self.waiting)

    @cached_property
    def solution(self) -> Solution:
        """The optimal prices and flow of this window alone."""
        return optimal_prices(self.market())

    @property
    def _bound(self) -> float:
        """The fluid bound on the objective of this window alone."""
        return self.objective.price_weight * self.solution.bound

    @property
    def long_pickup_seconds(self) -> float:
        """The pickup limit, or ten minutes if that is less."""
        return min(self.max_pickup_seconds, LONG_PICKUP_SECONDS)

    @property
    def seconds_with_long_pickup(self) -> np.ndarray:
        """The duration of each new rider's trip, plus a long pickup."""
        return self.riders.trip_seconds + self.long_pickup_seconds

    def market(self, continuation: Continuation = NO_CONTINUATION) -> Market:
        """Return the market of `taxis` and `everyone`, with the `continuation` added to its weights."""
        fixed_prices = None
        if len(self.waiting):
            prices_to_choose = filled(len(self.riders), np.nan)
            fixed_prices = np.concatenate([prices_to_choose, self.waiting_prices])
        curve = self._curve_of_everyone
        terms = self._price_terms_of(self.everyone)
        return Market(self.edges(continuation), curve, 1, self.everyone.count, self.arrivals, fixed_prices, **terms)

    def edges(self, continuation: Continuation = NO_CONTINUATION) -> Edges:
        """Return the edges of `market`: what each taxi gains by serving each rider, with the `continuation`."""
        return self._build_nearby_edges(continuation)

    def _build_nearby_edges(self, continuation: Continuation) -> NearbyEdges:
        riders = self.everyone
        gains, pickup_cost_per_second = self._value_solo_rides(continuation)
        price_weight = self.objective.price_weight
        straight_edges = NearbyEdges(
            resource_position=self.taxis.position_km,
            resource_cost=filled(len(self.taxis), continuation.taxi_now / price_weight),
            group_position=riders.position_km,
            group_weight=gains / price_weight,
            cost_per_distance=pickup_cost_per_second / price_weight * riders.pickup_seconds_per_km,
            reach=self.max_pickup_seconds / riders.pickup_seconds_per_km,
        )
        return self.space.edges(straight_edges)

    def _value_solo_rides(self, continuation: Continuation) -> tuple[np.ndarray, np.ndarray | float]:
        """Return, for each of `everyone`, the gain apart from the price and the pickup, and the pickup's cost."""
        riders = self.everyone
        payment = self.payment
        objective = self.objective

        gains = continuation.after_trip - objective.costs_in_window(riders, self.boarding_seconds)
        if payment.abandonment_cost:  # Serving a waiting rider saves this cost.
            gains[len(self.riders) :] += payment.abandonment_cost

        pickup_cost_per_second = objective.pickup_cost_per_second + continuation.per_pickup_second
        if not self.is_snapshot:  # a snapshot is scored by its edges, so they must hold only real money
            pickup_cost_per_second = pickup_cost_per_second + payment.pickup_tie_break_per_second(riders)
        return gains, pickup_cost_per_second

    def _keep_idle_taxis(self, by_taxi: np.ndarray) -> tuple["Window", np.ndarray]:
        """Return the window with only its idle taxis, and their entries of an array. Here, all of them are idle."""
        return self, by_taxi

    def serving_costs(self, riders: Riders, pickup_seconds: float) -> np.ndarray:
        """Return what each of `riders` costs the platform with a pickup of `pickup_seconds`.

        The driver's share of the price is not included, nor is what a minimum pay adds to that share.
        """
        driving_seconds = riders.trip_seconds + (pickup_seconds + self.boarding_seconds)
        return self.payment.serving_costs(riders.pay_terms, driving_seconds)

    def within_limits(self, prices: np.ndarray) -> np.ndarray:
        """Return the new riders' `prices`, moved into the `price_limits`. A price of inf still means no offer."""
        if self.price_limits == NO_LIMITS:
            return prices
        lowest_multiple, highest_multiple = self.price_limits
        fares = self.riders.reference_fare
        limited = np.minimum(np.maximum(prices, lowest_multiple * fares), highest_multiple * fares)
        return np.where(prices < np.inf, limited, prices)

    def quotes(self, solution: Solution, trip_costs: np.ndarray | None = None) -> np.ndarray:
        """Return the prices of `solution` for the new riders.

        The solution has no price for a rider with no taxi in reach. But a taxi may still come free for that rider. So
        the rider gets the best price for a cost of `trip_costs`, plus the worth of a scarce taxi. By default,
        `trip_costs` are the costs of the trip and of a long pickup.
        """
        prices = solution.prices[: len(self.riders)]
        is_in_reach = np.isfinite(prices)
        if is_all_true(is_in_reach):
            return prices
        is_out_of_reach = ~is_in_reach
        if trip_costs is None:
            trip_costs = self.objective.costs_in_window(self.riders, self.long_pickup_seconds + self.boarding_seconds)
        costs = filled(len(prices), trip_costs) / self.objective.price_weight
        costs = costs + self._scarce_taxi_worth(solution, is_out_of_reach.nonzero()[0], costs)
        best_prices = self.objective.sale_value(self.curve, self.riders.pay_terms).best_price(costs)
        return self.within_limits(np.where(is_out_of_reach, best_prices, prices))

    @cached_property
    def _curve_of_everyone(self) -> Curve:
        return self._believed_curve(self.everyone) if len(self.waiting) else self.curve

    def _value_prices(self, prices: np.ndarray) -> np.ndarray:
        """Return what a price for each of `everyone` is worth to the solver, with the rider's surplus."""
        objective = self.objective
        terms = self._find_pay_terms(self.everyone)
        if not objective.welfare_weight:  # This saves building their curve.
            return objective.revenue(terms).at_prices(prices)
        return objective.sale_value(self._curve_of_everyone, terms).at_prices(prices)

    def _find_ride_gains(self, costs: np.ndarray) -> np.ndarray:
        """Return what a ride of each of `everyone` adds to the objective. New riders get the best price for `costs`."""
        objective = self.objective
        prices = self.waiting_prices
        if new_count := len(self.riders):
            sale_value = objective.sale_value(self.curve, self.riders.pay_terms)
            best_prices = sale_value.best_price(costs[:new_count] / objective.price_weight)
            prices = np.concatenate([self.within_limits(best_prices), prices])
        return objective.price_weight * self._value_prices(prices) - costs

    @property
    def _noun(self) -> str:
        """What an error message calls this window."""
        return "snapshot" if self.is_snapshot else "window"

    def _scarce_taxi_worth(self, solution: Solution, rows: np.ndarray, trip_costs: np.ndarray) -> float:
        """Return the shadow price of one taxi for which all the new riders in `rows` compete.

        It is never less than the mean shadow price of the taxis that the solution uses up.
        """
        positive_shadow_prices = solution.shadow_prices[solution.shadow_prices > 0]
        usual_worth = float(np.add.reduce(positive_shadow_prices)) / max(len(positive_shadow_prices), 1)
        if np.add.reduce(self.riders.count[rows]) <= 1:
            return usual_worth
        rivals = self.riders.take(rows)
        weights = EdgeMatrix(-trip_costs[None, rows])
        terms = self._price_terms_of(rivals)
        one_taxi_market = Market(weights, self._believed_curve(rivals), 1, rivals.count, self.arrivals, **terms)
        return max(float(find_optimum(one_taxi_market).shadow_prices[0]), usual_worth)

    def _find_pay_terms(self, riders: Riders) -> PayTerms:
        return riders.pay_terms

    def _believed_curve(self, riders: Riders) -> Curve:
        if self.curve_of:
            return self.curve_of(riders)
        return self.curve_for(riders.reference_fare)

    def _price_terms_of(self, riders: Riders) -> dict[str, Any]:
        """Return the objective, and the price limits that are set, as keyword arguments of `Market`."""
        terms: dict[str, Any] = {
            "revenue": self.objective.revenue(self._find_pay_terms(riders)),
            "surplus_weight": self.objective.surplus_weight,
        }
        for name, multiple in zip(("min_price", "max_price"), self.price_limits, strict=True):
            if abs(multiple) < np.inf:
                terms[name] = multiple * riders.reference_fare
        return terms
