"""Who gets which money from a ride.

This is the only place that computes a ride's driver pay, cost of driving, fees and profit. The solver's inputs, the
engine, the drivers' choices, the bounds and the accounts all ask one `PaymentRules` object.

A rider pays the price, and may also pay a tip, fees, tolls and taxes. The price goes to the platform, which pays the
driver out of it, and may add a bonus. The tip goes to the driver. Fees, tolls and taxes go to neither of them. Tips,
tolls and taxes are not computed here, because they come with the trip data.

The rules answer two kinds of question. `settle_rides` splits the money of a ride whose price is known. The solver, the
snapshots and the ceiling need the same profit before the price is chosen, in the form `kept_share * revenue(price) -
serving_costs`. So new rules must change both answers together.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from pricing.policies.riders_and_taxis import NO_PAY, MarketRiders, PayTerms, Riders
from pricing.revenue import WHOLE_PRICE, KinkedRevenue, Revenue
from pricing.short_arrays import filled

Money = Any  # an array of amounts, or one amount

HOUR_SECONDS = 3600
MINUTE_SECONDS = 60
PICKUP_TIE_BREAK_FARES_PER_SECOND = 5e-6  # a pickup of ten minutes weighs as much as 0.3% of a fare


class Fee(Protocol):
    """A charge that riders pay on top of the price."""

    def charge(self, riders: Riders) -> np.ndarray:
        """Return the amount that each rider owes."""
        ...


class TripPay(Protocol):
    """The part of a driver's pay that depends on the trip, and not on its price."""

    def compute(self, km: np.ndarray, seconds: np.ndarray, reference_fares: np.ndarray, recorded: Money) -> np.ndarray:
        """Return that pay for each trip. `recorded` is what the real driver got, or NaN if no record says."""
        ...


@dataclass(frozen=True)
class RatePay:
    """Pays for each kilometre and each minute with a rider."""

    per_km: float = 0.0
    per_minute: float = 0.0

    def compute(self, km: np.ndarray, seconds: np.ndarray, reference_fares: np.ndarray, recorded: Money) -> np.ndarray:
        return self.per_km * km + self.per_minute * seconds / MINUTE_SECONDS


@dataclass(frozen=True)
class RecordedPay:
    """Pays what the real driver got. A trip without such a record gets the usual share of its reference fare."""

    usual_share: float

    def compute(self, km: np.ndarray, seconds: np.ndarray, reference_fares: np.ndarray, recorded: Money) -> np.ndarray:
        return np.where(np.isnan(recorded), self.usual_share * reference_fares, recorded)


class Settlement(NamedTuple):
    """The money of some rides or empty drives, with one element for each.

    Attributes:
        driver_pay: What the platform pays the driver, apart from a bonus.
        driving_cost: The cost of the driving, whoever bears it.
        profit: The platform's profit.
        earnings: The taxi's gross earnings, less the cost of driving.
        bonus: The bonus that the platform pays the driver. It is a part of the earnings.
    """

    driver_pay: np.ndarray
    driving_cost: np.ndarray
    profit: np.ndarray
    earnings: np.ndarray
    bonus: np.ndarray

    @property
    def usual_earnings(self) -> np.ndarray:
        """The earnings without the bonus. Drivers expect these to go on, but they know when a bonus ends."""
        return self.earnings - self.bonus


class PlatformTerms(NamedTuple):
    """The three payment settings that a `Window` copies into its public attributes."""

    cost_per_hour: float  # only the part that the platform bears
    driver_share: float | None
    abandonment_cost: float


