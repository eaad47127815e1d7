"""An upper bound on the expected profit of any policy, by Lagrangian relaxation of taxi time. See docs/lookahead.md."""

import math

import numpy as np
from scipy import optimize

from simulator.clock import HOUR_SECONDS
from simulator.results.spells import seconds_within
from simulator.world.day import Day

KNOT_SECONDS = 1800
MOST_KNOTS = 200
SAMPLED_REQUESTS = 10_000  # for choosing the rents; any rents give a valid bound
MOST_START_TIMES = 12
GRACES_SECONDS = (1200, 2400, 4800)  # any gives a valid bound too


def ceiling(day: Day) -> float:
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
        self.riders = day.riders.take(np.arange(day.scored.start, day.scored.stop))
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
        until = self.charged_until(starts, self.riders.trip_seconds[sample])
        hours = np.array([self.rent(shape, starts, until) for shape in shapes])
        supply_hours = shapes @ self.taxi_seconds / stride

        def dual(per_hour: np.ndarray) -> tuple[float, np.ndarray]:
            surplus, acceptance = self._monopoly(per_hour @ hours, sample)
            return surplus + per_hour @ supply_hours, supply_hours - hours @ acceptance

        best = optimize.minimize(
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
            least = np.minimum(least, self.rent(rents, shared_from, self.charged_until(began, riders.trip_seconds)))
        return float(rents @ self.taxi_seconds + self._monopoly(np.maximum(least, 0.0), slice(None))[0])

    def charged_until(self, began: np.ndarray, seconds: np.ndarray) -> np.ndarray:
        return np.minimum(
            began + seconds, self.going_in[self.going_in.searchsorted(began, "right")] + self.grace_seconds
        )

    def rent(self, rents: np.ndarray, since: np.ndarray, until: np.ndarray) -> np.ndarray:
        paid = np.append(0.0, np.cumsum(rents * np.diff(self.edges)))
        return np.interp(until, self.edges, paid) - np.interp(since, self.edges, paid)

    def _monopoly(self, rent: np.ndarray, chosen: slice) -> tuple[float, np.ndarray]:
        curve = self.world.curve_for(self.riders.reference_fare[chosen])
        costs = rent + self.world.scenario.cost_per_hour / HOUR_SECONDS * self.riders.trip_seconds[chosen]
        prices = curve.best_price(costs)
        acceptance = curve.acceptance(prices)
        return float((acceptance * np.maximum(prices - costs, 0.0)).sum()), acceptance
