import random

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simulator
from simulator.analysis.intervals import mean_interval
from simulator.engine.simulation import simulate
from simulator.plugins.contenders import Contender
from simulator.plugins.plugin import load_plugin
from simulator.results.accounts import Accounts
from simulator.results.ledger import Ledger
from tests.building import TINY, day_of, made_up_trips, play, replay_of, world_of


def compare(policies, scenario=TINY, **options):
    return simulator.compare(scenario, policies, **{"replications": 4, "workers": 1, "snapshots": False} | options)


class FailsOnBusyDays:
    def prices(self, window):
        if window.index == 0 and len(window.riders) >= 8:
            raise KeyError("busy")
        return window.riders.reference_fare


def test_the_same_prices_differ_by_exactly_zero():
    comparison = compare(["meter", "flat:multiplier=1", "meter"])
    assert comparison.differences[["difference", "low", "high"]].eq(0).all(axis=None)
    assert comparison.runs["profit"].nunique() == 4
    assert "exactly the same" in comparison.verdict


def test_intervals_are_those_of_a_paired_t_test():
    comparison = compare(["meter", "mcf"], replications=8)
    profits = comparison.runs.pivot(index="replication", columns="policy", values="profit")
    row = comparison.differences.set_index("metric").loc["profit"]
    assert (row["low"], row["high"]) == pytest.approx(
        stats.ttest_rel(profits["mcf"], profits["meter"]).confidence_interval()
    )
    assert comparison.verdict.startswith("mcf wins")
    assert profits["mcf"][0] == simulator.run(TINY).summary["profit"]


def test_a_close_race_or_one_replication_gets_no_winner():
    assert compare(["flat:multiplier=1.2", "flat:multiplier=1.205"]).verdict.startswith("Cannot tell yet")
    single = compare(["meter", "mcf"], replications=1)
    assert single.differences[["low", "high"]].isna().all(axis=None)
    assert "one replication gives no interval" in single.verdict


def test_intervals_cover_the_long_run_difference():
    world = world_of(end="18:20", window_seconds=300, demand_scale=0.02, fleet={"size": 60, "reposition": "stay"})
    contenders = [Contender.of(load_plugin(policy), world.scenario).in_world(world) for policy in ("mcf", "meter")]
    gaps = np.zeros(1000)
    for number in range(len(gaps)):
        day = day_of(world, number)
        mcf, meter = (Accounts(Ledger(day, simulate(day, each.build_levers()))).profit for each in contenders)
        gaps[number] = mcf - meter
    _, low, high = mean_interval(gaps.reshape(5, 200))  # 200 trials of 5 replications
    long_run = gaps.mean()
    assert 0.90 <= np.mean((low <= long_run) & (long_run <= high)) <= 0.99


def test_a_sweep_crosses_its_keys():
    sweep = {"fleet.size": [30, 90], "date": ["2019-10-06", "2019-10-10"]}
    runs = compare(["meter"], replications=1, sweep=sweep).runs.set_index(["fleet.size", "date"])
    assert len(runs) == 4
    assert (
        runs.loc[(30, "2019-10-06"), "profit"] == Accounts(play(world_of(date="2019-10-06", fleet=30), "meter")).profit
    )


def test_a_failing_run_is_reported_and_loses_no_other(tmp_path):
    comparison = compare(["meter", FailsOnBusyDays], replications=8, out=tmp_path)
    failed = set(comparison.failures["replication"])
    assert 0 < len(failed) < 8
    assert comparison.failures["message"].str.contains("Policy FailsOnBusyDays, in window 0").all()
    assert len(pd.read_csv(tmp_path / "runs.csv")) == 16 - len(failed)
    assert set(comparison.differences["pairs"]) == {8 - len(failed)}


def test_snapshots_stand_beside_the_rolling_result():
    comparison = compare(["mcf", "lookahead", "meter"], snapshots=True)
    table = comparison.snapshot_vs_rolling.set_index("policy")
    runs = comparison.runs
    assert table["rolling"].to_dict() == pytest.approx(
        (runs["profit"] / runs["requests"]).groupby(runs["policy"]).mean().to_dict()
    )
    assert table["snapshot"]["mcf"] == table["snapshot"]["lookahead"] != table["snapshot"]["meter"]
    assert len(comparison.snapshot_vs_rolling_by_time) == 3 * 12


