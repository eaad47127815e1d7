from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing import CustomCurve, Gaussian, Linear, Market, Sigmoid, expected_profit, match, optimal_prices
from pricing.edges import EdgeList, EdgeMatrix, NearbyEdges
from pricing.flow.graph import NEARBY
from tests.pricing.markets import (
    CURVES,
    cvxpy_optimum_within_limits,
    random_limits,
    random_market,
    random_nearby_edges,
    with_limits,
    with_random_limits,
)
from tests.pricing.test_optimum import TIGHT
from tests.pricing.test_searching import dense_market

curve_names = st.sampled_from(list(CURVES))
seeds = st.integers(0, 10**6)


def assert_optimal(market, solution):
    """The flow is feasible at prices within the limits, it earns the bound, and the gap closes."""
    prices = solution.prices
    flow = solution.sparse_flow
    fixed = market.is_fixed
    offered = np.isfinite(solution.marginal_costs) & ~fixed
    assert ((market.min_price <= prices) & (prices <= market.max_price) & np.isfinite(prices))[offered].all()
    assert (prices[~offered & ~fixed] == np.inf).all()
    assert (prices == market.fixed_prices)[fixed].all()
    assert (solution.flow.sum(axis=1) <= market.capacity + 1e-9).all()
    assert (solution.flow.sum(axis=0) <= market.size * market.acceptance(prices) + 1e-9).all()
    assert flow.amount @ (prices[flow.group] + flow.weight) == pytest.approx(solution.bound, abs=1e-9)
    assert solution.gap <= 1e-9


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("curve", ["linear", "sigmoid"])
def test_agrees_with_cvxpy(curve):
    for seed in range(200):
        market = with_random_limits(seed, random_market(seed, curve))
        expected = cvxpy_optimum_within_limits(market, **TIGHT)
        assert optimal_prices(market).bound == pytest.approx(expected, rel=1e-6, abs=1e-6), seed


@pytest.mark.parametrize("layout", [EdgeMatrix, EdgeList.from_matrix])
@pytest.mark.parametrize("curve", CURVES)
def test_the_gap_closes_on_a_matrix_and_on_a_list(curve, layout):
    for seed in range(500):
        market = with_random_limits(seed, random_market(seed, curve, largest=(5, 12, 40)[seed % 3]))
        market.edges = layout(market.weights)
        assert_optimal(market, optimal_prices(market))


@given(curve_names, seeds, st.integers(1, 300), st.integers(1, 120))
def test_the_gap_closes_on_edges_that_are_never_listed(curve, seed, taxis, riders):
    rng = np.random.default_rng(seed)
    edges = random_nearby_edges(rng, taxis, riders, longest_reach=20)
    fares = CURVES[curve](rng.uniform(4, 30, riders))
    market, listed = (with_random_limits(seed, Market(each, fares)) for each in (edges, edges.matrix()))
    with mock.patch.object(NearbyEdges, "matrix", side_effect=AssertionError("the edges were listed")):
        solution = optimal_prices(market)
    assert edges.graph.layout == NEARBY
    assert_optimal(market, solution)
    assert solution.bound == pytest.approx(optimal_prices(listed).bound, rel=1e-11)


@given(curve_names, seeds)
def test_the_gap_closes_from_estimated_shadow_prices(curve, seed):
    market = with_random_limits(seed, dense_market(seed, curve))
    assert_optimal(market, optimal_prices(market))


@given(curve_names, seeds, st.sampled_from([1e-3, 1, 1e4]), st.sampled_from([1, 500]))
def test_the_gap_closes_at_any_scale_of_money_and_volume(curve, seed, dollars, volume):
    rng = np.random.default_rng(seed)
    weights = -dollars * rng.uniform(0, 9, (7, 15))
    fares = dollars * rng.uniform(4, 30, 15)
    market = with_random_limits(
        seed, Market(weights, CURVES[curve](fares), volume, volume * rng.random(15) * 3, "poisson")
    )
    assert optimal_prices(market).gap <= 1e-9


@pytest.mark.parametrize(("name", "low", "high"), [("linear", 1, 1.5), ("sigmoid", -3, 6), ("gaussian", -1, 4)])
def test_a_custom_curve_has_the_optimum_of_its_built_in_twin(name, low, high):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        weights = -rng.uniform(0, 9, (3, 8))
        fares = rng.uniform(8, 30, 8)
        built_in = with_random_limits(seed, Market(weights, CURVES[name](fares)))
        curve = CustomCurve(built_in.curve.acceptance, low * fares, high * fares)
        market = Market(weights, curve, min_price=built_in.min_price, max_price=built_in.max_price)
        solution = optimal_prices(market)
        assert_optimal(market, solution)
        assert solution.bound == pytest.approx(optimal_prices(built_in).bound, rel=1e-9)


@pytest.mark.parametrize("curve", CURVES)
def test_capacity_scaling_honours_limits(curve):
    for seed in range(25):
        market = with_random_limits(seed, random_market(seed, curve, largest=7))
        exact = optimal_prices(market)
        scaled = optimal_prices(market, method="capacity-scaling", delta=1e-5)
        offered = np.isfinite(exact.prices) & ~market.is_fixed
        assert ((market.min_price <= scaled.prices) & (scaled.prices <= market.max_price))[offered].all()
        assert scaled.bound <= exact.bound + 1e-9
        assert scaled.bound == pytest.approx(exact.bound, rel=1e-4, abs=1e-3)


