"""What the first screen says, for made-up runs whose answers can be worked out by hand."""

import itertools

import numpy as np
import pytest
from scipy import stats

from simulator.analysis.intervals import find_clear_means
from simulator.analysis.run_set import RunSet
from simulator.cli.first_screen import print_answer
from simulator.report.answers import answer_question
from simulator.report.answers.answer import Answer
from simulator.report.colours import policy_colours
from simulator.report.period import name_period
from simulator.report.short_names import explain_short_values, with_short_names
from simulator.report.tables import Table
from simulator.report.wording import Wording

EVENING = {"start": "17:00", "end": "19:00"}
DAYS = 10
LONG_ZONES = " + ".join(map(str, range(100, 140)))


def run_set_of(profit, policies=("mcf",), *, noise=1.0, sweep=None, **values_by_key):
    """`profit` takes a contender's settings. Each contender has its own noise, whose mean is zero."""
    rng = np.random.default_rng(0)
    entered = {}
    settings = {}
    for values in itertools.product(policies, *values_by_key.values()):
        name = ", ".join([values[0], *(f"{key}={value}" for key, value in zip(values_by_key, values[1:], strict=True))])
        settings[name] = dict(zip(["policy", *values_by_key], values, strict=True))
        errors = rng.normal(0, noise, DAYS)
        profits = profit(**settings[name]) + errors - errors.mean()
        entered[name] = {day: {"totals": {"profit": value, "served": 100}} for day, value in enumerate(profits)}
    return RunSet(EVENING, {"warnings": []}, entered, settings=settings, sweep=sweep or {})


def answer(*run_sets):
    return answer_question([with_short_names(run_set) for run_set in run_sets])


def test_near_twins_do_not_hide_their_lead_over_the_rest():
    profits = {"slow": 1000, "twin": 9000, "other twin": 9019}
    result = answer(run_set_of(lambda policy: profits[policy], profits, noise=100))
    assert result.headline.startswith(
        "other twin and twin lead and cannot be told apart yet, and other twin beats slow by $8,019"
    )
    assert [row[0] for row in result.tables[0].rows] == ["other twin", "twin", "slow"]


def test_tiles_chart_and_table_all_subtract_the_baseline_even_if_it_wins():
    profits = {"first": 1284, "second": 1000}
    result = answer(run_set_of(lambda policy: profits[policy], profits))
    assert result.headline.startswith("first wins: it beats second by $284")
    assert (result.tiles.tiles[0].change, result.tiles.tiles[0].judgement) == ("-$284", "worse")
    assert result.charts[0].series[1]["y"] == [-284]
    assert result.tables[0].rows[1][2].startswith("-$284 ± ")


def test_a_number_gets_a_line_for_each_policy_and_its_best_value_is_marked():
    def profit(policy, size):
        return {"mcf": 1000, "meter": 500}[policy] - (size - 30) ** 2

    result = answer(run_set_of(profit, ("meter", "mcf"), size=[40, 10, 30, 20]))
    assert result.headline.startswith(
        "Under mcf, profit is highest at size=30: going from 40 to 30 changes it by +$100"
    )
    meter, mcf, star = result.charts[0].series
    assert (meter["x"], meter["y"], mcf["y"]) == ([10, 20, 30, 40], [100, 400, 500, 400], [600, 900, 1000, 900])
    assert (star["x"], star["y"], star["star"]) == ([30], [1000], True)


@pytest.mark.parametrize(
    ("profits", "words"),
    [
        ({1: 0, 2: 500, 3: 1000}, "highest at size=3, the largest value tried: "),
        ({1: 0, 2: 1000, 3: 999}, "but 3 may be as good."),
        ({1: 0, 2: 1, 3: 2}, "Cannot tell yet how profit depends on size"),
    ],
)
def test_a_best_value_that_is_at_the_edge_or_unclear_is_called_so(profits, words):
    assert words in answer(run_set_of(lambda policy, size: profits[size], size=list(profits), noise=20)).headline


def test_several_things_are_listed_by_effect_and_the_policies_largest_gap_is_found():
    def profit(policy, fleet, patience):
        return 100 * fleet + patience / 30 + (policy == "mcf") * {100: 500, 200: 2000, 300: 9500}[fleet]

    result = answer(run_set_of(profit, ("meter", "mcf"), fleet=[100, 200, 300], patience=[300, 600]))
    assert result.headline.startswith("The largest effect on profit is +$24,500 ± ")
    assert "mcf beats meter by up to $9,500, with fleet=300" in result.headline
    assert result.headline.endswith("patience hardly matters.")
    assert result.tables[0].bars == pytest.approx([24_500, 10_750, 4000, 10])
    assert result.tables[0].rows[2][2:] == ["+$500", "+$9,500"]


