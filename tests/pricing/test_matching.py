import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import linear_sum_assignment

from pricing import Linear, Market, expected_profit, match, optimal_prices
from tests.pricing.markets import CURVES, random_market


def assignment_profit(market, prices, counts):
    """The slow twin: one row for each unit of capacity and one column for each participant."""
    gains = np.maximum(market.weights + np.where(np.isfinite(prices), prices, -np.inf), 0)
    gains = gains.repeat(market.capacity.astype(int), axis=0).repeat(counts, axis=1)
    return gains[linear_sum_assignment(gains, maximize=True)].sum()


def enumerated_profit(market, prices):
    def distribution(size, acceptance, is_fixed):
        if is_fixed or market.arrivals == "binomial":
            return stats.binom.pmf(np.arange(size + 1), size, acceptance)
        head = stats.poisson.pmf(np.arange(market.capacity.sum()), size * acceptance)
        return np.append(head, 1 - head.sum())  # more than the whole capacity makes no difference

    odds = list(map(distribution, market.size, market.acceptance(prices), market.is_fixed))
    return sum(
        np.prod([odds[group][count] for group, count in enumerate(counts)])
        * assignment_profit(market, prices, np.array(counts, dtype=int))
        for counts in itertools.product(*(range(len(group)) for group in odds))
    )


@given(st.integers(0, 10**6), st.sampled_from([4, 15, 70]))
def test_matching_equals_an_assignment_on_copies(seed, largest):
    market = random_market(seed, "linear", largest)
    prices = optimal_prices(market).prices
    counts = np.random.default_rng(seed).integers(0, 4, market.group_count)
    matching = match(market, prices, counts)
    assert matching.profit == pytest.approx(assignment_profit(market, prices, counts))
    assert (np.bincount(matching.resources, matching.counts, market.resource_count) <= market.capacity).all()
    assert (np.bincount(matching.groups, matching.counts, market.group_count) <= counts).all()


@pytest.mark.parametrize("curve", CURVES)
def test_expected_profit_lies_within_the_papers_bounds(curve):
    for seed in range(100):
        market = random_market(seed, curve, largest=3, largest_amount=2)
        solution = optimal_prices(market)
        exact = enumerated_profit(market, solution.prices)
        assert (1 - 1 / np.e) * solution.bound - 1e-9 <= exact <= solution.bound + 1e-9, seed


def test_monte_carlo_finds_the_enumerated_mean():
    for seed in range(60):
        market = random_market(seed, "sigmoid", largest=3, largest_amount=2)
        prices = optimal_prices(market).prices
        estimate = expected_profit(market, prices, draws=3000, seed=seed)
        assert abs(estimate.mean - enumerated_profit(market, prices)) <= 4 * estimate.standard_error + 0.01, seed


def test_the_standard_error_is_that_of_a_coin():
    estimate = expected_profit(Market([[0]], Linear(0, 2)), [1], draws=10_000)
    assert estimate.standard_error == pytest.approx(0.005, rel=0.01)


def test_nan_prices_are_refused():
    with pytest.raises(ValueError, match="prices must be numbers"):
        match(Market([[0]], Linear(0, 2)), [np.nan], [1])
