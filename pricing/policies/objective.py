"""What the platform maximises: (1 - w) x profit + w x welfare, where w is the welfare weight.

Welfare is profit plus the riders' surplus, the drivers' surplus and public revenue. So the objective counts profit in
full, and each of those three at w. The pay of a driver therefore costs only 1 - w of its amount.

The solver needs the value of a ride before its price is chosen. It has the form `price_weight * sale_value(price) -
serving_costs`. With w = 0, that is the ride's profit, as the payment rules give it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pricing.curves import Curve
from pricing.policies.payment import HOUR_SECONDS, NO_COSTS, Money, PaymentRules
from pricing.policies.riders_and_taxis import PayTerms, Riders
from pricing.policies.waiting import INDIFFERENT_TO_WAITS, WaitResponse
from pricing.revenue import Revenue, SaleValue


@dataclass(frozen=True, eq=False)
class Objective:
    """Values rides and whole runs. Pricing, dispatch, tuning and the bounds all ask one such object.

    Attributes:
        payment: Who gets which money.
        welfare_weight: The weight w, from 0 for profit to 1 for welfare.
        wait_response: What waiting costs riders, and how they react to it.
        tips_per_fare: The usual tip, as a share of the reference fare. A rider's own tip is not known in advance.
        reservation_wage: What the median driver requires for an hour. It is 0 if drivers do not choose to work.
    """

    payment: PaymentRules
    welfare_weight: float = 0.0
    wait_response: WaitResponse = INDIFFERENT_TO_WAITS
    tips_per_fare: float = 0.0
    reservation_wage: float = 0.0

    def blend(self, profit: Money, welfare: Money) -> Money:
        """Return the objective's value for this profit and this welfare."""
        return (1 - self.welfare_weight) * profit + self.welfare_weight * welfare

    @cached_property
    def price_weight(self) -> float:
        """What one more unit of a price adds, if the rider's loss is left out. With w = 0, it is the kept share."""
        return 1.0 - (1 - self.welfare_weight) * self.payment.driver_share

    @cached_property
    def surplus_weight(self) -> float:
        """The weight of the riders' surplus in the solver, in which a price has a weight of 1."""
        return min(self.welfare_weight / self.price_weight, 1.0)

    def revenue(self, terms: PayTerms) -> Revenue:
        """The price, less the cost of raising the driver's pay to its minimum. It is divided by `price_weight`."""
        return self.payment.revenue(terms, pay_weight=1 - self.welfare_weight)

    def sale_value(self, curve: Curve, terms: PayTerms) -> SaleValue:
        """The `revenue` with the riders' surplus, for riders who have this acceptance curve."""
        return SaleValue(curve, self.revenue(terms), self.surplus_weight)

    def serving_costs(self, riders: Riders, wait_seconds: Any, tips: Money | None = None) -> np.ndarray:
        """What each ride costs, apart from all that depends on its price. The cost can be negative.

        `wait_seconds` is the time from now until the trip starts. By default, every ride brings the usual tip.
        """
        driving_seconds = riders.trip_seconds + wait_seconds
        platform_costs = self.payment.serving_costs(riders.pay_terms, driving_seconds)
        if not self.welfare_weight:
            return platform_costs
        if tips is None:
            tips = self.tips_per_fare * riders.reference_fare
        paid_on_top = riders.fee + riders.tolls_and_taxes + self.payment.earnings_kept_by_drivers(tips)
        unexpected_wait_cost = self.wait_response.cost_beyond_quote(riders, wait_seconds)
        social_costs = self.payment.driving_cost(driving_seconds) + unexpected_wait_cost - paid_on_top
        return self.blend(platform_costs, social_costs)

    def costs_in_window(self, riders: Riders, wait_seconds: float) -> np.ndarray:
        """The `serving_costs`, plus the driver's time at the reservation wage.

        The accounts charge that wage for hours of work, and not for rides. But more rides bring more drivers to work.
        A window cannot see that happen, so it charges each ride for its own time.
        """
        costs = self.serving_costs(riders, wait_seconds)
        if not self._time_cost_per_second:
            return costs
        return costs + self._time_cost_per_second * (riders.trip_seconds + wait_seconds)

    def driving_cost(self, seconds: Any) -> Money:
        """What this much driving costs."""
        return self.blend(self.payment.platform_driving_cost(seconds), self.payment.driving_cost(seconds))

    @cached_property
    def pickup_cost_per_second(self) -> float:
        """What one more second of pickup adds to the `costs_in_window`."""
        rider_cost = self.welfare_weight * self.wait_response.cost_per_second
        return self.driving_cost(1) + rider_cost + self._time_cost_per_second

    @cached_property
    def driving_cost_per_second(self) -> float:
        """What one more second of driving adds to the `costs_in_window`, if no rider waits for it."""
        return self.driving_cost(1) + self._time_cost_per_second

    @cached_property
    def wait_cost_per_second(self) -> float:
        """What a second of a rider's wait costs in all, if quoted waits follow the real ones.

        Some rider is then quoted a wait that is a second longer. To keep that rider, the platform would have to lower
        the price by the rider's value of that second.
        """
        return self.price_weight * self.wait_response.cost_per_second

    @cached_property
    def _time_cost_per_second(self) -> float:
        return self.welfare_weight * self.reservation_wage / HOUR_SECONDS


PROFIT_WITHOUT_COSTS = Objective(NO_COSTS)