def test_clipping_the_unlimited_optimum_earns_less():
    """Two groups share a taxi. Once the first may pay only 4, the second should be charged less and get more of it."""
    free = Market([[0, 0]], Linear(0, 20), size=2)
    market = with_limits(free, None, [4, np.inf])
    solution = optimal_prices(market)
    assert solution.prices == pytest.approx([4, 12])
    assert solution.flow[0] == pytest.approx([0.2, 0.8])  # though 1.6 of the first group accept
    assert solution.bound == pytest.approx(0.2 * 4 + 0.8 * 12)

    clipped = np.minimum(optimal_prices(free).prices, market.max_price)
    assert clipped == pytest.approx([4, 15])
    assert optimal_prices(with_limits(free, clipped, clipped)).bound == pytest.approx(0.5 * 4 + 0.5 * 15)


@pytest.mark.parametrize("curve", [Linear(10, 15), Sigmoid(13, 1.65), Gaussian(13, 3)])
@pytest.mark.parametrize(("floor", "cap"), [(0, 8), (0, 11), (12, 13), (14, 30), (16, 30), (12, 12)])
@pytest.mark.parametrize("cost", [-40, 7, 12.5])
def test_a_lone_group_pays_its_clipped_monopoly_price(curve, floor, cap, cost):
    grid = np.arange(1000 * floor, 1000 * cap + 1) / 1000
    solution = optimal_prices(Market([[-cost]], curve, min_price=floor, max_price=cap))
    assert solution.prices[0] == pytest.approx(np.clip(curve.best_price(cost), floor, cap))
    assert solution.bound == pytest.approx((np.maximum(grid - cost, 0) * curve.acceptance(grid)).max(), abs=1e-6)


def test_a_floor_equal_to_the_cap_leaves_only_the_matching():
    solution = optimal_prices(Market([[-1, -3, -6]], Linear(0, 20), min_price=5, max_price=5))
    assert solution.prices.tolist() == [5, 5, 5]
    assert solution.flow[0] == pytest.approx([0.75, 0.25, 0])


def test_a_minimum_wage_is_a_negative_cap():
    solution = optimal_prices(Market([[20]], Linear(-20, 0), max_price=-15))
    assert (solution.prices[0], solution.bound) == pytest.approx((-15, 0.75 * 5))


def test_fixed_prices_and_groups_without_an_edge_ignore_limits():
    weights = [[-1, -1, -np.inf]]
    fixed_prices = [30, 2, np.nan]
    solution = optimal_prices(Market(weights, Linear(10, 15), 2, fixed_prices=fixed_prices, min_price=14, max_price=20))
    assert solution.prices.tolist() == [30, 2, np.inf]
    assert solution.bound == 30


@pytest.mark.parametrize("curve", CURVES)
def test_infinite_limits_change_nothing(curve):
    for seed in range(50):
        market = random_market(seed, curve)
        plain = optimal_prices(market)
        limited = optimal_prices(with_limits(market, -np.inf, np.inf))
        assert np.array_equal(plain.prices, limited.prices)
        assert np.array_equal(plain.flow, limited.flow)


@pytest.mark.parametrize("arrivals", ["binomial", "poisson"])
def test_limited_prices_keep_the_guarantee(arrivals):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        curve = CURVES["sigmoid"](rng.uniform(8, 30, 8))
        market = Market(-rng.uniform(0, 6, (3, 8)), curve, 1, 2, arrivals, None, *random_limits(seed, curve, 8))
        solution = optimal_prices(market)
        estimate = expected_profit(market, solution.prices, draws=500)
        noise = 4 * estimate.standard_error
        assert (1 - 1 / np.e) * solution.bound - noise <= estimate.mean <= solution.bound + noise


def test_matching_rations_those_who_accept_a_cap():
    market = Market([[-1]], Linear(10, 15), capacity=2, size=5, max_price=8)
    matching = match(market, optimal_prices(market).prices, counts=5)
    assert (matching.counts.tolist(), matching.profit) == ([2], 14)


def test_an_edge_list_takes_limits_and_counts_groups_by_them():
    market = Market.from_edges([0, 1], [0, 1], [0, 0], Linear(0, 20), min_price=[12, 0, 0], max_price=[15, 7, 9])
    assert optimal_prices(market).prices.tolist() == [12, 7, np.inf]


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"min_price": [1, 5], "max_price": 4}, "group 1 has min_price 5.0 above its max_price 4.0; lower min_price"),
        ({"min_price": [1, np.nan]}, "min_price must be finite, or -inf for no floor, but entry 1 is nan"),
        ({"max_price": np.nan}, "max_price must be finite, or inf for no cap"),
        ({"min_price": np.inf}, "min_price must be finite, or -inf for no floor"),
        ({"max_price": -np.inf}, "max_price must be finite, or inf for no cap"),
        ({"max_price": [1, 2, 3]}, "max_price must be one number, or one for each of the 2 groups"),
        ({"min_price": "low"}, "min_price must hold numbers"),
    ],
)
def test_bad_limits_say_what_to_change(limits, message):
    with pytest.raises(ValueError, match=message):
        Market([[0, 0]], Linear(1, 2), **limits)
