"""Verdicts that hold: joint intervals, stopping, margins, stress and balanced experiments."""

import numpy as np
import pytest

import simulator
from simulator.report.verdict import verdict
from simulator.results.lineup import Lineup
from simulator.results.standing import Standing, replications_needed
from tests.building import TINY

SHORT = TINY | {"end": "18:20", "window_seconds": 120}


def compare(policies, scenario=SHORT, **options):
    return simulator.compare(scenario, policies, **{"replications": 4, "workers": 1, "snapshots": False} | options)


def lineup_of(profits, **options):
    """`profits` is by contender and replication."""
    entered = {
        f"p{at}": {n: {"totals": {"profit": value}} for n, value in enumerate(row)} for at, row in enumerate(profits)
    }
    return Lineup({}, {}, entered, **options)


@pytest.mark.parametrize(("contenders", "trials"), [(2, 300), (5, 60)])
def test_equal_contenders_seldom_get_a_winner_however_many_replications_precision_adds(contenders, trials):
    rng, winners, counts = np.random.default_rng(0), 0, set()
    for _ in range(trials):
        profits, count = rng.normal(100, 1, (contenders, 300)), 10
        while (needed := replications_needed(lineup := lineup_of(profits[:, :count], first_stage=10), 0.008)) > count:
            count = needed
        standing = Standing.of(lineup)
        assert all(lead.high - lead.mean <= 0.008 * 101 for lead in standing.leads.values())
        winners, counts = winners + (not standing.unsettled), counts | {count}
    assert len(counts) > 10
    assert winners <= 0.06 * trials


def test_a_lead_that_holds_alone_need_not_hold_jointly():
    close = [100 + np.array([1.0, 3, 2, 4, 1.2]), np.full(5, 100.0)]
    assert "p0 wins" in verdict(lineup_of(close))
    assert "Cannot tell yet" in verdict(lineup_of([*close, *np.zeros((3, 5))]))
    assert "p0 and p1 are equal within 10%, and ahead of p2" in verdict(lineup_of([*close, np.zeros(5)], margin=0.1))


def test_precision_adds_replications_and_resumes(tmp_path):
    options = {"precision": 3, "margin": 20, "out": tmp_path / "out"}
    sharp = compare(["flat:multiplier=1.2", "flat:multiplier=1.25"], **options)
    gap = sharp.differences.iloc[0]
    assert gap["pairs"] == sharp.summary["replications"] > 10
    assert gap["high"] - gap["difference"] <= 0.03 * sharp.means["profit"].max()
    assert "are equal within 20%" in sharp.verdict
    assert compare(["flat:multiplier=1.2", "flat:multiplier=1.25"], resume=True, **options).verdict == sharp.verdict


def test_precision_stops_at_its_limit(monkeypatch):
    monkeypatch.setattr("simulator.experiments.compare.MAX_SHARPENING_REPLICATIONS", 12)
    blunt = compare(["meter", "flat"], precision=0.01)
    assert len(blunt.runs) == 24
    assert "past the limit of 12" in blunt.verdict


def test_stress_moves_the_truth_and_keeps_the_belief(tmp_path):
    scenario = SHORT | {"demand_scale": 0.15, "fleet": 1500}
    stressed = compare(["mcf", "flat:multiplier=1.3"], scenario, stress=True, out=tmp_path / "out")
    table = simulator.load_results(tmp_path / "out").stress.set_index("case")
    assert len(table) == 14
    assert table["winner"][["willingness to pay x0.8", "willingness to pay x1.2"]].tolist() == [
        "mcf",
        "flat:multiplier=1.3",
    ]
    assert "flat:multiplier=1.3 is better with" in stressed.verdict
    by_hand = compare(
        ["flat:multiplier=1.3", "mcf"], scenario, overrides={"acceptance.midpoint": 1.04, "belief.midpoint": 1.3}
    )
    assert table["lead"]["willingness to pay x0.8"] == pytest.approx(by_hand.differences["difference"][0])
    assert table["lead"]["demand x1.25"] > table["lead"]["demand x0.8"]
    assert stressed.runs.equals(compare(["mcf", "flat:multiplier=1.3"], scenario).runs)


@pytest.mark.parametrize("burn_in", [0, 4])
def test_a_switchback_of_equal_policies_has_no_bias_even_with_three_blocks(tmp_path, burn_in):
    options = {"design": "switchback", "block_minutes": 20, "burn_in_minutes": burn_in, "out": tmp_path / "out"}
    row = compare(["meter", "flat:multiplier=1"], TINY, **options).experiment.iloc[0]
    assert (row["bias"], row["true_effect"]) == (0, 0)
    assert row["spread"] > 100
    assert "The field experiment" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_the_gap_to_snapshots_splits_into_other_taxis_and_consequences():
    endless = {"fleet": {"size": 4000, "reposition": "stay"}, "demand_scale": 0.3, "window_seconds": 300}
    row = compare(["meter"], TINY | endless, snapshots=True).snapshot_vs_rolling.iloc[0]
    assert row["other_taxis"] + row["consequences"] == pytest.approx(row["gap"])
    assert abs(row["consequences"]) < 0.02 * row["rolling"] < row["other_taxis"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"precision": 0}, "--precision must be a percentage"),
        ({"margin": float("nan")}, "--margin must be a percentage"),
        ({"burn_in_minutes": 5}, "only with --design switchback"),
        ({"design": "switchback", "block_minutes": 4, "burn_in_minutes": 4}, "at least one window"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(simulator.InputError, match=message):
        compare(["meter", "flat"], **options)
