"""Compiling or loading the solver before anything is timed."""

from functools import cache

import numpy as np

from pricing import Gaussian, Linear, Market, expected_profit, optimal_prices
from pricing.edges import NearbyEdges
from pricing.flow.boxes import compact_order
from pricing.flow.jit import NOTICE
from pricing.searching import FEWEST_TO_ESTIMATE


@cache
def load_solver() -> None:
    """If the search has to be compiled, so is the rest. Otherwise each part is loaded only when it is needed."""
    optimal_prices(Market([[0.0]], Linear(1, 2)))
    if NOTICE.given:
        reach_every_entry_point()


def reach_every_entry_point() -> None:
    taxis_km, riders_km = np.zeros((FEWEST_TO_ESTIMATE, 2)), np.zeros((2 * FEWEST_TO_ESTIMATE, 2))
    nearby = NearbyEdges(taxis_km, taxis_km[compact_order(taxis_km), 0], riders_km, *np.ones((3, len(riders_km))))
    for edges in (nearby, nearby.matrix()):
        market = Market(edges, Gaussian(2, 1))
        expected_profit(market, optimal_prices(market).prices, draws=1)
