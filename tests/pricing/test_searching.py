"""An estimate changes only the time that the search takes."""

from contextlib import contextmanager
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing import Market, optimal_prices, searching
from pricing.edges import NearbyEdges
from tests.pricing.markets import CURVES, cvxpy_optimum

ESTIMATES = "estimate_dense_prices", "estimate_sparse_prices"
curves = st.sampled_from(list(CURVES))
seeds = st.integers(0, 10**6)


def dense_market(seed, curve):
    """Whole dollars give ties, and markets where several shadow prices are optimal."""
    rng = np.random.default_rng(seed)
    weights = np.round(-rng.uniform(0, 6, (20, 50)), seed % 3)
    fares = np.ceil(rng.uniform(4, 60, 50))
    weights[rng.random(weights.shape) < rng.choice([0, 0.7, 0.93])] = -np.inf
    return Market(weights, CURVES[curve](fares), capacity=rng.integers(0, 3, 20))


def tight_window(seed, curve, taxis=40, riders=70):
    """With a pickup limit, riders who already wait, and every other time price limits."""
    rng = np.random.default_rng(seed)
    fares = rng.uniform(8, 40, riders)
    places = rng.normal(0, 2, (taxis + riders, 2))
    edges = NearbyEdges(places[:taxis], rng.random(taxis), places[taxis:], -fares / 4, *np.full((2, riders), 1.5))
    limits = {"min_price": 0.9 * fares, "max_price": 1.5 * fares} if seed % 2 else {}
    return Market(edges, CURVES[curve](fares), fixed_prices=np.where(rng.random(riders) < 0.1, fares, np.nan), **limits)


def posted_prices(seed, curve):
    """Many small groups share a few taxis."""
    rng = np.random.default_rng(seed)
    weights = -rng.uniform(0, 6, (1 + seed % 3, 150))
    fares = rng.uniform(8, 40, 150)
    return Market(weights, CURVES[curve](fares), size=rng.exponential(0.1, 150), arrivals="poisson")


def from_zero(market):
    with mock.patch.multiple(searching, FEWEST_TO_ESTIMATE=np.inf, MIN_GROUPS_TO_ESTIMATE_IF_NARROW=np.inf):
        return optimal_prices(market)


@contextmanager
def estimating(instead):
    with mock.patch.multiple(searching, **{name: instead(getattr(searching, name)) for name in ESTIMATES}):
        yield


@given(st.sampled_from([dense_market, tight_window, posted_prices]), curves, seeds)
def test_any_estimate_leads_to_the_same_prices(make, curve, seed):
    def at_random(state, *_):
        state.start_prices[:] = np.random.default_rng(seed).uniform(0, 100, len(state.start_prices))
        return 0.1

    market = make(seed, curve)
    with estimating(lambda _: at_random):
        misled = optimal_prices(market)
    for solution in (misled, optimal_prices(market)):
        assert solution.gap <= 1e-9
        assert solution.prices == pytest.approx(from_zero(market).prices, abs=1e-7)


@given(seeds)
def test_a_tight_window_ends_at_the_least_shadow_prices(seed):
    """A waiting rider's own taxi has a range of them, and `lookahead` learns from the one that is returned."""
    market = tight_window(2 * seed, "sigmoid")
    assert optimal_prices(market).shadow_prices == pytest.approx(from_zero(market).shadow_prices, abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_a_tight_window_agrees_with_cvxpy(seed):
    market = tight_window(seed, "linear")
    assert optimal_prices(market).bound == pytest.approx(cvxpy_optimum(market), rel=1e-6)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("is_dense", [True, False])
def test_a_scarce_market_starts_near_its_shadow_prices(curve, is_dense):
    def noted(estimate):
        return lambda state, *rest: (estimate(state, *rest), starts.append(state.start_prices.copy()))[0]

    rng = np.random.default_rng(0)
    starts = []
    dense = Market(-rng.uniform(0, 6, (40, 100)), CURVES[curve](rng.uniform(8, 40, 100)))
    with estimating(noted):
        shadow_prices = optimal_prices(dense if is_dense else tight_window(0, curve, 100, 250)).shadow_prices
    assert np.median(np.abs(starts[0] - shadow_prices)) < 0.1 * np.median(shadow_prices)
