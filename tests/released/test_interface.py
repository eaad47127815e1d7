"""A program written against a release keeps working."""

import json
from pathlib import Path

import pytest

import simulator
from pricing.policies import parties, riders_and_taxis
from simulator.analysis.run_set import RunSet
from tests.building import made_up_trips, replay_of
from tests.released.interface import interface

RELEASE = Path(__file__).with_name("v1")
LATER_RELEASE = Path(__file__).with_name("fa44ce4")
RELEASED = {each.name: json.loads((each / "interface.json").read_text()) for each in (RELEASE, LATER_RELEASE)}
NOW = interface()
INHERITED = {"simulator.gym.PricingEnv.set_wrapper_attr"}  # its arguments follow the installed version of Gymnasium


def released(part):
    return [(release, name) for release, parts in RELEASED.items() for name in parts[part] if name not in INHERITED]


@pytest.mark.parametrize(("release", "name"), released("calls"))
def test_every_released_call_still_binds(release, name):
    before = RELEASED[release]["calls"][name]
    now = NOW["calls"][name]
    positional = [each for each in before if each[1] == "POSITIONAL_OR_KEYWORD"]
    assert now[: len(positional)] == positional
    assert [each for each in before if each not in now] == []
    assert [each for each in now if each not in before and each[2] == "required"] == []


@pytest.mark.parametrize(("release", "command"), released("commands"))
def test_every_released_flag_keeps_its_default(release, command):
    before = RELEASED[release]["commands"][command]
    now = NOW["commands"][command]
    assert {flag: now.get(flag) for flag in before} == before
    assert "required" not in [now[flag] for flag in now.keys() - before.keys()]


def test_every_released_key_is_still_known():
    assert {key for _, key in released("keys")} <= set(NOW["keys"])


def test_the_keys_for_records_still_work(tmp_path):
    made_up_trips(300, date="2019-10-09").to_csv(tmp_path / "history.csv")
    reading = {"fare": "meter", "date_order": "day-first", "decimal": "point", "encoding": "utf-8", "zones": None}
    market = {"acceptance": {"curve": "gaussian", "midpoint": 1.2, "scale": 0.2}, "fleet": {"supply_ratio": 2}}
    scenario = replay_of(made_up_trips(100), tmp_path / "trips.parquet", history=str(tmp_path / "history.csv"))
    summary = simulator.run(scenario | reading | market, "meter").summary
    assert (summary["requests"], summary["demand"]["source"]) == (100, "records")
    assert summary["served"] > 30


@pytest.mark.parametrize("quoting", ["individual", "grouped", "posted"])
def test_a_policy_that_uses_every_hook_still_runs(quoting):
    policy = f"{RELEASE / 'every_hook.py'}:EveryHook"
    result = simulator.run(RELEASE / "scenario.yaml", policy, overrides={"quoting": quoting}, snapshots=True)
    assert result.summary["served"] > 10


def test_rules_that_read_every_attribute_still_run():
    file = LATER_RELEASE / "own_rules.py"
    rules = {"dispatch": f"{file}:BestPairs", "fleet.reposition": f"{file}:ToBusiest"}
    result = simulator.run(LATER_RELEASE / "marketplace.yaml", "lookahead", overrides=rules)
    assert result.summary["served"] > 10
    assert (result.legs["kind"] == "reposition").any()


def test_names_that_were_replaced_still_work():
    assert (parties.Riders, parties.Taxis) == (riders_and_taxis.Riders, riders_and_taxis.Taxis)
    result = simulator.run(RELEASE / "scenario.yaml", "meter")
    assert [type(each) for each in result.lineups] == [RunSet]