def test_a_thing_whose_effects_cancel_on_average_still_matters():
    def profit(policy, fleet, cap):
        return 100 * fleet + (cap == 2) * {100: 3000, 200: -3000}[fleet]

    assert "hardly" not in answer(run_set_of(profit, fleet=[100, 200], cap=[1, 2])).headline


def test_a_contender_whose_runs_all_failed_is_left_out_of_the_effects():
    run_set = run_set_of(lambda policy, fleet, cap: 100 * fleet + 1000 * cap, fleet=[100, 200], cap=[1, 2])
    run_set.entered["mcf, fleet=100, cap=1"].clear()
    assert answer(run_set).tables[0].bars == pytest.approx([10_000, 1000])


def test_a_sweep_says_who_wins_where_or_else_what_the_swept_number_does():
    def case(size, policies):
        return run_set_of(lambda policy: size if policy == "mcf" else 150, policies, sweep={"size": size})

    contest = answer(*(case(size, ("mcf", "meter")) for size in (100, 200, 300)))
    assert contest.headline == "On profit, meter wins with size=100; mcf wins with size=200 and size=300."
    assert answer(*(case(size, ("mcf",)) for size in (100, 200))).headline.startswith("Profit is highest at size=200")


def test_a_long_value_gets_a_short_name_which_is_explained():
    fees = ["none", f"{{amount: 1.5, zones: {LONG_ZONES}}}", f"{{amount: 3, zones: {LONG_ZONES}}}"]
    run_set = run_set_of(lambda policy, fees: 0, fees=fees)
    assert list(with_short_names(run_set).entered) == ["fees=none", "fees=$1.50", "fees=$3.00"]
    assert explain_short_values(run_set)[0] == f"fees=$1.50 stands for {fees[1]}."
    same_amounts = run_set_of(lambda policy, fees: 0, fees=[fees[1], fees[1].replace("100", "99")])
    assert list(with_short_names(same_amounts).entered) == ["fees=#1", "fees=#2"]


def test_a_map_calls_few_zones_clear_by_chance_and_agrees_with_scipy():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=(DAYS, 400, 260))
    assert find_clear_means(noise).any(axis=1).mean() < 0.08
    samples = noise[:, 0] + np.linspace(0, 2, 260)
    expected = stats.false_discovery_control(stats.ttest_1samp(samples, 0).pvalue) <= 0.05
    assert 50 < expected.sum() < 200
    assert (find_clear_means(samples) == expected).all()
    assert not find_clear_means(samples[:1]).any()


@pytest.mark.parametrize("unit", ["money", "share", "seconds", "multiple", "count"])
@pytest.mark.parametrize("value", [0.0, -0.0, 1e-9, -1e-9])
def test_zero_has_no_sign(unit, value):
    assert Wording("USD").amount(unit, value, signed=True)[0] in "$0"


def test_cents_are_shown_only_where_they_mean_something():
    wording = Wording("USD")
    assert wording.with_margin("money", (19.27, -100, 138.54)) == "+$19 ± $119"
    assert wording.with_margin("money", (0.28, 0.18, 0.38)) == "+$0.28 ± $0.10"
    assert (wording.metric("profit", 25.7), wording.metric("mean_price", 25.7)) == ("$26", "$25.70")


@pytest.mark.parametrize(
    ("scenario", "period"),
    [
        (EVENING, "in 2 hours"),
        ({"start": "17:00", "end": "18:30"}, "in 90 minutes"),
        ({"start": "04:00", "end": "28:00"}, "in a day"),
        ({"start": "00:00", "end": "24:00", "days": 7}, "in 7 days"),
    ],
)
def test_the_period_of_a_total(scenario, period):
    assert name_period(scenario) == period


def test_no_two_contenders_share_a_colour():
    names = ["mcf", "meter", *(f"flat:multiplier={number}" for number in range(40))]
    assert len(set(policy_colours(names).values())) == len(names)


def test_the_terminal_stays_short_however_much_there_is_to_say(capsys):
    rows = [[f"{'long name ' * 20}{number}", *["$1,234,567"] * 12] for number in range(200)]
    table = Table("Title", ["Contender", *["A long heading"] * 12], rows, "A note. " * 30, list(range(200)))
    many = [f"Sentence {number}. {'More words. ' * 30}" for number in range(20)]
    print_answer(Answer("The headline.", tables=[table, table], remarks=many), many, many, verbose=False)
    printed = capsys.readouterr()
    lines = (printed.out + printed.err).splitlines()
    assert len(lines) <= 40
    assert max(map(len, lines)) <= 100
    assert lines[0] == "The headline."
    assert "--verbose prints the other" in printed.out
    assert "--verbose prints all 20 warnings" in printed.err
