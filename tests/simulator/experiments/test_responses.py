"""`respond`: the turns on games whose answers are known, and the whole command on a small market."""

import json

import pandas as pd
import pytest
from typer.testing import CliRunner

import simulator
from simulator import InputError
from simulator.cli import app
from simulator.experiments.responses.turns import Turn, play_turns
from simulator.report.responses.words import describe_responses
from simulator.world.market_split import OURS, RIVAL
from tests.building import TINY

DUOPOLY = TINY | {
    "end": "18:15",
    "demand_scale": 0.1,
    "window_seconds": 180,
    "fleet": {"size": 700, "reposition": "stay"},
    "policy": "meter",
    "rival": {"market_share": 0.5, "riders_comparing": 1},
}
QUICK = {"budget": 20, "replications": 3, "workers": 1, "factors": (0.3, 1.5)}


def playing(best_response):
    def play_turn(platform, factors):
        best = best_response(factors[1 - platform])
        gain = abs(best - factors[platform])
        return Turn(platform, factors, best, (gain, gain, gain))

    return play_turn


def test_best_responses_settle_at_the_equilibrium_of_a_linear_game():
    turns, ending = play_turns((1.0, 1.0), OURS, playing(lambda other: 1 + other / 2), max_turns=20)
    assert ending == "settled"
    assert turns[-1].after == pytest.approx((2, 2), abs=0.02)
    assert [turn.platform for turn in turns[:3]] == [OURS, RIVAL, OURS]


def test_both_platforms_are_asked_even_if_the_first_one_stays():
    turns, ending = play_turns((1.0, 2.0), OURS, playing(lambda other: 1.0), max_turns=20)
    assert (ending, [turn.moves for turn in turns]) == ("settled", [False, True, False])


def test_a_wobble_is_no_cycle_but_a_wide_swing_that_drifts_is():
    def play_answers(*answers):
        remaining = iter(answers)
        return play_turns((1.0, 1.0), OURS, playing(lambda other: next(remaining)), max_turns=len(answers))[1]

    assert play_answers(1.5, 1.5, 1.512, 1.512, 1.5, 1.5) == "settled"
    assert play_answers(1.5, 1.5, 1.015, 1.015, 1.515, 1.515) == "cycle"


def test_undercutting_and_relenting_is_called_a_cycle():
    edgeworth = playing(lambda other: other - 0.25 if other > 1.3 else 2.0)
    turns, ending = play_turns((2.0, 2.0), OURS, edgeworth, max_turns=20)
    assert ending == "cycle"
    assert play_turns((2.0, 2.0), OURS, edgeworth, max_turns=3)[1] == "out of turns"
    ours, rivals = turns[-1].after
    path = pd.DataFrame([{"move": "ours", "price_factor": ours, "rival_price_factor": rivals}])
    assert "The prices cycle" in describe_responses({"first_move": None, "ending": ending, "turns": turns}, path)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("responses")
    simulator.respond(DUOPOLY, first_move=0.8, turns=2, out=folder, **QUICK)
    return folder


def test_a_cut_earns_less_after_the_rival_has_answered_and_each_step_is_what_compare_gives(folder):
    path = pd.read_csv(folder / "path.csv")
    summary = json.loads((folder / "summary.json").read_text())
    assert path["move"].tolist()[:3] == ["start", "first move", "rival"]
    assert path["move"].iloc[-1] == "control"
    start, cut, answered = (step for _, step in path[:3].iterrows())
    assert answered["rival_price_factor"] < path["rival_price_factor"].iloc[-1] < 1
    assert answered["rival_profit"] > cut["rival_profit"]

    effects = summary["first_move"]["profit"]
    assert effects["at_first"][0] == pytest.approx(cut["profit"] - start["profit"])
    assert effects["after_answer"][0] == pytest.approx(answered["profit"] - start["profit"])
    assert effects["after_answer"][2] < effects["at_first"][1]
    assert "at first. The rival answers with" in summary["verdict"]
    assert "at first. The rival answers with" in (folder / "report.html").read_text(encoding="utf-8")

    factors = {"price_factor": 0.8, "rival.price_factor": answered["rival_price_factor"]}
    runs = simulator.compare(DUOPOLY, overrides=factors, replications=3, workers=1).runs
    assert runs["profit"].mean() == pytest.approx(answered["profit"])


def test_finished_work_is_never_replaced_and_can_be_resumed(folder):
    with pytest.raises(InputError, match="never replaced"):
        simulator.respond(DUOPOLY, first_move=0.8, out=folder, **QUICK)
    with pytest.raises(InputError, match="cannot resume, because the scenario changed"):
        simulator.respond(DUOPOLY | {"seed": 8}, first_move=0.8, out=folder, resume=True, **QUICK)
    earlier = pd.read_csv(folder / "path.csv")
    resumed = simulator.respond(DUOPOLY, first_move=0.8, turns=2, out=folder, resume=True, **QUICK)
    pd.testing.assert_frame_equal(resumed.path, earlier, check_dtype=False)


def test_the_command_prints_the_path(tmp_path):
    scenario = tmp_path / "duopoly.yaml"
    scenario.write_text(json.dumps(DUOPOLY))
    words = f"respond {scenario} --turns 1 --budget 12 --replications 2 --workers 1 --out {tmp_path / 'out'}"
    result = CliRunner().invoke(app, words.split(), catch_exceptions=False)
    assert "(means of 2 fresh days)" in result.stdout
    assert "have not settled after 1 turn." in result.stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"overrides": {"rival": None}}, "needs a `rival`"),
        ({"policy": "flat:tuned"}, "Give numbers, not `tuned`"),
        ({"first_move": -10}, "For a cut of 10%, write 0.9"),
        ({"factors": "2:1"}, "--factors: the range from 2 to 1 is empty"),
        ({"factors": "0:1"}, "--factors must lie above 0"),
        ({"factors": "1.5:3"}, "--factors must include both"),
        ({"turns": 101}, "--turns must be a whole number from 1 to 100"),
        ({"replications": 1}, "--replications must be a whole number from 2"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulator.respond(DUOPOLY, **options)
