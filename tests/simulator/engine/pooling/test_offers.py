"""The choice between a solo ride and a shared one, the prices of the two, and plug-ins under pooling."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.special import logit, softmax

import simulator
from pricing import optimal_prices
from pricing.policies import Lookahead, Meter, MinCostFlow
from simulator import InputError
from simulator.engine.pooling import experience
from simulator.operations import NearestDispatch
from tests.building import MIDTOWN, TINY, day_of, made_up_trips, replay_of, world_of

BUSY = TINY | {"end": "18:30", "demand_scale": 0.2, "areas": {"midtown": list(MIDTOWN)}, "boroughs": ["midtown"]}


def test_riders_choose_by_a_multinomial_logit_with_each_rides_own_fee():
    keys = {
        "end": "18:10",
        "window_seconds": 600,  # There is one window, so every rider expects the first guess of the detour.
        "demand_scale": 4,
        "acceptance": {"curve": "sigmoid", "midpoint": 1.1, "scale": 0.2},
        "pooling": {"discount": 0.3, "share_at_equal_price": 0.2},
        "fees": [{"amount": 3, "rides": "solo"}, {"amount": 1, "rides": "shared"}],
    }
    world = world_of(TINY | keys)
    fares = day_of(world).trips.fare
    scale = 0.2 * fares
    delay_cost = world.delay_cost_per_second * experience.FIRST_DETOUR_SECONDS
    solo = (1.1 * fares - fares - 3) / scale
    shared = (1.1 * fares - 0.7 * fares - 1 - delay_cost) / scale + logit(0.2)
    neither = np.full(len(fares), np.log(1 / 0.8))  # This takes off the worth of variety.
    expected = softmax([solo, shared, neither], axis=0).mean(axis=1)

    requests = simulator.run(TINY | keys, "meter").requests
    declined = requests["outcome"] == "declined"
    observed = [(~declined & ~requests["chose_shared"]).mean(), requests["chose_shared"].mean(), declined.mean()]
    assert observed == pytest.approx(expected, abs=0.015)
    served = requests[requests["outcome"] == "served"]
    assert served["fee"].tolist() == np.where(served["chose_shared"], 1, 3).tolist()
    assert served["price"].to_numpy() == pytest.approx(
        np.where(served["chose_shared"], 0.7, 1) * served["reference_fare"]
    )


def test_a_second_offer_adds_riders_only_if_it_is_cheaper():
    def find_accepted(pooling):
        return simulator.run(BUSY | {"pooling": pooling}, "flat:multiplier=1.3").requests["outcome"] != "declined"

    without_pooling = find_accepted(None)
    assert find_accepted({"discount": 0, "share_at_equal_price": 0.4}).equals(without_pooling)
    with_discount = find_accepted({"discount": 0.3})
    assert with_discount[without_pooling].all()
    assert with_discount.sum() > without_pooling.sum()


def test_a_limit_on_waits_that_strands_many_riders_is_warned_about():
    keys = {"pooling": {"discount": 0.2, "max_wait_seconds": 150}, "pickup_overhead_seconds": 120}
    [warning] = simulator.run(BUSY | keys, "meter").summary["demand"]["warnings"]
    assert "a taxi has at most 30 seconds to reach a rider" in warning


def test_surplus_where_everyone_shares_is_not_compared_without_a_warning():
    keys = {"pooling": {"discount": 0.2}, "end": "18:05"}
    vary = {"pooling.everyone": [False, True]}
    comparison = simulator.compare(BUSY | keys, "meter", vary=vary, replications=1, workers=1)
    assert "Riders mind neither" in " ".join(comparison.summary["cells"][0]["demand"]["warnings"])


def test_a_comparison_with_no_pooling_names_the_control_of_one_seat():
    vary = {"pooling": [None, {"discount": 0.2}]}
    comparison = simulator.compare(BUSY | {"end": "18:05"}, "meter", vary=vary, replications=1, workers=1)
    assert "`pooling.seats` set to 1" in " ".join(comparison.summary["cells"][0]["demand"]["warnings"])


def test_where_everyone_shares_riders_judge_the_price_alone():
    solo = simulator.run(BUSY, "flat:multiplier=1.2").requests
    keys = {"pooling": {"everyone": True, "discount": 0.25}, "riders": {"value_of_time": 50}}
    shared = simulator.run(BUSY | keys, "flat:multiplier=1.6").requests
    assert shared["chose_shared"].tolist() == (solo["outcome"] != "declined").tolist()


def test_the_solvers_shared_prices_are_certified_and_fall_for_riders_who_fit_a_plan():
    gaps = []
    tables = []

    class Watching(MinCostFlow):
        def shared_prices(self, window):
            solution = optimal_prices(window.market())
            gaps.append(solution.gap / max(solution.bound, 1))
            prices = super().shared_prices(window)
            riders = window.riders
            added_seconds = pd.Series(window.insertions.added_seconds).groupby(window.insertions.rider_row).min()
            added_share = added_seconds.reindex(range(len(riders))) / riders.trip_seconds
            tables.append(pd.DataFrame({"added_share": added_share, "multiplier": prices / riders.reference_fare}))
            return prices

    simulator.run(BUSY | {"pooling": {"everyone": True}, "fleet": 600, "cost_per_hour": 60}, Watching)
    assert max(gaps) < 1e-8
    quotes = pd.concat(tables)
    fitting = quotes.query("added_share < 0.5")["multiplier"]
    assert len(fitting) > 20
    assert fitting.median() < quotes.query("added_share > 1")["multiplier"].median() - 0.1


@pytest.mark.parametrize("policy", [MinCostFlow, Lookahead])
def test_a_built_in_policy_gives_a_discount_of_its_own(policy):
    class Watching(policy):
        def shared_prices(self, window):
            prices = super().shared_prices(window)
            is_offered = np.isfinite(window.solo_prices)
            ratios.extend(prices[is_offered] / window.solo_prices[is_offered])
            return prices

    ratios = []
    simulator.run(BUSY | {"pooling": {"share_at_equal_price": 0.4}, "fleet": 300}, Watching)
    assert max(ratios) <= 1
    assert np.quantile(ratios, 0.1) < 0.97


def test_a_users_hook_sets_the_shared_price_unless_there_is_a_discount():
    class HalfPrice(Meter):
        def shared_prices(self, window):
            return window.solo_prices / 2

    for pooling, multiplier in (({}, 0.5), ({"discount": 0.2}, 0.8)):
        shared = simulator.run(BUSY | {"pooling": pooling}, HalfPrice).requests.query("chose_shared")
        assert (shared["price"] / shared["reference_fare"]).to_numpy() == pytest.approx(multiplier)


def test_a_policy_without_the_hook_is_warned_about():
    class Dearer(MinCostFlow):
        def prices(self, window):
            return 1.1 * super().prices(window)

    for policy in ("meter", Dearer):
        [warning] = simulator.run(BUSY | {"pooling": {}}, policy).summary["demand"]["warnings"]
        assert "A shared ride costs as much as a solo one" in warning


def write_dispatch(folder, body):
    path = folder / "rule.py"
    path.write_text(f"import numpy as np\n\nclass Rule:\n{body}")
    return f"{path}:Rule"


def test_a_dispatch_rule_that_knows_only_idle_taxis_keeps_working(tmp_path):
    rule = write_dispatch(tmp_path, "    def match(self, window):\n        return window.best_pairs()\n")
    pooling = {"everyone": True, "max_wait_seconds": 200}
    result = simulator.run(BUSY | {"pooling": pooling, "dispatch": rule}, "meter")
    assert result.summary["served"] > 30
    assert result.legs["riders"].max() == 1
    assert (result.requests["picked_up_at"] - result.requests["requested_at"]).max() <= 200
    assert "No taxi carries two riders" in result.summary["demand"]["warnings"][0]


def test_a_rule_that_knows_pooling_must_choose_from_the_insertions(tmp_path):
    body = """    knows_pooling = True

    def match(self, window):
        taxi_row = np.isinf(window.pickup_seconds(0)).argmax()
        return window.waiting.id[:1], window.taxis.id[[taxi_row]]
