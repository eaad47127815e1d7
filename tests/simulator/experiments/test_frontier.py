import numpy as np
import pandas as pd
import pytest

import simulator
from simulator.analysis.frontier import compare_curves
from simulator.analysis.run_set import RunSet
from simulator.errors import InputError
from simulator.report.verdict import verdict
from tests.building import TINY, command

MARKET = TINY | {"acceptance": "apps", "end": "18:30", "fleet": 250, "drivers": {"pay": {"share": 0.7}}}
METER = [(100, 500, 50)] * 2


def run_set_of(**points_by_policy):
    """Each point is the profit, the riders' surplus and the drivers' surplus. Three days shift all of them alike."""
    entered = {}
    settings = {}
    for policy, points in points_by_policy.items():
        for weight, (profit, riders, drivers) in zip(np.linspace(0, 1, len(points)), points, strict=True):
            name = f"{policy}, welfare_weight={weight:g}"
            settings[name] = {"policy": policy, "welfare_weight": weight}
            entered[name] = {}
            for day in range(3):
                parts = {"profit": profit + day, "rider_surplus": riders + day, "driver_surplus": drivers + day}
                totals = parts | {"welfare": sum(parts.values()), "price_level": 1 + profit / 1000}
                entered[name][day] = {"totals": totals, "welfare_weight": weight}
    return RunSet({}, {}, entered, settings=settings)


def test_policies_are_compared_at_the_same_profit():
    # A profit of 100 is three quarters of the way along the curve.
    [comparison] = compare_curves(run_set_of(meter=METER, mine=[(160, 400, 80), (80, 600, 40)]))
    assert comparison.profit == 101
    means = {metric: float(gap.mean) for metric, gap in comparison.gaps.items()}
    assert means == pytest.approx({"profit": 0, "rider_surplus": 50, "driver_surplus": 0, "welfare": 50})


@pytest.mark.parametrize(
    ("points", "sentence"),
    [
        ([(160, 400, 90), (80, 600, 60)], "mine can be better than meter for everybody."),
        ([(160, 300, 40), (80, 400, 30)], "meter can be better than mine for everybody."),
        ([(160, 480, 20), (80, 520, 20)], "Compared with meter, mine moves money from drivers to riders."),
        ([(160, 400, 40), (80, 600, 30)], "mine adds welfare, but drivers would be better off with meter."),
        ([(160, 400, 80), (80, 600, 40)], "mine is better than meter for riders, and clearly worse for nobody."),
        ([(300, 200, 50), (200, 400, 50)], "mine moves money from riders to the platform. Where their profits are"),
        (METER, "mine gives everybody exactly the same as meter."),
    ],
)
def test_the_verdict_says_who_gains(points, sentence):
    assert sentence in verdict(run_set_of(meter=METER, mine=points))


def test_a_point_on_a_bulging_curve_is_not_called_better_than_the_curve():
    text = verdict(run_set_of(meter=METER, mine=[(160, 100, 50), (80, 520, 50)]))
    assert text.startswith("Cannot tell yet")
    assert "riders -$85 (-$85 to +$20)" in text
    assert text.endswith("add weights between 0 and 1.")


def test_the_command_writes_a_frontier_that_opens_and_resumes(tmp_path):
    arguments = ["frontier", "small", "--set", "end=17:20", "--weights", "1,0", "--workers", 1, "--out", tmp_path]
    process = command(*arguments, "--replications", 2)
    assert process.returncode == 0, process.stderr
    assert "Modelled demand" in process.stdout
    assert "Driver surplus" not in process.stdout  # the platform owns these taxis
    saved = pd.read_csv(tmp_path / "frontier.csv")
    assert saved[["curve", "weight"]].to_numpy().tolist() == [
        ["mcf", 0],
        ["mcf", 1],
        ["lookahead", 0],
        ["lookahead", 1],
    ]
    assert (saved["profit_low"] < saved["profit"]).all()
    assert (tmp_path / "frontier.png").stat().st_size > 10_000
    assert simulator.load_results(tmp_path).frontier["profit"].tolist() == pytest.approx(saved["profit"].tolist())
    assert command(*arguments, "--replications", 3, "--resume").returncode == 0
    assert len(pd.read_csv(tmp_path / "runs.csv")) == 12


def test_each_point_is_the_run_with_that_weight():
    comparison = simulator.frontier(MARKET, "mcf", weights=[0, 0.5], replications=1, workers=1)
    alone = simulator.run(MARKET | {"welfare_weight": 0.5}, "mcf").summary
    point = comparison.frontier.iloc[1]
    assert [point[name] for name in ("profit", "driver_surplus")] == [alone["profit"], alone["driver_surplus"]]
    assert comparison.verdict.startswith("Under mcf, raising the welfare weight from 0 to 0.5 gives the platform -$")


@pytest.mark.parametrize(
    ("weights", "message"),
    [([0.5], "from 2 to 101"), ([0, 2], "cannot hold '2'"), (["0.5", "0.50"], "twice"), (range(200), "from 2 to 101")],
)
def test_bad_weights_are_refused(weights, message):
    with pytest.raises(InputError, match=message):
        simulator.frontier(MARKET, weights=weights)
