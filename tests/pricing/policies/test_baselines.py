import numpy as np
import pytest
from scipy import sparse

from pricing import Linear, Market
from pricing.policies import Lookahead, MinCostFlow
from pricing.policies.bandit import LinearBandit
from pricing.policies.maps import Maps
from pricing.policies.surge import Surge
from pricing.uniform_prices import myerson_prices
from tests.building import window_of


def maps_case(taxis_km):
    """Zone 1 has trips of 4 and 2 km at q = $4 a km. Zone 2, far away, has one of 1 km at q = $8. Driving is free."""
    return window_of(taxis_km, [(0, 0), (0, 0.1), (50, 0)], [1, 1, 2], [4, 2, 1], [16, 8, 8])


def test_maps_on_a_case_worked_by_hand():
    # The grid is 4 x 1.05^k. Zone 1 has S(p) = 3 - p / 2 and C = 6, and one taxi can carry D(1) = 4 km, so
    # L(1, p) = min(18 - 3p, 4) p: 17.64 at k = 2, 18.52 at k = 3 and 16.60 at k = 4. It charges 4.6305 a km.
    # Zone 2 gets no taxi. p S(p) is largest at 4 in zone 1, and at k = 14 (7.92, against 7.66 at k = 15) in zone 2,
    # so the base price is their mean.
    assert Maps().prices(maps_case([(0, 1)])) == pytest.approx([4 * 4.6305, 2 * 4.6305, (4 + 4 * 1.05**14) / 2])
    # With two taxis D(2) = C, so L = 6 p S(p), which is largest at 4.
    assert Maps().prices(maps_case([(0, 1), (1, 0), (50, 1)])) == pytest.approx([16, 8, 4 * 1.05**14])


def test_maps_as_published_leaves_zones_without_a_taxi_at_the_top_price():
    assert Maps(published=True).prices(maps_case([(0, 1)]))[2] == pytest.approx(4 * 1.05**22)  # the last below 12


def test_maps_moves_a_rider_to_another_taxi_to_serve_a_second_zone():
    # The first taxi reaches both riders and the second only the first rider, whose zone has the larger gain.
    window = window_of([(1.5, 0), (-1.5, 0)], [(0, 0), (3, 0)], [1, 2], [4, 1], [16, 8])
    assert Maps().prices(window) == pytest.approx([16, 4 * 1.05**14])


def test_linucb_finds_the_best_arm_of_a_known_linear_problem():
    rng = np.random.default_rng(0)
    truth = np.array([[1.0, 0.0, 0.2], [0.0, 1.0, 0.2], [0.55, 0.55, 0.3]])
    bandit = LinearBandit(3, 3, alpha=1.0)
    for _ in range(300):
        contexts = rng.random((10, 3))
        arms = bandit.choose(sparse.csr_array(contexts))
        bandit.observe(sparse.csr_array(contexts), arms, (truth[arms] * contexts).sum(1) + rng.normal(0, 0.1, 10))
    assert bandit.choose(sparse.csr_array([[1, 0.1, 0.5], [0.1, 1, 0.5], [0.7, 0.7, 0.9]])).tolist() == [0, 1, 2]


@pytest.mark.parametrize("batch", [2, 40])
def test_linucb_chooses_by_the_textbook_formula(batch):
    rng = np.random.default_rng(1)
    bandit = LinearBandit(2, 5, alpha=0.5)
    designs = np.tile(np.eye(5), (2, 1, 1))
    sums = np.zeros((2, 5))
    for _ in range(6):
        contexts = rng.normal(size=(batch, 5))
        arms = rng.integers(2, size=batch)
        rewards = rng.normal(size=batch)
        bandit.observe(sparse.csr_array(contexts), arms, rewards)
        for x, arm, reward in zip(contexts, arms, rewards, strict=True):
            designs[arm] += np.outer(x, x)
            sums[arm] += reward * x
        probes = rng.normal(size=(50, 5))
        bounds = [
            [x @ np.linalg.solve(a, b) + 0.5 * np.sqrt(x @ np.linalg.solve(a, x)) for x in probes]
            for a, b in zip(designs, sums, strict=True)
        ]
        assert bandit.choose(sparse.csr_array(probes)).tolist() == np.argmax(bounds, axis=0).tolist()


def test_surge_follows_local_demand_over_idle_supply():
    window = window_of([(0, 0)] * 3, [(0, 0)] * 8, [1, 1, 2, 3, 3, 3, 3, 3], [1] * 8, [10] * 8)
    assert Surge(1.0, 0.2, 0.6).prices(window) == pytest.approx([11, 11, 12] + [16] * 5)


def test_a_rider_with_no_taxi_in_reach_still_gets_a_quote():
    window = window_of([], [(0, 0)], [1], [12.5], [16], cost_per_hour=18)  # 30 minutes' trip and 10 of pickup: $12
    assert MinCostFlow().prices(window) == pytest.approx([(24 + 12) / 2])


def test_myerson_prices_with_and_without_the_cap():
    market = Market(np.full((1, 10), 1.0), Linear(low=-1, high=0), capacity=2)
    assert myerson_prices(market) == pytest.approx((-0.5, -0.2), abs=0.005)


@pytest.mark.parametrize("policy", [MinCostFlow, Lookahead])
def test_no_taxi_in_reach_is_never_cheaper_than_a_scarce_one(policy):
    def prices(taxis_km, riders_km):
        count = len(riders_km)
        return policy().prices(window_of(taxis_km, riders_km, [1] * count, [3] * count, [20] * count, cost_per_hour=18))

    crowd = [(0, 0)] * 6
    scarce = prices([(0, 1)], [*crowd, (50, 50)])
    assert prices([(0, 1)] * 6, crowd).max() < scarce[0] <= scarce[-1] < 30
    assert (prices([], crowd) >= scarce[0] - 1e-9).all()