"""
    with pytest.raises(InputError, match="who does not fit into its plan"):
        simulator.run(BUSY | {"pooling": {"everyone": True}, "dispatch": write_dispatch(tmp_path, body)}, "meter")


def test_nearest_serves_the_most_riders_with_the_least_added_driving(monkeypatch):
    match = NearestDispatch.match
    checked = []

    def match_and_check(rule, window):
        rider_ids, taxi_ids = match(rule, window)
        costs = np.zeros((len(window.waiting), len(window.taxis)))
        costs[window.insertions.rider_row, window.insertions.taxi_row] = window.insertions.added_seconds - 1e6
        chosen = costs[window.waiting.id.searchsorted(rider_ids), pd.Index(window.taxis.id).get_indexer(taxi_ids)]
        assert chosen.sum() == pytest.approx(costs[linear_sum_assignment(costs)].sum(), abs=1e-3)
        checked.append(len(rider_ids))
        return rider_ids, taxi_ids

    monkeypatch.setattr(NearestDispatch, "match", match_and_check)
    simulator.run(BUSY | {"pooling": {"everyone": True}, "dispatch": "nearest"}, "meter")
    assert sum(checked) > 100


def test_two_riders_on_one_street_share_a_taxi_as_worked_by_hand(tmp_path):
    trips = made_up_trips(2, zones=[161]).assign(DOLocationID=236, trip_distance=2.0)
    trips["tpep_pickup_datetime"] = pd.to_datetime(["2019-10-10 08:00:10", "2019-10-10 08:00:40"])
    trips["tpep_dropoff_datetime"] = trips["tpep_pickup_datetime"] + pd.Timedelta(seconds=600)
    keys = {
        "positions": "centroid",
        "fleet": {"size": 1, "reposition": "stay"},
        "acceptance": {"curve": "linear", "low": 2, "high": 3},
        "riders": {"boarding_seconds": 45},
        "pooling": {"everyone": True},
    }
    result = simulator.run(replay_of(trips, tmp_path / "trips.parquet", **keys), "meter")
    # The first is matched at 30 s and boards until 75 s. The second boards until 120 s, and both then ride for 600 s.
    seconds = result.requests[["picked_up_at", "dropped_off_at"]].to_numpy() - 8 * 3600
    assert seconds[:, 0] == pytest.approx([75, 120])
    assert seconds[:, 1] == pytest.approx([720, 720], abs=1e-6)
    assert result.summary["shared_rate"] == 1
    assert result.summary["vehicle_km"] == pytest.approx(2 * 1.609344, rel=1e-4)
    assert result.summary["mean_delay_seconds"] == pytest.approx((110 + 80) / 2)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"pooling.seats": 0}, "pooling.seats"),
        ({"pooling.seats": 17}, "pooling.seats"),
        ({"pooling.discount": -0.1}, "pooling.discount"),
        ({"pooling.discount": 1.5}, "pooling.discount"),
        ({"pooling.max_wait_seconds": 60, "pickup_overhead_seconds": 120}, "every pickup takes 120"),
        ({"pooling.seats": 2, "quoting": "posted"}, "needs a `discount`"),
        ({"pooling.seats": 2, "belief.learn": True}, "cannot go with `belief.learn`"),
    ],
)
def test_a_bad_setting_is_refused_as_the_scenario_is_loaded(overrides, message):
    with pytest.raises(InputError, match=message):
        simulator.load_scenario(TINY, overrides)


def test_the_commands_that_know_only_idle_taxis_refuse_pooling(tmp_path):
    scenario = TINY | {"pooling": {"discount": 0.2}}
    calls = [
        lambda: simulator.snapshot(scenario, ["meter"]),
        lambda: simulator.run(scenario, snapshots=True),
        lambda: simulator.compare(scenario, ["meter", "mcf"], design="split"),
        lambda: simulator.export(scenario, "mcf", out=tmp_path / "prices.csv"),
        lambda: simulator.Pricer(scenario, "mcf"),
    ]
    for call in calls:
        with pytest.raises(InputError, match="cannot go with `pooling`"):
            call()
