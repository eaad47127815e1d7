import numpy as np
import pytest

from pricing import Market, optimal_prices
from tests.pricing.markets import CURVES, random_market


@pytest.mark.parametrize("curve", CURVES)
def test_comes_within_delta_of_the_exact_solver(curve):
    for seed in range(25):
        market = random_market(seed, curve, largest=7)
        exact = optimal_prices(market)
        scaled = optimal_prices(market, method="capacity-scaling", delta=1e-4)
        assert scaled.bound <= exact.bound + 1e-9
        assert scaled.bound == pytest.approx(exact.bound, rel=1e-4, abs=1e-3)
        assert np.array_equal(np.isinf(scaled.prices), np.isinf(exact.prices))
        free = ~market.is_fixed
        assert scaled.flow.sum(axis=0)[free] == pytest.approx(exact.flow.sum(axis=0)[free], abs=1e-3)


def test_the_gap_shrinks_with_delta():
    rng = np.random.default_rng(1)
    market = Market(-rng.uniform(0, 6, (5, 9)), CURVES["sigmoid"](rng.uniform(8, 30, 9)))
    coarse, fine = (optimal_prices(market, method="capacity-scaling", delta=delta).gap for delta in (0.25, 1e-3))
    assert fine < 1e-4 < coarse
