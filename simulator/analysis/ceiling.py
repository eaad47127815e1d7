"""An upper bound on the expected profit of any policy, by Lagrangian relaxation of taxi time. See docs/lookahead.md."""

import math
from collections.abc import Callable

import numpy as np
import scipy  # loads `optimize` on first use, which a plain run is spared

from simulator.behaviour.money import profit
from simulator.engine.quoting import with_waits
from simulator.time.clock import HOUR_SECONDS
from simulator.time.spans import seconds_within
from simulator.world.day import Day

KNOT_SECONDS = 1800
MOST_KNOTS = 200
SAMPLED_REQUESTS = 10_000  # for choosing the rents; any rents give a valid bound
MOST_START_TIMES = 12
GRACES_SECONDS = (1200, 2400, 4800)  # any gives a valid bound too


def profit_ceiling(day: Day) -> float:
    """Rent out the fleet's time, and let every rider be priced as a monopoly with no other limit and no pickup."""
    if day.scored.start == day.scored.stop:
        return 0.0
    relaxations = [_Relaxation(day, grace) for grace in GRACES_SECONDS]
    best, (_, rents) = min(((each, each.good_rents()) for each in relaxations), key=lambda pair: pair[1][0])
    return best.bound(rents)


class _Relaxation:
    """Rents are dollars for each taxi-second, one for each step of the fleet plan.

    A ride may outlast its cab's time on the roster. So each cab is paid for `grace_seconds` more, and a ride is charged
    only until that long after the next time when any cab goes in. That keeps "rides charged <= cabs paid" true.
    """

    def __init__(self, day: Day, grace_seconds: float) -> None:
        self.world, self.grace_seconds, timeline = day.world, grace_seconds, day.world.timeline
        boarding_seconds = self.world.scenario.riders.boarding_seconds
        # No rider is told a shorter wait than the boarding.
        self.riders = with_waits(day.riders.take(np.arange(day.scored.start, day.scored.stop)), boarding_seconds)
        self.busy_seconds = self.riders.trip_seconds + boarding_seconds
        self.edges = np.unique(np.clip(self.world.fleet_plan.edges, timeline.start, timeline.end))
        out, back = day.roster.cab_spans()
        self.taxi_seconds = seconds_within(self.edges, out, back + grace_seconds)
        self.going_in = np.unique(np.append(back, np.inf))
        windows_before = (self.riders.requested_at - timeline.start) // timeline.window_seconds
        self.first_dispatch = timeline.start + (windows_before + 1) * timeline.window_seconds

    def good_rents(self) -> tuple[float, np.ndarray]:
        """About the bound that they give, and the rents."""
        stride = math.ceil(len(self.riders) / SAMPLED_REQUESTS)
        sample, middles = slice(None, None, stride), (self.edges[:-1] + self.edges[1:]) / 2
        knots = np.linspace(
            self.edges[0], self.edges[-1], min(math.ceil(np.ptp(self.edges) / KNOT_SECONDS) + 1, MOST_KNOTS)
        )
        shapes = np.array([np.interp(middles, knots, unit) for unit in np.eye(len(knots))]) / HOUR_SECONDS
        starts = self.first_dispatch[sample]
        until = self.charged_until(starts, self.busy_seconds[sample])
        hours = np.array([self.rent(shape, starts, until) for shape in shapes])
        supply_hours = shapes @ self.taxi_seconds / stride

        monopoly = self._monopoly(sample)

        def dual(per_hour: np.ndarray) -> tuple[float, np.ndarray]:
            surplus, acceptance = monopoly(per_hour @ hours)
            return surplus + per_hour @ supply_hours, supply_hours - hours @ acceptance

        best = scipy.optimize.minimize(
            dual, np.zeros(len(knots)), jac=True, method="L-BFGS-B", bounds=[(0, None)] * len(knots)
        )
        return best.fun, best.x @ shapes

    def bound(self, rents: np.ndarray) -> float:
        """Each rider pays the least rent over the times at which they could be dispatched."""
        scenario, riders = self.world.scenario, self.riders
        choices = max(math.ceil(scenario.patience_seconds / scenario.window_seconds), 1)
        stride = math.ceil(choices / MOST_START_TIMES)
        least = np.full(len(riders), np.inf)
        for delay in range(0, choices, stride):
            # One trial stands for `stride` dispatch times, so it pays only for the stretch that they all share.
            began = self.first_dispatch + delay * scenario.window_seconds
            shared_from = began + (stride - 1) * scenario.window_seconds
            least = np.minimum(least, self.rent(rents, shared_from, self.charged_until(began, self.busy_seconds)))
        return float(rents @ self.taxi_seconds + self._monopoly(slice(None))(np.maximum(least, 0.0))[0])

    def charged_until(self, began: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        return np.minimum(
            began + seconds, self.going_in[self.going_in.searchsorted(began, "right")] + self.grace_seconds
        )

    def rent(self, rents: np.ndarray, since: np.ndarray, until: np.ndarray) -> np.ndarray:
        paid = np.append(0.0, np.cumsum(rents * np.diff(self.edges)))
        return np.interp(until, self.edges, paid) - np.interp(since, self.edges, paid)

    def _monopoly(self, chosen: slice) -> Callable[[np.ndarray], tuple[float, np.ndarray]]:
        """From these riders' rents to the most that the platform can expect of them, and their chances of riding."""
        world, riders = self.world, self.riders.take(np.arange(len(self.riders))[chosen])
        curve, kept = world.willingness.of(riders), 1 - (world.pay.driver_share or 0.0)
        driving = world.scenario.cost_per_hour / HOUR_SECONDS * self.busy_seconds[chosen]
        serving = -profit(world.pay, driver_pay=riders.driver_pay, cost=driving)
        low, high = (multiple * riders.reference_fare for multiple in world.scenario.price_limits.multiples)

        def best(rent: np.ndarray) -> tuple[float, np.ndarray]:
            costs = (rent + serving) / kept
            prices = np.clip(curve.best_price(costs), low, high)
            rides = curve.acceptance(prices) * (prices > costs)
            return float(kept * (rides * (prices - costs)).sum()), rides

        return best
