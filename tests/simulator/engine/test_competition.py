"""Two platforms in one market."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import simulator
from pricing import Linear, Market, Sigmoid, optimal_prices
from pricing.curves import MixedCurve
from pricing.policies import MinCostFlow
from pricing.policies.riders_and_taxis import with_quoted_waits
from simulator import InputError, load_scenario
from simulator.analysis.intervals import mean_interval
from simulator.behaviour.choice import Offer
from simulator.engine.simulation import simulate
from simulator.plugins.contenders import Contender
from simulator.plugins.plugin import load_plugin
from simulator.results.accounts import Accounts
from simulator.world.behaviours import build_app_comparison, build_belief
from tests.building import TINY, day_of, made_up_trips, play, replay_of, world_of

MARKETPLACE = TINY | {
    "warm_up_minutes": 15,
    "acceptance": "apps",
    "latent_demand": True,
    "cost_per_hour": 8,
    "riders": {"value_of_time": 19, "cancellations": True, "abandonment_cost": 5},
    "drivers": {"pay": {"share": 0.7}, "reservation_wage": 15, "declines": True},
    "fleet": {"size": 160, "reposition": "drivers", "cost_per_shift_hour": 1},
    "events": [{"start": "18:10", "end": "18:30", "zones": [161], "demand": 3, "supply": 0.5}],
}
APART = {"rival.riders_comparing": 0, "rival.drivers_shared": 0}
EVEN = {"market_share": 0.5, "riders_comparing": 0.5, "drivers_shared": 0.5}


def own_totals(scenario, policy, replication=0, **overrides):
    return Accounts(play(world_of(scenario, **overrides), policy, replication)).own_totals()


def write_policy(folder, body):
    path = folder / "theirs.py"
    path.write_text(f"class Theirs:\n    def prices(self, window):\n        {body}\n")
    return f"{path}:Theirs"


@pytest.mark.parametrize(
    ("scenario", "policy", "other_keys"),
    [
        (TINY, "mcf", {}),
        (TINY, "lookahead", {"fleet.reposition": "plan", "quoting": "posted"}),
        (MARKETPLACE, "mcf", {"belief.learn": True, "bonuses": "shortage"}),
        (MARKETPLACE, "surge", {"day_variation": 0.1, "end": "23:00", "demand_scale": 0.01, "window_seconds": 300}),
    ],
)
def test_a_rival_that_shares_nobody_changes_none_of_our_numbers(scenario, policy, other_keys):
    cheap, dear = [
        own_totals(scenario, policy, **APART, **other_keys, **{"rival.price_factor": factor}) for factor in (0.6, 1.4)
    ]
    assert cheap["served"] > 100
    assert cheap == dear


@pytest.mark.parametrize("link", ["rival.riders_comparing", "rival.drivers_shared"])
def test_either_link_alone_lets_the_rivals_price_matter(link):
    cheap, dear = [
        own_totals(TINY, "meter", **(APART | {link: 0.8, "rival.price_factor": factor})) for factor in (0.6, 1.4)
    ]
    assert cheap["served"] < 0.97 * dear["served"]


@pytest.mark.parametrize("scenario", [TINY, MARKETPLACE])
def test_a_rival_with_no_market_share_is_no_rival(scenario):
    alone = own_totals(scenario, "meter")
    assert own_totals(scenario, "meter", rival={"market_share": 0}) == pytest.approx(alone)


def test_a_rival_may_have_the_whole_market(tmp_path):
    scenario = replay_of(made_up_trips(200), tmp_path / "trips.parquet", rival={"market_share": 1}, fleet=20)
    totals = simulator.run(scenario, "mcf", out=tmp_path / "out").summary
    assert (totals["requests"], totals["profit"], totals["rival_requests"]) == (0, 0, 200)


@pytest.mark.parametrize(("scenario", "policy"), [(TINY, "mcf"), (MARKETPLACE, "surge")])
def test_identical_platforms_earn_the_same_and_a_price_cut_takes_riders_from_the_other(scenario, policy):
    def play_days(count, **overrides):
        world = world_of(scenario, rival=EVEN | {"policy": policy}, **overrides)
        return pd.DataFrame(Accounts(play(world, policy, replication)).totals() for replication in range(count))

    days = play_days(12)
    gap = mean_interval(days["profit"] - days["rival_profit"])
    assert gap.low < 0 < gap.high < 0.25 * days["profit"].mean()
    change = play_days(4, price_factor=0.7)[["accepted", "rival_requests"]] - days[:4][["accepted", "rival_requests"]]
    assert (change["accepted"] > 0).all()
    assert (change["rival_requests"] < 0).all()


def test_neither_platform_always_gets_the_first_turn():
    """With few drivers, all of them shared, the platform that matches first would take nearly all."""
    rival = {"policy": "meter", "market_share": 0.5, "riders_comparing": 0, "drivers_shared": 1}
    totals = Accounts(play(world_of(rival=rival, fleet=40, demand_scale=0.2, end="20:00"), "meter")).totals()
    assert totals["served"] < 0.2 * totals["accepted"]
    assert 0.35 < totals["served"] / totals["market_served"] < 0.65


@settings(max_examples=8)
@given(
    st.sampled_from([TINY, MARKETPLACE]),
    st.sampled_from(["mcf", "lookahead", "meter"]),
    st.fixed_dictionaries({name: st.sampled_from([0.1, 0.5, 0.9]) for name in EVEN}),
)
def test_nobody_is_served_or_booked_twice_and_the_two_platforms_add_up(scenario, policy, shares):
    result = simulator.run(scenario | {"rival": shares | {"policy": "mcf"}, "end": "18:40"}, policy)
    totals = result.summary
    requests = result.requests
    legs = result.legs.sort_values(["taxi_id", "start", "end"])
    assert (legs["start"] >= legs.groupby("taxi_id")["end"].shift(fill_value=0) - 1e-6).all()
    assert np.diff(requests["request_id"]).tolist() == [1] * (totals["market_requests"] - 1)
    served = requests[requests["outcome"] == "served"]
    trips = legs[legs["kind"] == "trip"].sort_values("request_id")
    assert (
        trips[["request_id", "platform"]].to_numpy().tolist() == served[["request_id", "platform"]].to_numpy().tolist()
    )
    assert served["platform"].value_counts().to_dict() == {"ours": totals["served"], "rival": totals["rival_served"]}

    drivers = result.drivers.set_index("taxi_id").loc[served["taxi_id"]]
    assert (drivers["works_for_both"].to_numpy() | (drivers["platform"].to_numpy() == served["platform"])).all()

    # Welfare from the tables of the whole market: payments between the parties cancel.
    stranded_count = requests["outcome"].isin(["abandoned", "cancelled"]).sum()
    keys = totals["scenario"]
    day = day_of(world_of(keys))
    hourly_costs = keys["fleet"]["cost_per_shift_hour"] + day.reservation_wages[result.drivers["taxi_id"]]
    gains = requests["surplus"].sum() + served[["price", "tip", "tolls_and_taxes"]].to_numpy().sum()
    costs = keys["cost_per_hour"] * (legs["end"] - legs["start"]).sum() / 3600 + hourly_costs @ result.drivers["hours"]
    costs += keys["riders"]["abandonment_cost"] * stranded_count
    assert totals["market_welfare"] == pytest.approx(gains - costs, abs=0.005)


def test_each_platform_sees_only_its_own_riders_and_the_drivers_who_are_free_for_it():
    class Watcher(MinCostFlow):
        def __init__(self):
            self.riders = []
            self.taxis = []

        def prices(self, window):
            self.riders += window.riders.id.tolist()
            self.taxis += window.taxis.id.tolist()
            return super().prices(window)

    world = world_of(rival={"market_share": 0.4, "riders_comparing": 0.25, "drivers_shared": 0.2}, demand_scale=0.1)
    day = day_of(world)
    ours = Watcher()
    rivals = Watcher()
    simulate(day, Contender.of(load_plugin("mcf"), world.scenario).build_levers(policy=ours, rival=rivals))
    for ids, count, both, only_rivals in (("riders", len(day.trips), 0.25, 0.3), ("taxis", 90, 0.2, 0.32)):
        seen_by_us, seen_by_rival = [set(getattr(watcher, ids)) for watcher in (ours, rivals)]
        total = len(seen_by_us | seen_by_rival)
        assert total >= count
        assert len(seen_by_us & seen_by_rival) / total == pytest.approx(both, abs=0.05)
        assert len(seen_by_rival - seen_by_us) / total == pytest.approx(only_rivals, abs=0.05)
    assert day.forecast.requests_per_second(65_000).sum() / day.market_forecast.requests_per_second(
        65_000
    ).sum() == pytest.approx(0.7, abs=0.02)


def test_riders_who_compare_follow_a_multinomial_logit_in_prices_and_waits_and_the_platform_believes_just_that():
    rival = {"market_share": 0.3, "riders_comparing": 1, "believed_multiplier": 0.8}
    day = day_of(world_of(MARKETPLACE, rival=rival, demand_scale=0.5, latent_demand=False))
    riders = with_quoted_waits(day.riders, 500.0)
    fares = riders.reference_fare
    truth = day.world.willingness
    alone = truth.of(with_quoted_waits(riders, 260.0))
    our_odds = 0.7 * np.exp((alone.midpoint - 1.3 * fares - 19 * 240 / 3600) / alone.scale)
    rival_odds = 0.3 * np.exp((alone.midpoint - 0.8 * fares) / alone.scale)
    expected = np.array([our_odds, rival_odds]) / (1 + our_odds + rival_odds)

    waits = np.array([[500.0], [260.0]]) + np.zeros(len(riders))
    choice = build_app_comparison(day).choose_app(riders.id, np.array([1.3 * fares, 0.8 * fares]), waits)
    accepts = day.acceptance_draw < day.world.choice_model.acceptance(Offer(riders, choice.equivalent_prices[0]))
    shares = [np.mean(accepts & (choice.preferred_app == platform)) for platform in (0, 1)]
    assert shares == pytest.approx(expected.mean(axis=1), abs=0.015)
    assert build_belief(day).willingness.of(riders).acceptance(1.3 * fares) == pytest.approx(expected[0])


@pytest.mark.parametrize("acceptance", ["apps", "linear", "gaussian"])
def test_the_believed_curve_predicts_who_accepts_once_the_rivals_price_has_been_watched(acceptance):
    class Predictor(MinCostFlow):
        expected = 0.0

        def prices(self, window):
            prices = super().prices(window)
            Predictor.expected += window.curve.acceptance(prices).sum()
            return prices

    rival = {"policy": "flat:multiplier=1.15", "riders_comparing": 0.7}
    ledger = play(world_of(rival=rival, acceptance=acceptance, demand_scale=0.3, fleet=1500), Predictor)
    assert ledger.answers.accepted.sum() == pytest.approx(Predictor.expected, rel=0.04)


def test_the_solver_charges_less_beside_a_cheaper_rival_and_earns_most_with_the_right_belief():
    def play_against(rival_multiplier, believed):
        rival = {"price_factor": rival_multiplier, "riders_comparing": 1, "believed_multiplier": believed}
        return own_totals(TINY, "mcf", rival=rival, fleet=500, demand_scale=0.1)

    right = play_against(1.0, None)
    assert right["price_level"] < play_against(1.3, None)["price_level"] - 0.1
    assert right["profit"] > 1.03 * max(play_against(1.0, believed)["profit"] for believed in (0.7, 1.4))


def test_the_solver_is_exact_when_groups_have_curves_of_different_families():
    weights = -np.random.default_rng(0).uniform(0, 4, (3, 8))
    is_sigmoid = np.arange(8) % 2 == 0
    curve = MixedCurve(is_sigmoid, Sigmoid(np.full(8, 9.0), 1.5), Linear(np.full(8, 8.0), 12))
    solution = optimal_prices(Market(weights, curve))
    assert solution.gap < 1e-10
    prices = solution.prices
    demand = np.where(is_sigmoid, special.expit((9 - prices) / 1.5), np.clip((12 - prices) / 4, 0, 1))
    assert solution.flow.sum(axis=0) == pytest.approx(demand)
    assert optimal_prices(Market(weights, curve), "capacity-scaling").bound == pytest.approx(solution.bound, rel=1e-3)


def test_a_rider_who_gets_only_one_offer_takes_that_one_or_none(tmp_path):
    no_offer = write_policy(tmp_path, "return window.riders.reference_fare * float('inf')")
    rival = {"policy": no_offer, "riders_comparing": 1}
    beside_nothing = simulator.run(TINY | {"rival": rival}, "mcf").summary
    assert beside_nothing["rival_served"] == 0 < beside_nothing["served"]
    assert simulator.run(TINY | {"rival": rival}, no_offer).summary["market_served"] == 0


def test_a_tuned_rival_seeks_its_own_profit_and_is_the_same_for_every_contender():
    scenario = TINY | {"rival": {"policy": "flat:tuned"}, "demand_scale": 0.2, "end": "18:20", "window_seconds": 300}
    scenario["fleet"] = {"size": 900, "reposition": "stay"}
    comparison = simulator.compare(scenario, ["meter", "flat:multiplier=1.3"], replications=1, workers=1)
    first, second = [notes["tuned"] for notes in comparison.summary["cells"][0]["training"].values()]
    assert first == second
    assert 0.8 < first["rival.multiplier"] < 1.2  # For our profit, it would turn its riders away.


def test_a_comparison_shows_both_platforms_and_can_judge_the_whole_market(tmp_path):
    vary = {"rival": [{"policy": "mcf"}, None]}
    comparison = simulator.compare(TINY, vary=vary, metric="market_welfare", replications=2, workers=1, out=tmp_path)
    shared, merged = comparison.runs.query("replication == 0").to_dict("records")
    assert shared["market_welfare"] == pytest.approx(shared["welfare"] + shared["rival_welfare"])
    assert (merged["market_welfare"], merged["rival_served"]) == (merged["welfare"], 0)
    assert np.isnan(shared["ceiling"])
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Both platforms" in page
    assert "our platform has the whole market" in page


def test_varying_a_setting_that_the_rival_copies_gets_a_warning():
    vary = {"dispatch": ["own", "nearest"]}
    comparison = simulator.compare(TINY | {"rival": {}, "end": "18:10"}, vary=vary, replications=1, workers=1)
    assert any("same `dispatch`" in warning for warning in comparison.run_sets[0].demand["warnings"])


def test_a_field_experiment_can_test_a_price_factor_beside_a_rival():
    scenario = TINY | {"rival": {"riders_comparing": 0.5}, "fleet": 600, "demand_scale": 0.1}
    vary = {"price_factor": [1, 1.3]}
    [row] = simulator.compare(
        scenario, "meter", vary=vary, design="split", replications=2, workers=1
    ).experiment.to_dict("records")
    assert row["true_effect"] < 0
    assert row["estimate"] == pytest.approx(row["true_effect"], rel=0.15)


def test_a_price_factor_multiplies_the_prices_before_the_limits_apply():
    ledger = play(world_of(price_factor=0.5, price_limits={"min": 0.6}), "flat:multiplier=1.5")
    assert ledger.multipliers == pytest.approx(0.75)
    world = world_of(price_factor=0.5, price_limits={"min": 0.6})
    assert play(world, "meter").multipliers == pytest.approx(0.6)
    assert "past the `price_limits`" in world.source["warnings"][0]


@pytest.mark.parametrize(
    "body", ["return 1 / 0", "return [1]", "return window.riders.reference_fare * float('nan')", "return ("]
)
def test_an_error_says_that_the_rivals_policy_was_at_fault(tmp_path, body):
    with pytest.raises(InputError, match=r"^Rival's policy"):
        simulator.run(TINY | {"rival": {"policy": write_policy(tmp_path, body)}}, "meter")


@pytest.mark.parametrize("policy", ["missing.py:Theirs", "flat:multiplier=-1", "flat:multiplyer=1", "surje"])
def test_a_rivals_policy_that_cannot_be_loaded_is_named_as_the_rivals(policy):
    with pytest.raises(InputError, match=r"(?i)rival's policy"):
        simulator.run(TINY | {"rival": {"policy": policy}}, "meter")


@pytest.mark.parametrize("key", EVEN)
@pytest.mark.parametrize("share", [-0.1, 1.5])
def test_a_share_outside_0_to_1_is_refused(key, share):
    with pytest.raises(InputError, match=f"`rival.{key}` cannot be {share}"):
        load_scenario(TINY, {f"rival.{key}": share})


def test_work_that_knows_only_one_platform_refuses_a_rival(tmp_path):
    scenario = TINY | {"rival": {}}
    for refused in (
        lambda: load_scenario(scenario, {"pooling.seats": 2}),
        lambda: simulator.snapshot(scenario),
        lambda: simulator.run(scenario, snapshots=True),
        lambda: simulator.Pricer(scenario),
        lambda: simulator.export(scenario, out=tmp_path / "prices.csv"),
    ):
        with pytest.raises(InputError, match="cannot go with `rival`"):
            refused()
