"""The payment rules that a scenario asks for, and the kinds of fee.

The arithmetic of the rules is in `pricing.policies.payment`, because a policy's window needs it too.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from pricing.policies.payment import Fee, OwnedFleet, PaidDrivers, PaymentRules, RatePay, RecordedPay
from pricing.policies.riders_and_taxis import Riders
from simulator.city.zones import ZoneTable
from simulator.scenario.schema import Scenario


@dataclass(frozen=True, eq=False)
class ZoneFee:
    """A fixed amount that is due once for each trip that starts or ends in some zones."""

    amount: float
    in_zone: np.ndarray  # a mask, by zone number

    def charge(self, riders: Riders) -> np.ndarray:
        is_due = self.in_zone[riders.origin_zone] | self.in_zone[riders.destination_zone]
        return self.amount * is_due


def build_fees(scenario: Scenario, zones: ZoneTable) -> list[Fee]:
    """Make every fee of the scenario."""
    fees: list[Fee] = []
    for keys in scenario.fees:
        in_zone = zones.named(keys.zones, f"`fees`, the fee of {keys.amount:g}")
        fees.append(ZoneFee(keys.amount, in_zone))
    return fees


def build_payment_rules(scenario: Scenario, zones: ZoneTable, recorded: dict[str, float]) -> PaymentRules:
    """Make the scenario's rules. `recorded` has the figures of the replayed records, which `pay: recorded` needs."""
    common: dict[str, Any] = {
        "cost_per_hour": scenario.cost_per_hour,
        "abandonment_cost": scenario.riders.abandonment_cost,
        "fees": tuple(build_fees(scenario, zones)),
    }
    pay = scenario.drivers.pay
    if pay is None:
        return OwnedFleet(**common)
    if pay == "recorded":
        return PaidDrivers(trip_pay=RecordedPay(usual_share=1 - recorded["take_rate"]), **common)
    return PaidDrivers(trip_pay=RatePay(pay.per_km, pay.per_minute), driver_share=pay.share, **common)
