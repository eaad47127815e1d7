"""Compiling or loading the solver before anything is timed."""

from functools import cache

from pricing import Linear, Market, expected_profit, optimal_prices


@cache
def warm_up() -> None:
    market = Market([[0.0]], Linear(1, 2))
    expected_profit(market, optimal_prices(market).prices, draws=1)
