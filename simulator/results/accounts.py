"""Who gained what from a run, and its totals."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from simulator.behaviour.money import earnings, profit
from simulator.behaviour.waits import wait_quantiles
from simulator.results.ledger import Ledger
from simulator.time.clock import HOUR_SECONDS
from simulator.time.spans import time_since


@dataclass(frozen=True, eq=False)
class Accounts:
    """Unless its name says otherwise, an array has a row for each scored request."""

    ledger: Ledger

    def if_served(self, values: np.ndarray, otherwise: float = 0.0) -> np.ndarray:
        column = np.full(len(self.ledger.trips), otherwise, values.dtype)
        column[self.ledger.served] = values
        return column

    @cached_property
    def is_served(self) -> np.ndarray:
        return self.if_served(np.ones(len(self.ledger.served), bool))

    @cached_property
    def is_stranded(self) -> np.ndarray:
        return self.ledger.quotes.accepted & ~self.is_served

    @cached_property
    def settled_at(self) -> np.ndarray:
        """When its money is booked: as a taxi is sent, or the rider gives up. NaN for those who declined."""
        ledger, times = self.ledger, self.if_served(self.ledger.rides.dispatched_at, np.nan)
        times[ledger.cancelled], times[ledger.abandonments[0]] = (
            ledger.cancellations.dispatched_at,
            ledger.abandonments[1],
        )
        return times

    @cached_property
    def waited_until(self) -> np.ndarray:
        ledger, times = self.ledger, self.settled_at.copy()
        times[ledger.served], times[ledger.cancelled] = ledger.rides.picked_up_at, ledger.cancellations.cancelled_at
        return times

    @cached_property
    def fares(self) -> np.ndarray:
        return self.if_served(self.ledger.fares)

    @cached_property
    def driver_pay(self) -> np.ndarray:
        return self.if_served(self.ledger.rides.driver_pay)

    @cached_property
    def cost(self) -> np.ndarray:
        cost = self.if_served(self.ledger.rides.cost)
        cost[self.ledger.cancelled] = self.ledger.cancellations.cost
        return cost

    @cached_property
    def fees(self) -> np.ndarray:
        return self._paid(self.ledger.day.riders.fee)

    @cached_property
    def tips(self) -> np.ndarray:
        return self._paid(self.ledger.day.tips_and_taxes[0])

    @cached_property
    def tolls_and_taxes(self) -> np.ndarray:
        return self._paid(self.ledger.day.tips_and_taxes[1])

    @cached_property
    def abandonment_cost(self) -> np.ndarray:
        return self.ledger.world.scenario.riders.abandonment_cost * self.is_stranded

    @cached_property
    def profits(self) -> np.ndarray:
        kept = profit(self.ledger.world.pay, fares=self.fares, driver_pay=self.driver_pay, cost=self.cost)
        return kept - self.abandonment_cost

    @cached_property
    def profits_of_moves(self) -> np.ndarray:
        return profit(self.ledger.world.pay, cost=self.ledger.moves.cost)

    @property
    def profit(self) -> float:
        return float(self.profits.sum() + self.profits_of_moves.sum())

    @cached_property
    def earnings(self) -> np.ndarray:
        return earnings(
            self.ledger.world.pay, fares=self.fares, driver_pay=self.driver_pay, tips=self.tips, cost=self.cost
        )

    @cached_property
    def surplus(self) -> np.ndarray:
        """What the ride was worth to the rider, less its price, fees and wait. The stranded have only the wait.

        The acceptance curve gives the most that a rider would pay on top of the usual tip, tolls and taxes. Those are
        therefore part of the ride's worth as well as of its cost, and cancel here.
        """
        ledger, willingness = self.ledger, self.ledger.world.willingness
        worth = willingness.highest_payment(
            ledger.day.riders.take(ledger.rides.request), ledger.day.acceptance_draw[ledger.rides.request]
        )
        waiting = willingness.cost_of_wait(np.nan_to_num(self.waited_until - ledger.trips.requested_at))
        return self.if_served(worth) - self.fares - self.fees - waiting

    @property
    def public_revenue(self) -> np.ndarray:
        return self.fees + self.tolls_and_taxes

    @property
    def are_drivers_paid(self) -> bool:
        """If they are not, what their taxis earn is the platform's profit, and must not count twice."""
        return self.ledger.world.pay.driver_share is not None

    def reservation_pay(self, edges: np.ndarray) -> np.ndarray:
        """Between each two edges: what the drivers at work would have wanted for that time."""
        drivers, times, signs = self.ledger.shift_changes
        return np.diff(time_since(edges, times, signs * self.ledger.day.reservation_wages[drivers])) / HOUR_SECONDS

    @cached_property
    def hours_by_driver(self) -> np.ndarray:
        timeline, (drivers, times, signs) = self.ledger.world.timeline, self.ledger.shift_changes
        seconds_left = timeline.end - np.clip(times, timeline.start, timeline.end)
        return np.bincount(drivers, signs * seconds_left, len(self.ledger.day.roster)) / HOUR_SECONDS

    def totals(self) -> dict[str, Any]:
        """A mean over nobody is None."""
        return self._money() | self._riders() | self._fleet() | self._everyone() | self._losses()

    def _money(self) -> dict[str, Any]:
        rides, moving_cost = self.ledger.rides, float(self.ledger.moves.cost.sum())
        hourly = self.ledger.world.scenario.cost_per_hour / HOUR_SECONDS
        revenue, trip_cost = float(self.fares.sum()), float((rides.dropped_off_at - rides.picked_up_at).sum()) * hourly
        lines = ("driver_pay", "tips", "tolls_and_taxes", "fees", "abandonment_cost")
        sums = {name: float(getattr(self, name).sum()) for name in lines}
        return {
            "profit": self.profit,
            "revenue": revenue,
            "cost": float(self.cost.sum()) + moving_cost,
            "pickup_cost": float(self.cost.sum()) - trip_cost,
            "trip_cost": trip_cost,
            "repositioning_cost": moving_cost,
            **sums,
            "riders_paid": revenue + sums["tips"] + sums["tolls_and_taxes"] + sums["fees"],
            "take_rate": _ratio(revenue - sums["driver_pay"], revenue),
        }

    def _riders(self) -> dict[str, Any]:
        ledger, revenue = self.ledger, self.fares.sum()
        requests, accepted, served = len(ledger.trips), int(ledger.quotes.accepted.sum()), len(ledger.served)
        return {
            "requests": requests,
            "accepted": accepted,
            "served": served,
            "declined": requests - accepted,
            "no_offer": int(np.isinf(ledger.quotes.price).sum()),
            "abandoned": accepted - served - len(ledger.cancelled),
            "cancelled": len(ledger.cancelled),
            "service_rate": _ratio(served, requests),
            "abandonment_rate": _ratio(accepted - served, accepted),
            "mean_wait_seconds": _ratio(ledger.waits_seconds.sum(), served),
            **wait_quantiles(ledger.waits_seconds),
            "mean_price": _ratio(revenue, served),
            "price_level": _ratio(revenue, ledger.trips.fare[ledger.served].sum()),
        }

    def _fleet(self) -> dict[str, Any]:
        timeline = self.ledger.world.timeline
        seconds = self.ledger.taxi_seconds(np.array([timeline.start, timeline.end]))
        on_shift = float(np.sum(list(seconds.values())))
        return {
            "utilisation": _ratio(seconds["trip"][0], on_shift),
            "mean_taxis": on_shift / (timeline.end - timeline.start),
        }

    def _everyone(self) -> dict[str, Any]:
        """Welfare is the sum of four parts, so money that only changes hands leaves it as it was."""
        timeline = self.ledger.world.timeline
        earned = float(self.earnings.sum() - self.ledger.moves.cost.sum())
        reservation_pay = float(self.reservation_pay(np.array([timeline.start, timeline.end]))[0])
        parts = {
            "rider_surplus": float(self.surplus.sum()),
            "driver_surplus": (earned if self.are_drivers_paid else 0.0) - reservation_pay,
            "public_revenue": float(self.public_revenue.sum()),
        }
        return {
            "driver_earnings_per_hour": _ratio(earned, self.hours_by_driver.sum()),
            **parts,
            "welfare": self.profit + sum(parts.values()),
        }

    def _losses(self) -> dict[str, Any]:
        losses = -self.profits[self.is_served & (self.profits < 0)]
        return {"rides_at_a_loss": len(losses), "loss_on_rides": float(losses.sum())}

    def _paid(self, by_request_id: np.ndarray) -> np.ndarray:
        return by_request_id[self.ledger.day.scored] * self.is_served


def _ratio(total: float, count: float) -> float | None:
    return float(total / count) if count else None
