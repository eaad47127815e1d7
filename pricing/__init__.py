"""Joint pricing and matching in one market, by the method of Hikima, Akagi and Kim.

Describe a `Market`, find its prices with `optimal_prices`, and `match` those who accept. `expected_profit` says what
any prices earn on average. docs/explanation/solver.md has a worked example.

This package needs nothing from the simulator.
"""

from pricing.curves import Gaussian, Linear, Sigmoid
from pricing.custom_curve import CustomCurve
from pricing.evaluation import expected_profit
from pricing.market import Market
from pricing.matching import match
from pricing.optimum import optimal_prices

__all__ = ["CustomCurve", "Gaussian", "Linear", "Market", "Sigmoid", "expected_profit", "match", "optimal_prices"]
