"""Verdicts that hold: joint intervals, stopping, margins, stress and balanced experiments."""

import json
from dataclasses import replace

import numpy as np
import pytest

import simulator
from simulator.analysis.intervals import joint_interval
from simulator.analysis.ranking import Ranking, replications_needed
from simulator.analysis.run_set import RunSet
from simulator.report.tiles import USUAL_METRICS, build_tiles
from simulator.report.verdict import stress_verdict, verdict
from tests.building import TINY

SHORT = TINY | {"end": "18:20", "window_seconds": 120}


def compare(policies, scenario=SHORT, **options):
    return simulator.compare(scenario, policies, **{"replications": 4, "workers": 1, "snapshots": False} | options)


def run_set_of(profits, **options):
    """`profits` is by contender and replication."""
    entered = {
        f"p{at}": {n: {"totals": {"profit": value}} for n, value in enumerate(row)} for at, row in enumerate(profits)
    }
    return RunSet({}, {}, entered, **options)


def crossing_shares(difference):
    """Of 20,000 users: those told of a winner at ten days, and those ever told so, who look after every further day."""
    counts = np.arange(10, 301)
    gaps = np.random.default_rng(0).normal(difference, 1, (20_000, counts[-1]))
    means = gaps.cumsum(axis=1)[:, 9:] / counts
    deviations = np.sqrt(((gaps**2).cumsum(axis=1)[:, 9:] - counts * means**2) / (counts - 1))

    def width(count, since):
        sample = gaps[0, :count] - gaps[0, :count].mean()
        return joint_interval(sample, 1, since).high / sample.std(ddof=1)

    at_first = np.abs(means[:, 0]) > width(10, None) * deviations[:, 0]
    later = (np.abs(means) > np.array([width(count, 10) for count in counts]) * deviations).any(axis=1)
    return at_first.mean(), later.mean(), (at_first | later).mean()


def test_looking_after_every_day_finds_a_false_winner_at_most_one_time_in_twenty():
    at_first, later, ever = crossing_shares(0.0)
    assert at_first == pytest.approx(0.04, abs=0.004)
    assert 0.003 < later < 0.01
    assert ever < 0.05
    assert crossing_shares(0.35)[2] > 0.95


@pytest.mark.parametrize("contenders", [2, 5])
def test_precision_adds_just_enough_replications(contenders):
    rng = np.random.default_rng(0)
    for _ in range(10):
        profits = rng.normal(100, 1, (contenders, 300))
        count = 10
        while (needed := replications_needed(run_set := run_set_of(profits[:, :count], first_stage=10), 0.008)) > count:
            count = needed
        half_widths = [lead.high - lead.mean for lead in Ranking.of(run_set).leads.values()]
        assert 0.3 < max(half_widths) <= 0.008 * 101


def test_the_cases_of_a_sweep_and_the_tiles_hold_together():
    """These gaps have a t statistic of 3.6. That is enough alone, but one of many may reach it by chance."""
    gaps = 1.2 + np.resize([1.0, -1.0], 10)
    entered = {
        name: {at: {"totals": dict.fromkeys(USUAL_METRICS, value)} for at, value in enumerate(values)}
        for name, values in (("first", 100 + gaps), ("second", np.full(10, 100.0)))
    }
    alone = RunSet({"start": "00:00", "end": "24:00"}, {}, entered)
    assert verdict(alone).startswith("first wins")
    assert verdict(replace(alone, case_count=20)).startswith("Cannot tell yet")
    assert [tile.judgement for tile in build_tiles(replace(alone, case_count=2))[1]] == [""] * 6
    assert verdict(replace(alone, case_count=2)).startswith("first wins")


def test_a_sweep_and_its_stress_test_count_their_cases():
    swept = compare(["meter", "flat"], SHORT | {"end": "18:04"}, replications=2, sweep={"seed": [1, 2]}, stress=True)
    run_set = swept.run_sets[0]
    assert run_set.judged_together == 2
    assert {each.judged_together for each in run_set.stresses.values()} == {34}


def test_stress_claims_only_what_its_intervals_show():
    clear = [100 + np.array([5.0, 5.1, 4.9, 5]), np.full(4, 100.0)]
    noisy = [100 + np.array([5.0, -4, 3, -2]), np.full(4, 100.0)]

    def sentence(**cases):
        return stress_verdict(run_set_of(clear, stresses={name: run_set_of(each) for name, each in cases.items()}))

    assert sentence(a=noisy, b=noisy) == "Under stress, the intervals cannot tell who is ahead in any of the 2 cases."
    assert sentence(a=clear, b=clear[::-1], c=noisy) == (
        "Under stress, p0 is ahead in 1 and beaten in 1 of the 3 cases: p1 is better with b. "
        "In the other 1 the intervals cannot tell."
    )


def test_a_lead_that_holds_alone_need_not_hold_jointly():
    close = [100 + np.array([1.0, 3, 2, 4, 1.2]), np.full(5, 100.0)]
    assert "p0 wins" in verdict(run_set_of(close))
    assert "Cannot tell yet" in verdict(run_set_of([*close, *np.zeros((3, 5))]))


