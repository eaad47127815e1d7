from dataclasses import replace

import pandas as pd
import pytest

import simulator
from simulator.analysis.attribution import gains_by_lever
from simulator.analysis.metrics import METRICS
from simulator.report.plots.profit import profit_figure
from tests.building import TINY, command
from tests.simulator.behaviour.test_marketplace import EVERYTHING

OPTIONS = {"replications": 3, "workers": 1, "snapshots": False}
POLICIES = ["meter", "flat"]


@pytest.fixture(scope="module")
def crossed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vary") / "crossed"
    simulator.compare(
        TINY, POLICIES, vary={"dispatch": ["profit", "value"], "fleet.size": [40, 80]}, out=folder, **OPTIONS
    )
    return simulator.load_results(folder)


@pytest.fixture(scope="module")
def marketplace():
    return simulator.compare(TINY | EVERYTHING, POLICIES, vary={"fleet.size": [100, 200]}, **OPTIONS)


def test_any_run_of_a_comparison_can_be_opened_up(crossed):
    row = crossed.runs.set_index(["policy", "replication"]).loc["flat, dispatch=value, fleet.size=80", 2]
    day = simulator.run(TINY, "flat", overrides={"dispatch": "value", "fleet.size": 80}, replication=2)
    assert (row["profit"], row["dispatch"], row["fleet.size"]) == (day.summary["profit"], "value", 80)
    ceilings = crossed.runs.groupby(["fleet.size", "replication"])["ceiling"].agg(["min", "max"])
    assert (ceilings["min"] == ceilings["max"]).all()
    assert (ceilings.loc[80] > ceilings.loc[40]).all(axis=None)


def test_the_levers_gains_are_means_over_their_orders_and_add_up(crossed):
    profit = crossed.means.set_index("policy")["profit"]
    gains = crossed.levers.set_index(["policy", "lever"])["gain"]

    def of(policy, dispatch):
        return profit[f"{policy}, dispatch={dispatch}, fleet.size=40"]

    by_hand = (of("flat", "profit") - of("meter", "profit") + of("flat", "value") - of("meter", "value")) / 2
    assert gains["flat, dispatch=value, fleet.size=40", "policy"] == pytest.approx(by_hand)
    totals = gains.groupby("policy").sum()
    assert len(totals) == 4
    assert totals.to_numpy() == pytest.approx(profit[totals.index] - of("meter", "profit"))


def test_a_setting_that_changes_nothing_differs_by_exactly_zero():
    comparison = simulator.compare(TINY, "mcf", vary={"dispatch": ["own", "profit"]}, **OPTIONS)
    assert (comparison.differences["difference"] == 0).all()
    assert comparison.levers.empty


