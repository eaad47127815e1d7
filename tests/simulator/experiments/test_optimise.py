"""`optimise`, against answers that can be worked by hand."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simulator
from pricing.policies import Flat
from simulator import InputError
from simulator.analysis.constraints import parse_constraints
from simulator.analysis.intervals import Interval
from simulator.experiments.optimise import player
from simulator.experiments.optimise.budget import plan_budget
from simulator.report.optimisation.answer import answer_optimisation
from tests.building import TINY, command, made_up_trips, replay_of

# Taxis are free and plentiful. Acceptance falls in a straight line from 1 to 0 between the multipliers 0 and 3.
# So the profit of a multiplier m is in proportion to m (1 - m / 3), which is highest at 1.5.
FREE_TAXIS = TINY | {
    "end": "18:10",
    "demand_scale": 0.2,
    "window_seconds": 600,
    "patience_seconds": 1200,
    "max_pickup_seconds": None,
    "cost_per_hour": 0,
    "fleet": {"size": 1000, "reposition": "stay"},
    "acceptance": {"curve": "linear", "low": 0.001, "high": 3},
}
QUICK = TINY | {"end": "18:10", "window_seconds": 300, "fleet": {"size": 40, "reposition": "stay"}}


def optimise(scenario=QUICK, policy="flat", **options):
    return simulator.optimise(scenario, policy, **{"workers": 1, "budget": 12} | options)


def test_a_binding_constraint_sets_the_price_and_fresh_days_give_the_gain(tmp_path):
    keep = ["service_rate>=60%", "mean_price<=1000"]
    result = optimise(FREE_TAXIS, keep=keep, budget=30, out=tmp_path)
    assert result.best["multiplier"] == pytest.approx(1.2, abs=0.08)  # There, 1 - m / 3 is 0.6.
    assert [each["binds"] for each in result.summary["constraints"]] == [True, False]
    assert result.summary["days_used"] == len(list((tmp_path / "runs").iterdir())) <= 30

    best = [simulator.run(tmp_path / "best.yaml", replication=day).summary for day in range(3)]
    start = [simulator.run(FREE_TAXIS, "flat", replication=day).summary["profit"] for day in range(3)]
    test = stats.ttest_rel([day["profit"] for day in best], start)
    assert result.gain[1:] == pytest.approx(test.confidence_interval())
    assert result.summary["constraints"][0]["fresh"] == pytest.approx(np.mean([day["service_rate"] for day in best]))
    [training_profit] = result.trials.query("is_best")["profit"]
    assert training_profit not in [day["profit"] for day in best]
    assert "service_rate&gt;=60% binds" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_policy_and_scenario_keys_are_searched_together():
    scenario = FREE_TAXIS | {"fees": [{"amount": 2}], "demand_scale": 0.1, "fleet": {"size": 50, "reposition": "stay"}}
    over = {"fees.1.amount": (0, 20), "fleet.size": "20:120"}
    result = optimise(scenario, "surge:base=1,sensitivity=0,radius_km=1", over=over, metric="fees", budget=60)
    assert list(result.best) == ["max_extra", "fees.1.amount", "fleet.size"]
    assert result.best["fleet.size"] > 65  # about as many as there are riders
    assert result.best["fees.1.amount"] > 10
    best = simulator.load_scenario(result.scenario)
    assert (best.fees[0].amount, best.fleet.size[0]) == (result.best["fees.1.amount"], result.best["fleet.size"])
    assert [each["start"] for each in result.summary["parameters"]] == [0.4, 2, 50]
    assert best.policy == f"surge:base=1,sensitivity=0,radius_km=1,max_extra={result.best['max_extra']}"


def test_less_is_better_for_some_metrics_and_an_edge_is_reported():
    result = optimise(policy=Flat, over={"multiplier": (0.8, 1.2)}, metric="price_level")
    assert result.scenario["policy"] == "flat:multiplier=0.8"
    assert result.gain == pytest.approx([-0.3] * 3)
    assert "at the edge of its range for multiplier (low end)" in result.verdict


def test_a_scenario_key_gets_its_own_scan_and_one_without_effect_is_named():
    result = optimise(
        over={"fleet.size": (5, 60), "price_limits.max": (2.6, 3)}, overrides={"fleet.size": 10}, budget=40
    )
    assert result.best["fleet.size"] > 45
    assert "Changing price_limits.max alone made no difference" in result.verdict


def test_an_interrupted_search_resumes_and_plays_no_day_twice(tmp_path):
    def interrupt(stage, done, total):
        if done == 6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        optimise(out=tmp_path, progress=interrupt)
    written_at = {path: path.stat().st_mtime_ns for path in (tmp_path / "runs").iterdir()}
    assert len(written_at) == 6
    with pytest.raises(InputError, match="never replaced"):
        optimise(out=tmp_path)
    for change, reason in [
        ({"metric": "welfare"}, "--metric"),
        ({"policy": "surge"}, "policy"),
        ({"budget": 8}, "more"),
    ]:
        with pytest.raises(InputError, match=f"cannot resume.*{reason}"):
            optimise(out=tmp_path, resume=True, **change)
    resumed = optimise(out=tmp_path, resume=True)
    assert resumed.trials.equals(optimise().trials)
    assert {path: path.stat().st_mtime_ns for path in written_at} == written_at


def test_the_command_on_two_workers_agrees_with_one_process(tmp_path):
    (tmp_path / "day.yaml").write_text(json.dumps(QUICK))
    options = ["--policy", "flat", "--fix-policy", "--over", "price_limits.max=0.5:1", "--budget", 12]
    done = command("optimise", "day.yaml", *options, "--workers", 2, "--out", "out", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    alone = optimise(over={"price_limits.max": (0.5, 1)}, fix_policy=True)
    assert " ".join(done.stdout.split()).startswith(alone.headline)
    assert "does worse than leaving it unset" in alone.headline
    assert "Modelled demand" in done.stdout
    assert pd.read_csv(tmp_path / "out" / "trials.csv")["profit"].tolist() == pytest.approx(
        alone.trials["profit"].tolist()
    )


def test_each_trial_is_set_against_the_starts_own_trial():
    result = optimise(over={"price_factor": (0.5, 1.5)}, fix_policy=True)
    profits = result.trials.set_index("price_factor")["profit"]
    table = answer_optimisation(result.summary, result.trials).tables[0]
    values = [float(row[0].split()[0]) for row in table.rows]
    assert table.bars == pytest.approx([profits[value] - profits[1] for value in values])


def test_recorded_dates_are_split_between_training_and_fresh_days(tmp_path, monkeypatch):
    dates = [f"2019-10-0{day}" for day in range(1, 6)]
    trips = pd.concat([made_up_trips(40, date) for date in dates])
    scenario = replay_of(
        trips, tmp_path / "trips.parquet", dates=dates, window_seconds=600, patience_seconds=900, fleet=20
    )
    dates_by_purpose = {}
    simulate_totals = player.simulate_totals

    class Recorder:
        def run_jobs(self, jobs):
            for key, job in jobs.items():
                world, _, seeds = job.args
                dates_by_purpose.setdefault(seeds.purpose.name, set()).add(world.scenario.date.day)
                yield key, simulate_totals(*job.args)

    monkeypatch.setattr("simulator.executors.executor.SerialExecutor", Recorder)
    optimise(scenario)
    assert dates_by_purpose == {"TUNING": {1}, "SCORING": {4, 5}}
    assert plan_budget(10_000, 1, date_count=5).training_days == 3


def test_a_trial_that_fails_is_listed_and_the_search_goes_on():
    class Fragile:
        tunable = (("multiplier", (0.5, 2.5)),)

        def __init__(self, multiplier=1.0):
            self.multiplier = multiplier

        def prices(self, window):
            assert self.multiplier < 2, "too dear"
            return self.multiplier * window.riders.reference_fare

    result = optimise(policy=Fragile)
    assert (result.trials["error"].str.contains("too dear") == (result.trials["multiplier"] >= 2)).all()
    assert any("trials failed" in warning for warning in result.summary["demand"]["warnings"])
    with pytest.raises(InputError, match="unknown policy"):  # It must not silently play another policy.
        simulator.run(result.scenario)


def test_a_constraint_that_no_trial_met_shows_the_closest(tmp_path):
    with pytest.raises(
        InputError, match=r"met price_level<=0.4\. The closest had multiplier=0.5, where price_level was 0.500"
    ):
        optimise(keep="price_level<=0.4", out=tmp_path)
    assert not pd.read_csv(tmp_path / "trials.csv")["meets_constraints"].any()
    assert not (tmp_path / "best.yaml").exists()


@pytest.mark.parametrize(
    ("interval", "outcome"),
    [
        ((22, 21, 23), "met"),
        ((21, 19, 23), "narrowly met"),
        ((19, 17, 21), "narrowly missed"),
        ((18, 17, 19), "missed"),
    ],
)
def test_a_constraint_is_judged_with_its_interval(interval, outcome):
    floor, cap = parse_constraints(["profit >= $20", "profit<=-20"])
    assert floor.judge(Interval(*interval)) == outcome
    assert cap.judge(Interval(*-np.array(interval)[[0, 2, 1]])) == outcome


@pytest.mark.parametrize("budget", [6, 7, 19, 200, 1234, 100_000])
@pytest.mark.parametrize("parameter_count", [1, 2, 6, 20])
def test_a_plan_stays_within_its_budget(budget, parameter_count):
    plan = plan_budget(budget, parameter_count, date_count=0)
    trials = plan.search_trials + plan.slice_points * parameter_count
    assert 0.95 * budget <= trials * plan.training_days + 2 * len(plan.fresh_replications) <= budget
    assert plan.search_trials >= 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"over": {"fleet.sise": (1, 9)}}, "unknown key `fleet.sise`. Did you mean `fleet.size`"),
        ({"over": {"multiplyer": (1, 2)}}, "Did you mean `multiplier`"),
        ({"over": {"multiplier": (1, 2)}, "policy": "flat:multiplier=1"}, "its text fixes it"),
        ({"over": {"multiplier": (-1, 2)}}, "multiplier"),
        ({"over": {"fleet.size": (9, 9)}}, "is empty"),
        ({"over": {"fleet.size": "9:1"}}, "is empty"),
        ({"over": {"fleet.size": "1:nan"}}, "LOW:HIGH"),
        ({"over": {"drivers.pay.share": (0.5, 2)}}, "the limit is 0.99"),
        ({"over": {"fees.1.amount": (0, 2)}}, "`fees` has 0 entries"),
        ({"over": {"seed": (1, 9)}}, "cannot be searched"),
        ({"over": {"welfare_weight": (0, 1)}, "metric": "objective"}, "different welfare weights"),
        ({"metric": "proft"}, "Did you mean `profit`"),
        ({"keep": ["abandonment<=0.03"]}, "Did you mean `abandonment_rate`"),
        ({"keep": ["abandonment_rate<=3"]}, "Write 3% or 0.03"),
        ({"keep": ["profit"]}, "shell needs those quotes"),
        ({"policy": "mcf"}, "nothing to search"),
        ({"budget": 5}, "--budget must be"),
        ({"budget": 10**6}, "--budget must be"),
        ({"resume": True}, "needs --out"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        optimise(**options)