def test_the_leaders_equals_are_not_credited_with_its_wins():
    noise = np.array([1.0, -1, 2, -2, 0])
    leader = 100 + 0.1 * noise
    equal = 96 + noise
    beaten = 91 - noise
    assert "p1" in Ranking.of(run_set_of([equal, beaten], case_count=3)).unsettled
    assert verdict(run_set_of([leader, equal, beaten], margin=0.1)).startswith(
        "p0 and p1 are equal within 10%, and p0 is ahead of p2:"
    )
    assert verdict(run_set_of([leader, equal, equal - 1], margin=0.1)).startswith(
        "p1 and p2 are equal within 10% to p0:"
    )


def test_stress_words_a_varied_setting_as_an_effect():
    settings = {f"p{at}": {"policy": "mcf", "fleet.size": size} for at, size in enumerate((250, 350))}
    rising = [np.full(4, 100.0), 100 + np.array([5.0, 5.1, 4.9, 5])]
    noisy = [np.full(4, 100.0), 100 + np.array([5.0, -4, 3, -2])]

    def sentence(*cases):
        stresses = {str(at): run_set_of(each) for at, each in enumerate(cases)}
        return stress_verdict(run_set_of(rising, settings=settings, stresses=stresses))

    assert sentence(rising[::-1], rising, rising, noisy, [rising[0], []]) == (
        "Under stress, changing fleet.size from 250 to 350 raises profit in 2 and lowers profit in 1 of the 5 cases. "
        "In the other 2 the intervals cannot tell."
    )
    assert "cannot tell what changing fleet.size from 250 to 350 does to profit in any of the 2 cases" in sentence(
        noisy, noisy
    )


def test_a_win_on_waits_says_how_few_were_served():
    sentence = compare(["meter", "flat:multiplier=1.8"], metric="mean_wait_seconds").verdict
    assert sentence.startswith("flat:multiplier=1.8 wins on mean wait")
    assert "but it serves fewer riders" in sentence


def test_precision_adds_replications_and_resumes(tmp_path):
    options = {"precision": 3, "margin": 20, "out": tmp_path / "out"}
    sharp = compare(["flat:multiplier=1.2", "flat:multiplier=1.25"], **options)
    gap = sharp.differences.iloc[0]
    assert gap["pairs"] == sharp.summary["replications"] > 10
    assert gap["high"] - gap["difference"] <= 0.03 * sharp.means["profit"].max()
    assert "are equal within 20%" in sharp.verdict
    assert compare(["flat:multiplier=1.2", "flat:multiplier=1.25"], resume=True, **options).verdict == sharp.verdict

    plain = compare(["flat:multiplier=1.2", "flat:multiplier=1.25"], margin=20, resume=True, out=tmp_path / "out")
    assert (plain.summary["replications"], plain.verdict) == (sharp.summary["replications"], sharp.verdict)
    assert plain.differences.equals(sharp.differences)


def test_resuming_with_more_replications_is_another_look(tmp_path):
    def half_width(comparison):
        run_set = comparison.run_sets[0]
        gap = run_set.joint_interval(run_set.gaps("meter", "flat"))
        return gap.high - gap.mean

    first = compare(["meter", "flat"], out=tmp_path)
    assert half_width(compare(["meter", "flat"], out=tmp_path, resume=True)) == half_width(first)
    resumed = compare(["meter", "flat"], replications=8, out=tmp_path, resume=True)
    assert half_width(resumed) > 1.5 * half_width(compare(["meter", "flat"], replications=8))
    assert half_width(simulator.load_results(tmp_path)) == half_width(resumed)
    assert compare(["meter", "flat"], precision=50, out=tmp_path, resume=True).run_sets[0].looking_since == 4


def test_a_comparison_from_before_a_key_existed_resumes_only_with_that_key_at_its_default(tmp_path):
    first = compare(["meter", "flat"], out=tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text())
    [stored_settings] = summary["identity"]["scenario"]
    del stored_settings["fees"]
    del stored_settings["riders"]["boarding_seconds"]
    (tmp_path / "summary.json").write_text(json.dumps(summary))

    with pytest.raises(simulator.InputError, match=r"the scenario changed \(fees\)"):
        compare(["meter", "flat"], SHORT | {"fees": [{"amount": 3}]}, out=tmp_path, resume=True)
    with pytest.raises(simulator.InputError, match=r"the scenario changed \(riders\)"):
        compare(["meter", "flat"], SHORT | {"riders": {"boarding_seconds": 60}}, out=tmp_path, resume=True)
    assert compare(["meter", "flat"], out=tmp_path, resume=True).verdict == first.verdict


def test_precision_stops_at_its_limit(monkeypatch):
    monkeypatch.setattr("simulator.experiments.compare.MAX_SHARPENING_REPLICATIONS", 12)
    blunt = compare(["meter", "flat"], precision=0.01)
    assert len(blunt.runs) == 24
    assert "past the limit of 12" in blunt.verdict


def test_stress_moves_the_truth_and_keeps_the_belief(tmp_path):
    scenario = SHORT | {"demand_scale": 0.15, "fleet": {"size": 1500, "reposition": "stay"}}
    stressed = compare(["mcf", "flat:multiplier=1.3"], scenario, stress=True, out=tmp_path / "out")
    table = simulator.load_results(tmp_path / "out").stress.set_index("case")
    assert len(table) == 17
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
