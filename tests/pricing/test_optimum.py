import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from pricing import Gaussian, Linear, Market, Sigmoid, optimal_prices
from tests.pricing.markets import CURVES, cvxpy_optimum, random_market, random_nearby_edges

TIGHT = {"tol_gap_abs": 1e-9, "tol_gap_rel": 1e-9, "tol_feas": 1e-9, "max_step_fraction": 0.9}


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@pytest.mark.parametrize("curve", ["linear", "sigmoid"])
def test_agrees_with_cvxpy(curve):
    for seed in range(200):
        market = random_market(seed, curve)
        assert optimal_prices(market).bound == pytest.approx(cvxpy_optimum(market, **TIGHT), rel=1e-6, abs=1e-6), seed


@pytest.mark.parametrize("curve", CURVES)
def test_flow_is_feasible_and_the_gap_closes(curve):
    for seed in range(1500):
        market = random_market(seed, curve, largest=(5, 12, 40)[seed % 3])
        solution = optimal_prices(market)
        used = solution.flow > 0
        earned = (solution.flow[used] * (solution.prices + np.where(used, market.weights, 0))[used]).sum()
        assert solution.gap <= 1e-9, seed
        assert earned == pytest.approx(solution.bound, abs=1e-9)
        assert (solution.flow.sum(axis=1) <= market.capacity + 1e-9).all()
        assert (solution.flow.sum(axis=0) <= market.size * market.acceptance(solution.prices) + 1e-9).all()


@given(st.sampled_from(list(CURVES)), st.integers(0, 10**6), st.sampled_from([1e-3, 1, 1e4]), st.sampled_from([1, 500]))
def test_gap_closes_at_any_scale_of_money_and_volume(curve, seed, dollars, volume):
    rng = np.random.default_rng(seed)
    weights = -dollars * rng.uniform(0, 9, (7, 15))
    fares = dollars * rng.uniform(4, 30, 15)
    market = Market(weights, CURVES[curve](fares), volume, volume * rng.random(15) * 3, "poisson")
    assert optimal_prices(market).gap <= 1e-9


@given(st.sampled_from(list(CURVES)), st.integers(0, 10**6), st.integers(0, 300), st.integers(0, 120))
def test_edges_implied_by_positions_lose_nothing(curve, seed, taxis, riders):
    rng = np.random.default_rng(seed)
    edges = random_nearby_edges(rng, taxis, riders, longest_reach=np.inf)
    fares = CURVES[curve](rng.uniform(4, 30, riders))
    implied = optimal_prices(Market(edges, fares))
    listed = optimal_prices(Market(edges.matrix(), fares))
    assert implied.bound == pytest.approx(listed.bound, rel=1e-11)
    assert implied.prices == pytest.approx(listed.prices, rel=1e-8)


@pytest.mark.parametrize("curve", [Linear(10, 15), Sigmoid(13, 1.65), Gaussian(13, 3)])
@pytest.mark.parametrize("cost", [-40, 0, 7, 12, 14.5])
def test_one_rider_pays_the_monopoly_price(curve, cost):
    search = optimize.minimize_scalar(
        lambda x: -(x - cost) * curve.acceptance(x), bounds=(0, 15 if isinstance(curve, Linear) else 25)
    )
    solution = optimal_prices(Market([[-cost]], curve))
    assert solution.prices[0] == pytest.approx(search.x, abs=1e-3)
    assert solution.bound == pytest.approx(-search.fun, rel=1e-5)


def test_a_group_without_an_edge_gets_no_offer():
    solution = optimal_prices(Market([[-1, -np.inf]], Linear(10, 15)))
    assert solution.prices.tolist() == [10, np.inf]


def test_an_edge_list_gives_the_same_market():
    for seed in range(100):
        market = random_market(seed, "sigmoid")
        resources, groups = np.nonzero(np.isfinite(market.weights))
        listed = Market.from_edges(
            resources, groups, market.weights[resources, groups], market.curve,
            market.capacity, market.size, market.arrivals, market.fixed_prices,
        )  # fmt: skip
        assert optimal_prices(listed).bound == pytest.approx(optimal_prices(market).bound)


def test_a_group_equals_its_members_listed_one_by_one():
    rng = np.random.default_rng(0)
    weights = -rng.uniform(0, 8, (6, 4))
    fares = rng.uniform(8, 30, 4)
    sizes = np.array([3, 1, 4, 2])
    grouped = optimal_prices(Market(weights, CURVES["sigmoid"](fares), size=sizes))
    copied = optimal_prices(Market(weights.repeat(sizes, axis=1), CURVES["sigmoid"](fares.repeat(sizes))))
    assert grouped.prices.repeat(sizes) == pytest.approx(copied.prices)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Market([[np.nan]], Linear(1, 2)), "weights must be finite"),
        (lambda: Market([1, 2], Linear(1, 2)), r"\(resources, groups\)"),
        (lambda: Market([[0, 0]], Linear([1, 1, 1], 2)), "3 groups"),
        (lambda: Market([[0]], Linear(1, 2), capacity=-1), "capacity must be finite and not negative"),
        (lambda: Market([[0]], Linear(1, 2), size=1.5), "size must be whole"),
        (lambda: Market([[0]], Linear(1, 2), arrivals="normal"), "binomial"),
        (lambda: Market.from_edges([0, 0], [0, 0], [1, 2], Linear(1, 2)), "listed twice"),
        (lambda: Linear([1, 3], [2, 3]), "high must be above low, but entry 1"),
        (lambda: Sigmoid(1, 0), "scale must be positive"),
        (lambda: optimal_prices(Market([[0]], Linear(1, 2)), method="grid"), "method must be"),
    ],
)
def test_bad_arguments_are_named(build, message):
    with pytest.raises(ValueError, match=message):
        build()
