import numpy as np
import pytest

from pricing import CustomCurve, Market, optimal_prices
from tests.pricing.markets import CURVES

RNG = np.random.default_rng(0)
WEIGHTS = -RNG.uniform(0, 9, (6, 11))
FARES = RNG.uniform(8, 30, 11)


@pytest.mark.parametrize(("name", "low", "high"), [("linear", 1, 1.5), ("sigmoid", -3, 6), ("gaussian", -1, 4)])
def test_a_built_in_curve_given_as_a_function_has_the_same_optimum(name, low, high):
    built_in = CURVES[name](FARES)
    custom = optimal_prices(Market(WEIGHTS, CustomCurve(built_in.acceptance, low * FARES, high * FARES)))
    exact = optimal_prices(Market(WEIGHTS, built_in))
    assert custom.gap < 1e-9
    assert custom.bound == pytest.approx(exact.bound, rel=1e-9)
    assert custom.prices == pytest.approx(exact.prices, rel=1e-4)


def test_exponential_acceptance_adds_its_mean_to_the_cost():
    curve = CustomCurve(lambda prices: np.exp(-prices / 4), low=0, high=120)
    assert optimal_prices(Market([[-3, -5], [-9, -9]], curve)).prices == pytest.approx([7, 9], abs=1e-3)


def test_both_solvers_agree_on_a_curve_that_starts_below_one():
    market = Market(WEIGHTS, CustomCurve(lambda prices: 0.9 * (1 - (prices / 40) ** 2), low=0, high=40))
    assert optimal_prices(market).gap < 1e-9
    assert optimal_prices(market, "capacity-scaling").bound == pytest.approx(optimal_prices(market).bound, rel=1e-5)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: x / 10, "it rises"),
        (lambda x: 2 - x / 5, "probability"),
        (lambda x: x * np.nan, "probability"),
        (lambda x: 1 / (1 + x) ** 8, "log-concave"),
        (lambda x: np.exp(-x / 10), "fall to 0"),
        (lambda x: np.minimum(0.5, 1 - x / 10), "flat"),
        (lambda x: 1.0 * (x < 5), "continuous"),
    ],
)
def test_breaking_assumption_1_is_explained(function, message):
    with pytest.raises(ValueError, match=f"Assumption 1.*{message}"):
        CustomCurve(function, low=0, high=10)
