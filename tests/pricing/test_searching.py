"""The Hungarian method and the simplex method share no search, so each checks the other."""

from unittest import mock

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing import CustomCurve, Market, Sigmoid, optimal_prices, searching
from pricing.edges import NearbyEdges
from pricing.flow import auction, edge_lists
from pricing.flow.state import allocate_state
from pricing.revenue import KinkedRevenue
from tests.pricing.markets import CURVES, cvxpy_optimum, random_market, with_random_limits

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


def awkward_market(seed, curve):
    """With ties, empty sides, wages, fixed prices and, two times in three, price limits."""
    market = random_market(seed, curve, largest=40)
    return with_random_limits(seed, market) if seed % 3 else market


def paid_drivers(seed, curve):
    """With a minimum pay, a weight on surplus, and money of any size."""
    rng = np.random.default_rng(seed)
    dollars = rng.choice([1e-3, 1, 1e4])
    fares = dollars * rng.uniform(8, 40, 60)
    return Market(
        -dollars * rng.uniform(0, 3, (25, 60)),
        CURVES[curve](fares),
        max_price=3 * fares,
        surplus_weight=rng.choice([0, 0.5, 1]),
        revenue=KinkedRevenue(fares * rng.uniform(0.5, 2, 60), loss_rate=3.0),
    )


def by_hungarian_method(market):
    with mock.patch.object(searching, "_limit_visits", return_value=np.inf):
        return optimal_prices(market)


def by_simplex_method(market):
    """It fails if the method gives up."""
    with mock.patch.multiple(searching, _limit_visits=lambda market: 0, solve=mock.Mock(side_effect=AssertionError)):
        return optimal_prices(market)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize("make", [dense_market, tight_window, posted_prices, awkward_market, paid_drivers])
def test_both_methods_reach_the_optimum(make, curve):
    finishing = mock.Mock(wraps=searching._solve_from_below)
    for seed in range(100):
        market = make(seed, curve)
        with mock.patch.multiple(searching, _limit_visits=lambda market: 0, _solve_from_below=finishing):
            solution = optimal_prices(market)
        assert solution.gap <= 1e-9, seed
        assert solution.bound == pytest.approx(by_hungarian_method(market).bound, rel=1e-9, abs=1e-9), seed
        assert (solution.flow.sum(axis=1) <= market.capacity + 1e-9).all(), seed
    assert finishing.call_count <= (10 if make is awkward_market else 0)  # Its ties can make the simplex give up.


@given(st.sampled_from([dense_market, tight_window, posted_prices]), seeds)
def test_both_methods_end_at_the_same_shadow_prices(make, seed):
    """A waiting rider's own taxi has a range of them, and `lookahead` learns from the one that is returned."""
    market = make(seed, "sigmoid")
    expected = by_hungarian_method(market)
    solution = by_simplex_method(market)
    assert solution.shadow_prices == pytest.approx(expected.shadow_prices, abs=1e-6)
    assert solution.prices == pytest.approx(expected.prices, abs=1e-6)


@given(st.sampled_from([dense_market, tight_window]), seeds)
def test_with_a_linear_curve_no_optimal_shadow_price_is_below_that_of_the_simplex_method(make, seed):
    market = make(seed, "linear")
    assert (by_simplex_method(market).shadow_prices <= by_hungarian_method(market).shadow_prices + 1e-6).all()


def test_the_least_shadow_price_is_the_value_of_the_first_rider_who_is_left_out():
    fixed_prices = np.arange(1.0, 21.0)
    market = Market(np.zeros((5, 20)), Sigmoid(1, 1), fixed_prices=fixed_prices)
    assert by_simplex_method(market).shadow_prices == pytest.approx(np.full(5, 15.0))


def test_a_demand_that_is_tiny_but_not_zero_raises_the_shadow_price():
    """The second rider would accept a price of $20 with a chance of 1e-13, so the taxi is worth the first one's $40."""
    market = Market(np.zeros((1, 3)), Sigmoid(-9, 1), fixed_prices=[40, np.nan, 20])
    assert by_simplex_method(market).shadow_prices == pytest.approx([40])
    assert by_hungarian_method(market).shadow_prices == pytest.approx([40])


def test_the_simplex_method_prices_a_custom_curve():
    curve = CustomCurve(lambda prices: np.exp(-((prices / 30) ** 2)), low=0, high=150)
    market = Market(-np.random.default_rng(0).uniform(0, 9, (8, 50)), curve)
    assert by_simplex_method(market).prices == pytest.approx(by_hungarian_method(market).prices)


@given(st.sampled_from([dense_market, tight_window, posted_prices]), seeds, st.sampled_from([0, 3, 100]))
def test_wherever_the_simplex_method_gives_up_the_hungarian_method_finishes(make, seed, highest_price):
    def give_up(capacity, groups, knots, graph, prices, *_):
        prices[:] = np.random.default_rng(seed).uniform(0, highest_price, len(prices))

    market = make(seed, "sigmoid")
    with mock.patch.multiple(searching, solve_by_simplex=give_up, _limit_visits=lambda market: 0):
        solution = optimal_prices(market)
    assert solution.gap <= 1e-9
    assert solution.prices == pytest.approx(by_hungarian_method(market).prices, abs=1e-6)


@pytest.mark.parametrize("huge", [1e6, 1e12])
def test_a_huge_resource_does_not_overfill_the_small_ones(huge):
    rng = np.random.default_rng(0)
    weights = -rng.uniform(0, 6, (5, 40))
    weights[0, 1:] = weights[1:, 0] = -np.inf
    market = Market(weights, Sigmoid(rng.uniform(8, 40, 40), 3), [huge, 1, 1, 1, 1], [2 * huge] + [1] * 39)
    assert optimal_prices(market).flow[1:].sum(axis=1) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("seed", range(6))
def test_a_tight_window_agrees_with_cvxpy(seed):
    market = tight_window(seed, "linear")
    assert optimal_prices(market).bound == pytest.approx(cvxpy_optimum(market), rel=1e-6)


@numba.njit
def estimate_prices(capacity, groups, knots, graph):
    state = allocate_state(capacity, groups, knots)
    edges = edge_lists.allocate_edge_lists(len(groups), len(capacity) * len(groups))
    edge_lists.list_edges(state, graph, edges)
    prices = np.empty(len(capacity))
    auction.run_auction(state, edges, auction.allocate_auction(len(capacity), len(groups)), prices)
    return prices


@pytest.mark.parametrize("curve", CURVES)
def test_the_auction_comes_near_the_shadow_prices(curve):
    market = tight_window(0, curve, 100, 250)
    problem = (market.capacity, searching._describe_groups(market), market.curve.knots(250), market.edges.graph)
    shadow_prices = optimal_prices(market).shadow_prices
    assert np.median(np.abs(estimate_prices(*problem) - shadow_prices)) < 0.1 * np.median(shadow_prices)
