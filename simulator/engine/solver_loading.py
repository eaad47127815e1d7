"""Compiling the solver, or loading it from the disk, before anything is timed."""

from functools import cache

import numpy as np

from pricing import Gaussian, Linear, Market, expected_profit, match, optimal_prices
from pricing.edges import NearbyEdges
from pricing.flow.array_functions import load_compiled_functions
from pricing.flow.jit import NOTICE
from pricing.searching import MIN_GROUPS_FOR_SIMPLEX
from pricing.space import STRAIGHT_LINES
from simulator.scenario.schema import Scenario


@cache
def load_solver() -> None:
    """Solve a tiny market. If that had to compile the solver, compile all its other parts too.

    Otherwise the compiled parts are on the disk, and each is loaded only when it is first needed.
    """
    optimal_prices(Market([[0.0]], Linear(1, 2)))
    if NOTICE.given:
        reach_every_entry_point()


def load_kernels(scenario: Scenario) -> None:
    """Load the solver, and whatever other compiled code this scenario needs."""
    load_solver()
    if scenario.pooling:
        from simulator.engine.pooling.loading import load_pooling_kernels  # slow to import

        load_pooling_kernels()


def reach_every_entry_point() -> None:
    """Load every compiled function. The market here is just large and scarce enough for the simplex method."""
    load_compiled_functions()
    taxi_count = MIN_GROUPS_FOR_SIMPLEX
    rider_count = 2 * MIN_GROUPS_FOR_SIMPLEX
    taxi_km = np.zeros((taxi_count, 2))
    STRAIGHT_LINES.nearest_km(taxi_km, taxi_km)
    nearby = NearbyEdges(
        resource_position=taxi_km,
        resource_cost=np.zeros(taxi_count),
        group_position=np.zeros((rider_count, 2)),
        group_weight=np.ones(rider_count),
        cost_per_distance=np.ones(rider_count),
        reach=np.ones(rider_count),
    )
    market = Market(nearby, Gaussian(2, 1))
    prices = optimal_prices(market).prices
    match(market, prices, counts=1)
    expected_profit(market, prices, draws=1)
