"""Who gained what from a run, and the run's totals.

The money of each job was split by the payment rules when it was booked. The accounts add it up, and
subtract the costs of the riders who were stranded and of the taxis' shifts.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pricing.policies.payment import PaymentRules
from simulator.engine.event_log import EventLog, LegKind
from simulator.results.elasticity import measure_elasticity
from simulator.results.ledger import EMPTY_KINDS, TAXI_STATES, Ledger
from simulator.results.market import summarise_market
from simulator.time.clock import HOUR_SECONDS
from simulator.time.spans import time_since
from simulator.world.day import Day
from simulator.world.replay import wait_quantiles


@dataclass(frozen=True, eq=False)
class Accounts:
    """The money and the welfare of a finished run. Unless it says otherwise, an array is by scored request."""

    ledger: Ledger

    @property
    def payment(self) -> PaymentRules:
        return self.ledger.world.payment

    @cached_property
    def of_rival(self) -> "Accounts | None":
        return Accounts(self.ledger.of_rival) if self.ledger.of_rival else None

    @property
    def by_platform(self) -> list["Accounts"]:
        """These accounts, and then the rival's if there is one."""
        return [self, self.of_rival] if self.of_rival else [self]

    def by_request(self, of_rides: np.ndarray, of_cancellations: Any = None, otherwise: float = 0) -> np.ndarray:
        """Turn values for the ledger's rides, and perhaps for its cancellations, into an array by scored request."""
        column = np.zeros(len(self.ledger.trips), of_rides.dtype)
        # Many columns hold only zeros, and those take no memory until they are written to.
        if otherwise or of_rides.any():
            column[:] = otherwise
            column[self.ledger.served_rows] = of_rides
        if of_cancellations is not None:
            column[self.ledger.cancelled_rows] = of_cancellations
        return column

    @cached_property
    def is_served(self) -> np.ndarray:
        return self.by_request(np.ones(len(self.ledger.served_rows), bool))

    @cached_property
    def is_stranded(self) -> np.ndarray:
        """Whether the rider accepted a price, and then gave up or cancelled."""
        return self.ledger.answers.accepted & ~self.is_served

    @cached_property
    def taxi_sent_at(self) -> np.ndarray:
        """When a taxi was sent to the rider, or NaN if none was."""
        return self.by_request(self.ledger.rides.sent_at, self.ledger.cancellations.sent_at, otherwise=np.nan)

    @cached_property
    def booked_at(self) -> np.ndarray:
        """When the request's money was booked: as a taxi was sent, or as the rider gave up. It is NaN otherwise."""
        times = self.taxi_sent_at.copy()
        times[self.ledger.gave_up.rows] = self.ledger.gave_up.time
        return times

    @cached_property
    def waited_until(self) -> np.ndarray:
        """When the rider boarded, cancelled or gave up. It is NaN if the rider declined the price."""
        times = np.where(self.is_served, self.ledger.picked_up_at, self.ledger.cancelled_at)
        times[self.ledger.gave_up.rows] = self.ledger.gave_up.time
        return times

    @cached_property
    def revenue(self) -> np.ndarray:
        return self.by_request(self.ledger.ride_prices)

    @cached_property
    def driver_pay(self) -> np.ndarray:
        return self.by_request(self.ledger.rides.driver_pay)

    @cached_property
    def bonuses(self) -> np.ndarray:
        return self.by_request(self.ledger.rides.bonus)

    @cached_property
    def driving_cost(self) -> np.ndarray:
        """The cost of the pickup and the trip, whoever bears it."""
        return self.by_request(self.ledger.rides.driving_cost, self.ledger.cancellations.driving_cost)

    @cached_property
    def earnings(self) -> np.ndarray:
        """What the request brought to its taxi, less the cost of driving."""
        return self.by_request(self.ledger.rides.earnings, self.ledger.cancellations.earnings)

    @cached_property
    def fees(self) -> np.ndarray:
        day = self.ledger.day
        solo_fees = self._paid_if_served(day.riders.fee)
        is_shared = self.ledger.sharing.is_shared
        return np.where(is_shared, self._paid_if_served(day.shared_fees), solo_fees) if is_shared.any() else solo_fees

    @cached_property
    def tips(self) -> np.ndarray:
        return self._paid_if_served(self.ledger.day.tips)

    @cached_property
    def tolls_and_taxes(self) -> np.ndarray:
        return self._paid_if_served(self.ledger.day.tolls_and_taxes)

    @property
    def public_revenue(self) -> np.ndarray:
        return self.fees + self.tolls_and_taxes

    @cached_property
    def stranding_cost(self) -> np.ndarray:
        return self.payment.stranding_cost(self.is_stranded)

    @cached_property
    def profit_by_request(self) -> np.ndarray:
        """The platform's profit from each request. Repositioning and shifts belong to no request, and are left out."""
        return self.by_request(self.ledger.rides.profit, self.ledger.cancellations.profit) - self.stranding_cost

    @property
    def profit(self) -> float:
        """The platform's profit from the whole run."""
        return float(self.profit_by_request.sum() + self.ledger.moves.profit.sum()) - self.shift_cost_until(np.inf)

    def shift_costs(self, edges: np.ndarray) -> np.ndarray:
        """Return what the taxis' scored time on shift costs, between each two edges."""
        if not self.payment.cost_per_shift_hour:
            return np.zeros(len(edges) - 1)
        timeline = self.ledger.world.timeline
        return self.payment.shift_cost(self.ledger.seconds_on_shift(edges.clip(timeline.start, timeline.end)))

    def shift_cost_until(self, seconds: float) -> float:
        return float(self.shift_costs(np.array([-np.inf, seconds]))[0])

    @cached_property
    def rider_surplus(self) -> np.ndarray:
        """What the ride was worth to the rider, less its price, fees and wait. A stranded rider has only the wait.

        The choice model gives the most that a rider would pay on top of the usual tip, tolls and taxes. Those
        amounts are therefore part of both the ride's worth and its cost, and they cancel out here.

        With pooling, the equivalent price stands for the price and the fees of the chosen ride, for the rider's taste,
        and for the expected detour. A rider who shares then also bears the difference from the real detour.
        With a rival, it stands for the two offers of a rider who compares, and for their taste in apps.
        """
        ledger = self.ledger
        world = ledger.world
        served = ledger.rides.request
        worth = world.choice_model.highest_payment(ledger.day.riders.take(served), ledger.day.acceptance_draw[served])
        waiting_cost = world.willingness.cost_of_wait(np.nan_to_num(self.waited_until - ledger.trips.requested_at))
        paid = self.by_request(ledger.answers.equivalent_price[ledger.served_rows])
        surplus = self.by_request(worth) - paid - self._paid_if_served(ledger.day.riders.fee) - waiting_cost
        if world.delay_cost_per_second:
            expected_seconds = ledger.sharing.expected_detour_seconds[ledger.served_rows]
            surprise_seconds = self.by_request(ledger.delays_seconds - ledger.waits_seconds - expected_seconds)
            surplus -= world.delay_cost_per_second * surprise_seconds * ledger.sharing.is_shared
        return surplus

    @cached_property
    def hours_by_driver(self) -> np.ndarray:
        """How long each driver worked during the scored time."""
        timeline = self.ledger.world.timeline
        changes = self.ledger.all_shift_changes
        # A start adds all the time until the end, and a stop takes its remainder away again.
        seconds_left = timeline.end - np.clip(changes.time, timeline.start, timeline.end)
        return np.bincount(changes.taxi, changes.sign * seconds_left, len(self.ledger.day.roster)) / HOUR_SECONDS

    def reservation_pay(self, times: np.ndarray) -> np.ndarray:
        """Return the least that the drivers at work would have accepted for their time, from each time to the next."""
        changes = self.ledger.all_shift_changes
        wage_changes = changes.sign * self.ledger.day.reservation_wages[changes.taxi]
        return np.diff(time_since(times, changes.time, wage_changes)) / HOUR_SECONDS

    def totals(self) -> dict[str, Any]:
        """Return the figures of the run's summary. A mean over nobody is None."""
        ours = self.own_totals()
        return ours | summarise_market(ours, self.of_rival.own_totals() if self.of_rival else None)

    def own_totals(self) -> dict[str, Any]:
        """Return the figures of this platform alone."""
        return (
            self._money_totals()
            | self._rider_totals()
            | self._fleet_totals()
            | self._welfare_totals()
            | self._loss_totals()
        )

    def _money_totals(self) -> dict[str, Any]:
        loaded_legs = [self.ledger.legs[kind] for kind, state in TAXI_STATES.items() if state == "trip"]
        revenue = float(self.revenue.sum())
        driver_pay = float(self.driver_pay.sum())
        bonuses = float(self.bonuses.sum())
        tips = float(self.tips.sum())
        tolls_and_taxes = float(self.tolls_and_taxes.sum())
        fees = float(self.fees.sum())
        cost_of_requests = float(self.driving_cost.sum())
        trip_cost = self.payment.driving_cost(float(sum((legs.end - legs.start).sum() for legs in loaded_legs)))
        repositioning_cost = float(self.ledger.moves.driving_cost.sum())
        shift_cost = self.shift_cost_until(np.inf)
        return {
            "profit": self.profit,
            "revenue": revenue,
            "cost": cost_of_requests + repositioning_cost + shift_cost,
            "pickup_cost": cost_of_requests - trip_cost,
            "trip_cost": trip_cost,
            "repositioning_cost": repositioning_cost,
            "shift_cost": shift_cost,
            "driver_pay": driver_pay,
            "bonuses": bonuses,
            "tips": tips,
            "tolls_and_taxes": tolls_and_taxes,
            "fees": fees,
            "abandonment_cost": float(self.stranding_cost.sum()),
            "riders_paid": revenue + tips + tolls_and_taxes + fees,
            "take_rate": _ratio(revenue - driver_pay - bonuses, revenue),
        }

    def _rider_totals(self) -> dict[str, Any]:
        ledger = self.ledger
        revenue = self.revenue.sum()
        reference_fares = float(ledger.trips.fare[ledger.served_rows].sum())
        requests = len(ledger.trips)
        latent_requests = int(ledger.day.is_latent[ledger.scored].sum())
        accepted = int(ledger.answers.accepted.sum())
        served = len(ledger.served_rows)
        cancelled = len(ledger.cancelled_rows)
        return {
            "requests": requests,
            "latent_requests": latent_requests,
            "accepted": accepted,
            "served": served,
            "declined": requests - accepted,
            "no_offer": int(np.isinf(ledger.answers.price).sum()),
            "abandoned": accepted - served - cancelled,
            "cancelled": cancelled,
            "refused_by_drivers": ledger.count_refusals(),
            "service_rate": _ratio(served, requests),
            "trip_level": _ratio(served, requests - latent_requests),
            "abandonment_rate": _ratio(accepted - served, accepted),
            "mean_wait_seconds": _ratio(ledger.waits_seconds.sum(), served),
            "mean_delay_seconds": _ratio(ledger.delays_seconds.sum(), served),
            "shared_rate": _ratio(ledger.had_company.sum(), served),
            "sharing_choice_rate": _ratio(ledger.sharing.is_shared[ledger.served_rows].sum(), served),
            **wait_quantiles(ledger.waits_seconds),
            "mean_price": _ratio(revenue, served),
            "reference_fares": reference_fares,
            "price_level": _ratio(revenue, reference_fares),
            "elasticity": measure_elasticity(ledger),
        }

    def _fleet_totals(self) -> dict[str, Any]:
        timeline = self.ledger.world.timeline
        seconds_by_state = self.ledger.taxi_seconds(np.array([timeline.start, timeline.end]))
        seconds_on_shift = float(np.sum(list(seconds_by_state.values())))
        return {
            "utilisation": _ratio(seconds_by_state["trip"][0], seconds_on_shift),
            "mean_taxis": seconds_on_shift / (timeline.end - timeline.start),
            "vehicle_km": float(sum(self.ledger.measure_km(kind).sum() for kind in LegKind)),
            "empty_km": float(sum(self.ledger.measure_km(kind).sum() for kind in EMPTY_KINDS)),
        }

    def _welfare_totals(self) -> dict[str, Any]:
        """Welfare is profit plus three other parts. A payment from one party to another does not change it."""
        timeline = self.ledger.world.timeline
        earnings = float(self.earnings.sum() + self.ledger.moves.earnings.sum())
        reservation_pay = float(self.reservation_pay(np.array([timeline.start, timeline.end]))[0])
        other_parts = {
            "rider_surplus": float(self.rider_surplus.sum()),
            "driver_surplus": float(self.payment.earnings_kept_by_drivers(earnings)) - reservation_pay,
            "public_revenue": float(self.public_revenue.sum()),
        }
        welfare = self.profit + sum(other_parts.values())
        return {
            "driver_earnings_per_hour": _ratio(earnings, self.hours_by_driver.sum()),
            **other_parts,
            "welfare": welfare,
            "objective": self.ledger.world.objective.blend(self.profit, welfare),
        }

    def _loss_totals(self) -> dict[str, Any]:
        losses = -self.profit_by_request[self.is_served & (self.profit_by_request < 0)]
        return {"rides_at_a_loss": len(losses), "loss_on_rides": float(losses.sum())}

    def _paid_if_served(self, amounts_by_request_id: np.ndarray) -> np.ndarray:
        amounts = amounts_by_request_id[self.ledger.scored]
        return amounts * self.is_served if amounts.any() else np.zeros(len(amounts))