@pytest.mark.parametrize("design", ["switchback", "split"])
def test_an_experiment_is_unbiased_when_taxis_are_no_constraint(tmp_path, design):
    scenario = replay_of(made_up_trips(1500), tmp_path / "trips.parquet", window_seconds=120, cost_per_hour=0)
    scenario |= {"fleet": {"size": 1500, "reposition": "stay"}, "max_pickup_seconds": None}
    row = compare(
        ["meter", "flat:multiplier=1.5"],
        scenario,
        replications=10,
        design=design,
        block_minutes=4 if design == "switchback" else None,
    ).experiment.iloc[0]
    assert row["true_effect"] < -5000
    assert abs(row["bias"]) < 0.06 * abs(row["true_effect"])
    assert row["spread"] > row["paired_spread"] > 0


def test_splitting_riders_is_biased_when_the_arms_compete_for_taxis():
    row = compare(
        ["meter", "flat:multiplier=1.5"], TINY | {"fleet": 40}, replications=10, design="split"
    ).experiment.iloc[0]
    assert not row["bias_low"] <= 0 <= row["bias_high"]


@pytest.mark.parametrize("design", ["switchback", "split"])
def test_learning_policies_can_share_a_fleet(design):
    comparison = compare(
        ["lookahead", "linucb:warm_up_windows=60"],
        replications=2,
        design=design,
        block_minutes=10 if design == "switchback" else None,
    )
    assert comparison.failures.empty
    assert comparison.experiment["replications"].tolist() == [2]


def test_resuming_adds_replications_and_refuses_any_other_change(tmp_path):
    trips = made_up_trips(200)
    out = tmp_path / "out"
    scenario = replay_of(trips, tmp_path / "trips.parquet", window_seconds=300)
    compare(["meter"], scenario, replications=1, out=out)
    first_run = (out / "runs" / "0-0-0.json").stat().st_mtime_ns
    resumed = compare(["meter"], scenario, replications=2, out=out, resume=True)
    assert resumed.runs.equals(compare(["meter"], scenario, replications=2).runs)
    assert resumed.runs.equals(simulator.load_results(out).runs)
    assert (out / "runs" / "0-0-0.json").stat().st_mtime_ns == first_run
    with pytest.raises(simulator.InputError, match="never replaced"):
        compare(["meter"], scenario, out=out)
    with pytest.raises(simulator.InputError, match=r"scenario changed \(seed\)"):
        compare(["meter"], scenario | {"seed": 2}, out=out, resume=True)
    with pytest.raises(simulator.InputError, match="policies or their code changed"):
        compare(["mcf"], scenario, out=out, resume=True)
    trips[1:].to_parquet(tmp_path / "trips.parquet")
    with pytest.raises(simulator.InputError, match="data files changed"):
        compare(["meter"], scenario, out=out, resume=True)


class NeverWorks:
    def prices(self, window):
        raise KeyError("always")


def test_when_the_first_policy_fails_differences_are_from_the_next():
    comparison = compare([NeverWorks, "meter", "mcf"], replications=2)
    found = comparison.differences.query("policy == 'mcf'").reset_index(drop=True)
    assert found.equals(compare(["meter", "mcf"], replications=2).differences)
    assert "NeverWorks" in comparison.verdict


class DrawsGlobally:
    def __init__(self):
        self.markup = 1 + 0.2 * random.random()

    def prices(self, window):
        return window.riders.reference_fare * (self.markup + 0.1 * np.random.rand())  # noqa: NPY002


def test_a_policy_that_draws_from_the_global_generators_is_reproducible():
    before = random.getstate()
    comparison = compare([DrawsGlobally, DrawsGlobally], replications=2)
    assert "exactly the same" in comparison.verdict
    assert simulator.run(TINY, DrawsGlobally).summary["profit"] == comparison.runs["profit"][0]
    assert random.getstate() == before


def test_a_copy_of_a_trip_file_is_pointed_out(tmp_path):
    scenario = replay_of(made_up_trips(50), tmp_path / "a.parquet")
    assert not world_of(scenario).source["warnings"]
    (tmp_path / "b.parquet").write_bytes((tmp_path / "a.parquet").read_bytes())
    (warning,) = world_of(scenario, trips=[str(tmp_path)]).source["warnings"]
    assert "b.parquet is a copy of a.parquet" in warning


class FailsInSnapshots:
    def prices(self, window):
        return None if window.is_snapshot else window.riders.reference_fare


def test_an_experiment_claims_no_true_effect_without_its_first_policy():
    (row,) = compare([FailsInSnapshots, "mcf"], replications=2, design="split", snapshots=True).experiment.itertuples()
    assert (row.baseline, row.policy, row.replications) == ("FailsInSnapshots", "mcf", 0)
    assert np.isnan(row.true_effect)