def test_the_command_varies_even_the_hours(tmp_path):
    varied = ["--vary", "end=17:10,17:40", "--policy", "meter", "--policy", "flat", "--replications", "2"]
    finished = command("compare", "small", *varied, "--verbose", "--workers", "1", "--out", tmp_path / "out")
    assert "What each lever adds to meter, end=17:10" in finished.stdout, finished.stderr
    assert "What each lever adds" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert pd.read_csv(tmp_path / "out" / "levers.csv")["lever"].tolist() == ["policy", "end"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {"seed": [1, 1]}}, "--vary seed: list one or more different"),
        ({"vary": {"seed": [1, 2]}, "sweep": {"seed": [3]}}, "both --sweep and --vary"),
        ({"vary": {"seed": [1, 2]}, "design": "split"}, "cannot go with --vary"),
        ({"vary": {"policy": ["mcf"]}}, "not both"),
        ({"vary": {"dispach": ["own"]}}, "Did you mean `dispatch`"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(simulator.InputError, match=message):
        simulator.compare(TINY, POLICIES, **options)


def test_a_settings_effect_is_given_under_each_policy(tmp_path):
    vary = {"price_limits.max": [None, 1.1]}
    options = {"replications": 3, "snapshots": False, "workers": 1}
    both = simulator.compare(TINY, ["meter", "flat:multiplier=1.3"], vary=vary, out=tmp_path, **options)
    alone = simulator.compare(TINY, "flat:multiplier=1.3", vary=vary, **options)
    columns = ["difference", "low", "high"]
    effects = both.effects.query("metric == 'profit'")
    assert effects[columns].to_numpy().tolist() == [[0, 0, 0], alone.differences[columns].iloc[0].tolist()]
    assert "under the other policies" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert alone.effects.empty


def test_a_varied_setting_is_worded_as_an_effect():
    comparison = simulator.compare(TINY, "meter", vary={"fleet.size": [400, 40]}, **OPTIONS)
    loss = -comparison.differences["difference"][0]
    assert comparison.verdict.startswith(f"Changing fleet.size from 400 to 40 lowers profit by ${loss:,.0f} (")
    assert "pays nothing for an idle taxi" in comparison.verdict
    assert "win" not in comparison.verdict


def test_the_policies_still_compete_under_each_value():
    verdict = simulator.compare(TINY, ["meter", "flat:multiplier=3"], vary={"fleet.size": [40, 400]}, **OPTIONS).verdict
    assert verdict.startswith("Changing fleet.size from 40 to 400 under meter raises profit")
    assert "Of the policies, meter is best with every value." in verdict


def test_contenders_with_other_speeds_share_the_first_ones_fleet():
    scenario = TINY | {"fleet": None, "travel": "straight"}
    speeds = simulator.compare(scenario, "meter", vary={"speed_kmh": [25, 10]}, **OPTIONS)
    taxis = speeds.runs.groupby("speed_kmh")["mean_taxis"].mean()
    assert taxis[10] == pytest.approx(taxis[25], rel=0.03)
    assert simulator.run(scenario | {"speed_kmh": 10}, "meter").summary["mean_taxis"] > 1.4 * taxis[25]
    assert ["sized for the first" in text for text in speeds.run_sets[0].demand["warnings"]] == [True]


def test_a_warning_says_when_the_fleet_follows_varied_demand():
    def warnings(fleet):
        comparison = simulator.compare(TINY | {"fleet": fleet}, "meter", vary={"demand_scale": [0.01, 0.02]}, **OPTIONS)
        return " ".join(comparison.run_sets[0].demand["warnings"])

    assert "sized from each contender's own demand" in warnings({"supply_ratio": 1.5})
    assert not warnings(90)


@pytest.mark.parametrize("how", ["vary", "sweep"])
def test_the_key_fees_does_not_hide_the_total_of_that_name(how):
    runs = simulator.compare(TINY, "meter", **{how: {"fees": [[{"amount": 1}], [{"amount": 2}]]}}, **OPTIONS).runs
    assert runs["fees"].nunique() == 2
    assert (runs["total_fees"] / runs["served"]).tolist() == [1, 1, 1, 2, 2, 2]


def test_a_pure_transfer_is_called_no_change_in_welfare():
    options = {"vary": {"drivers.pay.share": [0.53, 0.81]}, "metric": "welfare"}
    assert "leaves welfare exactly the same" in simulator.compare(TINY, "meter", **options, **OPTIONS).verdict


def test_a_longer_warm_up_is_not_called_another_fleet():
    scenario = TINY | {"fleet": {"supply_ratio": 1.5}}
    comparison = simulator.compare(scenario, "meter", vary={"warm_up_minutes": [0, 240]}, **OPTIONS)
    assert not comparison.run_sets[0].demand["warnings"]


@pytest.mark.parametrize("metric", METRICS)
def test_the_levers_and_the_picture_follow_the_metric(metric, marketplace):
    run_set = replace(marketplace.run_sets[0], metric=metric)
    means = run_set.metric_means
    gains = gains_by_lever(run_set)
    assert gains["metric"].tolist() == [metric] * 2
    assert gains["gain"].sum() == pytest.approx(means.iloc[-1] - means.iloc[0], abs=1e-6)
    so_far = profit_figure([run_set]).axes[0]
    assert [line.get_ydata()[-1] for line in so_far.lines[:4]] == pytest.approx(means.tolist(), rel=2e-3)
