"""Joint pricing and matching in one market, after Hikima, Akagi and Kim."""

from pricing.curves import Gaussian, Linear, Sigmoid
from pricing.custom_curve import CustomCurve
from pricing.evaluation import expected_profit
from pricing.market import Market
from pricing.matching import match
from pricing.optimum import optimal_prices

__all__ = ["CustomCurve", "Gaussian", "Linear", "Market", "Sigmoid", "expected_profit", "match", "optimal_prices"]