@dataclass(frozen=True, eq=False, kw_only=True)
class PaymentRules(ABC):
    """Computes the fees, the driver pay and the platform's profit of rides.

    Attributes:
        cost_per_hour: What an hour of driving costs, whoever bears it.
        cost_per_shift_hour: What the platform pays for an hour of a taxi on shift. No price or matching changes it.
        abandonment_cost: What the platform loses for each rider who accepts a price and is then stranded.
        fees: The charges on top of the price.
        driver_share: The share of each price that goes to the driver.
        trip_pay: The rest of the driver's pay.
        minimum_pay: The least that the driver gets for a ride in all.
    """

    cost_per_hour: float = 0.0
    cost_per_shift_hour: float = 0.0
    abandonment_cost: float = 0.0
    fees: tuple[Fee, ...] = ()
    driver_share: float = 0.0
    trip_pay: TripPay = RatePay()
    minimum_pay: TripPay = RatePay()

    pays_drivers: ClassVar[bool]

    @property
    @abstractmethod
    def platform_terms(self) -> PlatformTerms:
        """The platform's own cost of driving, the drivers' share, and the cost of a stranded rider."""

    @abstractmethod
    def gross_earnings(self, prices: Money, terms: PayTerms, tips: Money = 0.0) -> Money:
        """What rides bring to their taxi, before the cost of driving. Drivers judge offers and places by this."""

    @abstractmethod
    def earnings_kept_by_drivers(self, earnings: Money) -> Money:
        """The part of the taxis' earnings that belongs to the drivers, and so is not in the platform's profit."""

    @abstractmethod
    def serving_costs(self, terms: PayTerms, driving_seconds: np.ndarray) -> np.ndarray:
        """What each ride costs the platform, apart from the pay that depends on the price."""

    @abstractmethod
    def pickup_tie_break_per_second(self, riders: Riders) -> float:
        """A small artificial cost for each second of pickup, so that a matching prefers near taxis."""

    @property
    def kept_share(self) -> float:
        """The share of each price that the platform keeps."""
        return 1.0 - self.driver_share

    def revenue(self, terms: PayTerms, pay_weight: float = 1.0) -> Revenue:
        """The price, less what is added to the driver's pay to reach the minimum. It is divided by `kept_share`.

        An objective that cares about drivers counts only the part `pay_weight` of their pay as a cost.
        """
        counted_share = pay_weight * self.driver_share
        if not counted_share or not np.count_nonzero(terms.minimum):
            return WHOLE_PRICE
        price_that_pays_minimum = (terms.minimum - terms.for_trip) / self.driver_share
        return KinkedRevenue(price_that_pays_minimum, loss_rate=counted_share / (1.0 - counted_share))

    def margins(self, prices: Money, terms: PayTerms, serving_costs: Money) -> Money:
        """What the platform would gain from rides at these prices."""
        return self.kept_share * self.revenue(terms).at_prices(prices) - serving_costs

    def break_even_prices(self, terms: PayTerms, serving_costs: Money) -> Money:
        """The prices at which the platform would neither gain nor lose."""
        return self.revenue(terms).price_for(serving_costs / self.kept_share)

    def driver_pay(self, prices: Money, terms: PayTerms) -> Money:
        """What the platform pays drivers for rides: their share of the price plus the trip's pay, or the minimum."""
        return np.maximum(self.driver_share * prices + terms.for_trip, terms.minimum)

    def compute_pay_terms(self, km: Money, seconds: Money, reference_fares: Money, recorded: Money) -> PayTerms:
        """Return the terms of these trips. `recorded` is what the real driver got, or NaN if no record says."""
        return PayTerms(
            for_trip=self.trip_pay.compute(km, seconds, reference_fares, recorded),
            minimum=self.minimum_pay.compute(km, seconds, reference_fares, recorded),
        )

    def driving_cost(self, seconds: Any) -> Money:
        """What this much driving costs, whoever bears it."""
        return self.cost_per_hour / HOUR_SECONDS * seconds

    def platform_driving_cost(self, seconds: Any) -> Money:
        """What this much driving costs the platform."""
        return self.platform_terms.cost_per_hour / HOUR_SECONDS * seconds

    def shift_cost(self, seconds: Any) -> Money:
        """What the platform pays for this much time of taxis on shift."""
        return self.cost_per_shift_hour / HOUR_SECONDS * seconds

    def stranding_cost(self, stranded_riders: Any) -> Money:
        """What the platform loses by stranding this many riders. A mask counts as one rider for each True."""
        return self.abandonment_cost * stranded_riders

    def settle_rides(self, prices: np.ndarray, terms: PayTerms, tips: Money, driving_seconds: np.ndarray) -> Settlement:
        """Split the money of rides. `driving_seconds` includes the pickup and the boarding."""
        driver_pay = self.driver_pay(prices, terms)
        driving_cost = self.driving_cost(driving_seconds)
        return Settlement(
            driver_pay=driver_pay,
            driving_cost=driving_cost,
            profit=prices - driver_pay - terms.bonus - self.platform_driving_cost(driving_seconds),
            earnings=self.gross_earnings(prices, terms, tips) - driving_cost,
            bonus=filled(len(prices), terms.bonus),
        )

    def settle_empty_drives(self, driving_seconds: np.ndarray) -> Settlement:
        """Split the cost of drives that earn no fare: cancelled pickups and repositioning moves."""
        return self.settle_rides(np.zeros(len(driving_seconds)), NO_PAY, 0.0, driving_seconds)

    def add_pay_and_fees(
        self, riders: Riders, recorded_pay: Money = np.nan, tolls_and_taxes: Money = 0.0
    ) -> MarketRiders:
        """Return the riders with the amounts that do not depend on the price: the trip's pay, fees and taxes."""
        fees = np.zeros(len(riders))
        for fee in self.fees:
            fees += fee.charge(riders)
        terms = self.compute_pay_terms(riders.distance_km, riders.trip_seconds, riders.reference_fare, recorded_pay)
        return MarketRiders(
            **vars(riders),
            driver_pay=terms.for_trip,
            minimum_pay=terms.minimum,
            bonus=np.zeros(len(riders)),
            fee=fees,
            quoted_wait_seconds=np.full(len(riders), np.nan),
            tolls_and_taxes=np.full(len(riders), tolls_and_taxes),
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class OwnedFleet(PaymentRules):
    """The simplest rules, as in the paper: the platform keeps the whole price and bears the cost of driving."""

    pays_drivers = False

    @cached_property
    def platform_terms(self) -> PlatformTerms:
        return PlatformTerms(self.cost_per_hour, None, self.abandonment_cost)

    def gross_earnings(self, prices: Money, terms: PayTerms, tips: Money = 0.0) -> Money:
        return prices

    def earnings_kept_by_drivers(self, earnings: Money) -> Money:
        return np.zeros_like(earnings)

    def serving_costs(self, terms: PayTerms, driving_seconds: np.ndarray) -> np.ndarray:
        return self.driving_cost(driving_seconds)

    def pickup_tie_break_per_second(self, riders: Riders) -> float:
        return 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class PaidDrivers(PaymentRules):
    """The platform pays its drivers for each ride. The drivers keep their tips and bear the cost of driving.

    Attributes:
        platform_cost_per_hour: What an hour of driving costs the platform. It is 0, unless a policy sets
            `cost_per_hour` on its own copy of a window.
    """

    platform_cost_per_hour: float = 0.0

    pays_drivers = True

    @cached_property
    def platform_terms(self) -> PlatformTerms:
        return PlatformTerms(self.platform_cost_per_hour, self.driver_share, self.abandonment_cost)

    def gross_earnings(self, prices: Money, terms: PayTerms, tips: Money = 0.0) -> Money:
        return self.driver_pay(prices, terms) + terms.bonus + tips

    def earnings_kept_by_drivers(self, earnings: Money) -> Money:
        return earnings

    def serving_costs(self, terms: PayTerms, driving_seconds: np.ndarray) -> np.ndarray:
        # With no share of the price, it is known in advance whether the minimum applies.
        fixed_pay = terms.for_trip if self.driver_share else np.maximum(terms.for_trip, terms.minimum)
        return self.platform_driving_cost(driving_seconds) + fixed_pay + terms.bonus

    def pickup_tie_break_per_second(self, riders: Riders) -> float:
        if not len(riders):
            return 0.0
        return PICKUP_TIE_BREAK_FARES_PER_SECOND * (float(np.add.reduce(riders.reference_fare)) / len(riders))


def rules_from_terms(terms: PlatformTerms) -> PaymentRules:
    """Make the rules for a window whose amounts were set by a user's program, and not by the engine."""
    if terms.driver_share is None:
        return OwnedFleet(cost_per_hour=terms.cost_per_hour, abandonment_cost=terms.abandonment_cost)
    return PaidDrivers(
        platform_cost_per_hour=terms.cost_per_hour,
        driver_share=terms.driver_share,
        abandonment_cost=terms.abandonment_cost,
    )


NO_COSTS = OwnedFleet()
