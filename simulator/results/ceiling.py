"""An upper bound on the expected profit of any policy, by Lagrangian relaxation of taxi time. See docs/lookahead.md."""

import math

import numpy as np
from scipy import optimize

from simulator.clock import HOUR_SECONDS
from simulator.world.fleet_plan import STEP_SECONDS
from simulator.world.world import Day, World

KNOT_SECONDS = 1800
SAMPLED_REQUESTS = 10_000  # for choosing the rents; any rents give a valid bound
MOST_START_TIMES = 12


def ceiling(world: World, day: Day) -> float:
    """Rent out the fleet's time, and let every rider be priced as a monopoly with no other limit and no pickup."""
    if not len(day.trips):
        return 0.0
    relaxation = _Relaxation(world, day)
    return relaxation.bound(relaxation.good_rents())


class _Relaxation:
    """Rents are dollars for each taxi-second, one for each step of the fleet plan."""

    def __init__(self, world: World, day: Day) -> None:
        scenario = world.scenario
        self.world, self.riders = world, day.riders
        steps = np.arange(scenario.start // STEP_SECONDS, -(-scenario.end // STEP_SECONDS))
        self.edges = np.clip(np.append(steps, steps[-1] + 1) * float(STEP_SECONDS), scenario.start, scenario.end)
        taxis = world.fleet_plan[steps].astype(np.float64)
        self.taxi_seconds = taxis * np.diff(self.edges)
        # A ride may outlast a cut in the fleet. Counting it as (fleet now / largest fleet since it began) of a taxi
        # keeps "rides in progress <= fleet" true. Rows are the step in which it began.
        largest_since = np.maximum.accumulate(np.triu(np.tile(taxis, (len(steps), 1))), axis=1)
        self.counted = np.triu(taxis / np.maximum(largest_since, 1.0))
        windows_before = (self.riders.requested_at - scenario.start) // scenario.window_seconds
        self.first_dispatch = scenario.start + (windows_before + 1) * scenario.window_seconds

    def good_rents(self) -> np.ndarray:
        stride = math.ceil(len(self.riders) / SAMPLED_REQUESTS)
        sample, middles = slice(None, None, stride), (self.edges[:-1] + self.edges[1:]) / 2
        knots = np.linspace(self.edges[0], self.edges[-1], math.ceil(np.ptp(self.edges) / KNOT_SECONDS) + 1)
        shapes = np.array([np.interp(middles, knots, unit) for unit in np.eye(len(knots))]) / HOUR_SECONDS
        starts = self.first_dispatch[sample]
        hours = np.array(
            [self._rent(shape, starts, starts, starts + self.riders.trip_seconds[sample]) for shape in shapes]
        )
        supply_hours = shapes @ self.taxi_seconds / stride

        def dual(per_hour: np.ndarray) -> tuple[float, np.ndarray]:
            surplus, acceptance = self._monopoly(per_hour @ hours, sample)
            return surplus + per_hour @ supply_hours, supply_hours - hours @ acceptance

        best = optimize.minimize(
            dual, np.zeros(len(knots)), jac=True, method="L-BFGS-B", bounds=[(0, 1e4)] * len(knots)
        )
        return best.x @ shapes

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
            least = np.minimum(least, self._rent(rents, began, shared_from, began + riders.trip_seconds))
        return float(rents @ self.taxi_seconds + self._monopoly(np.maximum(least, 0.0), slice(None))[0])

    def _rent(self, rents: np.ndarray, began: np.ndarray, since: np.ndarray, until: np.ndarray) -> np.ndarray:
        rates = self.counted * rents
        paid_by_step = np.cumsum(rates * np.diff(self.edges), axis=1)
        row = self._step(began)

        def paid_by(times: np.ndarray) -> np.ndarray:
            step = self._step(times)
            return paid_by_step[row, step] - rates[row, step] * np.maximum(self.edges[step + 1] - times, 0.0)

        return paid_by(until) - paid_by(since)

    def _step(self, times: np.ndarray) -> np.ndarray:
        return np.minimum(
            (times // STEP_SECONDS - self.edges[0] // STEP_SECONDS).astype(np.int64), len(self.counted) - 1
        )

    def _monopoly(self, rent: np.ndarray, chosen: slice) -> tuple[float, np.ndarray]:
        curve = self.world.curve_for(self.riders.reference_fare[chosen])
        costs = rent + self.world.scenario.cost_per_hour / HOUR_SECONDS * self.riders.trip_seconds[chosen]
        prices = curve.best_price(costs)
        acceptance = curve.acceptance(prices)
        return float((acceptance * np.maximum(prices - costs, 0.0)).sum()), acceptance
