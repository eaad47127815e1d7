"""Compiling or loading the solver before anything is timed."""

from functools import cache

import numpy as np

from pricing import Gaussian, Market, expected_profit, optimal_prices
from pricing.optimum import FEWEST_RESOURCES_TO_ESTIMATE


@cache
def warm_up() -> None:
    """A dense, scarce market with a Gaussian curve reaches every compiled entry point."""
    taxis = FEWEST_RESOURCES_TO_ESTIMATE
    market = Market(np.zeros((taxis, 2 * taxis)), Gaussian(2, 1))
    expected_profit(market, optimal_prices(market).prices, draws=1)