class RunningProfit:
    """Reads the profit from the log of a run that is still going. In the end, it sums to `Accounts.profit`."""

    def __init__(self, day: Day, log: EventLog) -> None:
        self._ledger = Ledger(day, log)
        self._entries_read: dict[str, int] = {}
        self._shift_cost_so_far = 0.0

    def collect_new_profit(self) -> float:
        """Return the scored profit that has been booked since the last call."""
        ledger = self._ledger
        profit = 0.0
        stranded_count = 0
        for rides in self._take_new_entries("rides"):
            profit += rides.profit[ledger.is_scored(rides.request)].sum()
        for cancellations in self._take_new_entries("cancellations"):
            is_scored = ledger.is_scored(cancellations.request)
            profit += cancellations.profit[is_scored].sum()
            stranded_count += is_scored.sum()
        for moves in self._take_new_entries("moves"):
            profit += moves.profit[ledger.is_move_scored(moves.sent_at)].sum()
        for window in self._take_new_entries("windows"):
            stranded_count += ledger.is_scored(window.gave_up).sum()
        return float(profit - ledger.world.payment.stranding_cost(stranded_count)) - self._take_new_shift_cost()

    def _take_new_shift_cost(self) -> float:
        log = self._ledger.log
        if not log.windows:
            return 0.0
        earlier_cost = self._shift_cost_so_far
        # A ledger remembers what it has read from the log, so this needs a new one.
        self._shift_cost_so_far = Accounts(Ledger(self._ledger.day, log)).shift_cost_until(log.windows[-1].time)
        return self._shift_cost_so_far - earlier_cost

    def _take_new_entries(self, list_name: str) -> list[Any]:
        entries = getattr(self._ledger.log, list_name)
        first_new = self._entries_read.get(list_name, 0)
        self._entries_read[list_name] = len(entries)
        return entries[first_new:]


def _ratio(total: float, count: float) -> float | None:
    return float(total / count) if count else None
