"""Dispatch and repositioning: the built-in rules, and the user's."""

from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simulator
from simulator.operations import DispatchWindow, NearestDispatch
from simulator.results.accounts import Accounts
from tests.building import TINY, play, window_of, world_of

POINTS = st.lists(st.tuples(st.floats(0, 6), st.floats(0, 6)), min_size=1, max_size=4)
TIGHT = {"start": "16:00", "demand_scale": 0.15, "fleet": 250}


@given(POINTS, POINTS)
def test_nearest_serves_the_most_riders_with_the_least_driving(taxis, riders):
    count = len(riders)
    window = window_of(taxis, riders, [1] * count, [3] * count, 10 * np.arange(1, count + 1), cost_per_hour=500)
    chosen = NearestDispatch().match(DispatchWindow.of(window, window.riders, window.riders.reference_fare.copy()))
    seconds = 144 * np.linalg.norm(np.array(riders)[:, None] - np.array(taxis), axis=2)
    options = (
        [seconds[rider, taxi] for rider, taxi in enumerate(order) if taxi >= 0 and seconds[rider, taxi] <= 600]
        for order in set(permutations([*range(len(taxis)), *[-1] * count], count))
    )
    best = min(options, key=lambda pickups: (-len(pickups), sum(pickups)))
    assert (len(chosen[0]), seconds[chosen].sum()) == pytest.approx((len(best), sum(best)), abs=1e-6)


def test_own_dispatch_is_profit_dispatch_unless_the_policy_has_a_continuation():
    def profits(policy):
        return [Accounts(play(world_of(dispatch=rule), policy)).profit for rule in ("own", "profit")]

    assert len(set(profits("mcf"))) == 1
    assert len(set(profits("lookahead"))) == 2


def test_value_dispatch_helps_any_policy_in_a_tight_fleet_and_its_values_can_be_reused(tmp_path):
    plain = simulator.run(TINY, "flat", overrides=TIGHT).summary["profit"]
    learned = simulator.run(TINY, "flat", overrides=TIGHT | {"dispatch": "value"}, out=tmp_path / "run")
    reused = simulator.run(TINY, "flat", overrides=TIGHT | {"dispatch": f"value:values={tmp_path / 'run/values.npz'}"})
    assert min(learned.summary["profit"], reused.summary["profit"]) > 1.08 * plain


def test_plan_moves_no_taxi_when_no_ride_could_pay_for_it():
    def moves(rule, cost):
        return len(play(world_of(cost_per_hour=cost, fleet={"size": 200, "reposition": rule})).moves.taxi)

    assert moves("plan", 18) > moves("plan", 500) == 0 < moves("demand", 500)


def run_with(tmp_path, key, body, parameters=""):
    method = "match(self, window)" if key == "dispatch" else "moves(self, outlook)"
    (tmp_path / "mine.py").write_text(f"import numpy as np\nclass Mine:\n    def {method}:\n        {body}\n")
    return simulator.run(TINY, "meter", overrides={key: f"{tmp_path / 'mine.py'}:Mine{parameters}"})


def test_a_users_rules_are_obeyed(tmp_path):
    assert (
        run_with(tmp_path, "fleet.reposition", "return outlook.taxis.id, outlook.taxis.zone").summary[
            "repositioning_cost"
        ]
        == 0
    )
    assert run_with(tmp_path, "dispatch", "return [], []").summary["served"] == 0
    same = run_with(tmp_path, "dispatch", "return window.best_pairs()")
    assert same.summary["profit"] == simulator.run(TINY, "meter").summary["profit"]
    legs = run_with(tmp_path, "fleet.reposition", "return outlook.taxis.id[:1], [132][: len(outlook.taxis)]").legs
    assert legs.loc[legs["kind"] == "reposition", "to_lon"].between(-73.83, -73.74).all()
    assert (legs["kind"] == "reposition").sum() in (10, 11)


def test_a_rule_is_tuned_prepared_and_told_outcomes(tmp_path):
    (tmp_path / "mine.py").write_text("""
class Picky:
    tunable = {"least": (0, 100)}
    def __init__(self, least=50): self.least, self.ready, self.heard = least, False, 0
    def prepare(self, history): self.ready = history.rehearse(self, 0) > 0
    def learn(self, outcome): self.heard += 1
    def match(self, window):
        assert self.heard >= window.index
        riders, taxis = window.best_pairs()
        keep = [window.waiting_prices[window.waiting.id == rider][0] > self.least for rider in riders]
        return riders[keep], taxis[keep]
""")
    overrides = {"dispatch": f"{tmp_path / 'mine.py'}:Picky:tuned", "end": "18:10", "fleet": 500}
    assert simulator.run(TINY, "meter", overrides=overrides).summary["tuned"]["dispatch.least"] < 12


@pytest.mark.parametrize(
    ("key", "body", "message"),
    [
        ("dispatch", "return window.waiting.id[[0, 0]], window.taxis.id[:2]", r"returned rider \d+ twice"),
        ("dispatch", "return window.waiting.id[:2], window.taxis.id[[0, 0]]", r"returned taxi \d+ twice"),
        (
            "dispatch",
            "self.first = getattr(self, 'first', window.best_pairs()[1][:1]); return window.waiting.id[:1], self.first",
            r"window 1 at 18:02:00, returned taxi \d+, which is busy",
        ),
        ("dispatch", "return [-4], window.taxis.id[:1]", "rider -4, who is not waiting"),
        ("dispatch", "return [np.nan], [0.5]", "rider nan"),
        (
            "dispatch",
            "return window.waiting.id[:1], window.taxis.id[[window.pickup_seconds(0).argmax()]]",
            "max_pickup",
        ),
        ("dispatch", "return None", "returned NoneType. Return two sequences"),
        ("dispatch", "return [1, 2], [1]", "two sequences of equal length"),
        ("dispatch", "raise SystemExit", r"raised SystemExit.*mine.py, line 4"),
        ("fleet.reposition", "return [10**6], [4]", "round 0 at 18:05:00, returned taxi 1000000, which is busy"),
        ("fleet.reposition", "return outlook.taxis.id[:1], [264]", "zone 264. Zone ids run from 1 to 263"),
        ("fleet.reposition", "return outlook.taxis.id[[0, 0]], [4, 4]", "twice"),
        ("fleet.reposition", "outlook.travel_seconds[:] = 0", "read-only"),
    ],
)
def test_a_rules_mistake_is_named(tmp_path, key, body, message):
    with pytest.raises(simulator.InputError, match=f"rule .*Mine, in .*{message}"):
        run_with(tmp_path, key, body)


def test_an_unknown_rule_or_a_missing_method_is_named(tmp_path):
    with pytest.raises(simulator.InputError, match="Did you mean `nearest`"):
        simulator.run(TINY, overrides={"dispatch": "neerest"})
    (tmp_path / "mine.py").write_text("class Mine: pass")
    with pytest.raises(simulator.InputError, match=r"no method `moves\(self, outlook\)`"):
        simulator.run(TINY, overrides={"fleet.reposition": f"{tmp_path / 'mine.py'}:Mine"})
