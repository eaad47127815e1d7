import numpy as np
import pandas as pd
import pytest

import simulator
from simulator.plugins import training
from simulator.plugins.contenders import Contender
from simulator.plugins.plugin import load_plugin
from simulator.plugins.training_days import TrainingDays
from simulator.world.day import Day
from simulator.world.seeds import Purpose, Seeds
from tests.building import TINY, made_up_trips, replay_of, world_of


def test_riders_are_a_windows_pickups_and_taxis_its_drop_offs(tmp_path):
    trips = made_up_trips(5000, hours=(7, 11))
    row = simulator.snapshot(replay_of(trips, tmp_path / "trips.parquet"), "meter").iloc[0]
    opens = pd.date_range("2019-10-10 08:00", "2019-10-10 09:55", freq="5min")
    for column, name in (("tpep_pickup_datetime", "riders"), ("tpep_dropoff_datetime", "taxis")):
        counts = [trips[column].between(time, time + pd.Timedelta("29s")).sum() for time in opens]
        assert row[name] == pytest.approx(np.mean(counts))


def test_the_exact_prices_come_closest_to_the_bound():
    policies = ["mcf", "meter", "maps", "linucb:warm_up_windows=200", "surge"]
    table = simulator.snapshot(TINY, policies, overrides={"demand_scale": 0.5}).set_index("policy")
    assert table["profit"].idxmax() == "mcf"
    assert 1 - 1 / np.e < table["share_of_bound"]["mcf"] < 1
    assert table["bound"].nunique() == 1
    assert (table["standard_error"] > 0).all()


def test_tuning_finds_the_monopoly_multiplier_and_is_cached(monkeypatch):
    # With free driving and taxis to spare, m (3 - m) / 2 is largest at 1.5.
    free = {"cost_per_hour": 0, "fleet": 5000, "max_pickup_seconds": None, "window_seconds": 600, "demand_scale": 0.1}
    world = world_of(acceptance={"curve": "linear", "high": 3}, **free)
    tuned = training.load_or_train(Contender.of(load_plugin("flat:multiplier=tuned"), world.scenario), world)
    assert tuned.plugins["policy"].create_instance().multiplier == pytest.approx(1.5, abs=0.12)
    monkeypatch.setattr(training, "train", None)
    assert (
        training.load_or_train(Contender.of(load_plugin("flat:multiplier=tuned"), world.scenario), world).training_notes
        == tuned.training_notes
    )


def test_training_days_are_never_scored_days():
    world = world_of()
    scored = Day.draw(world, Seeds(0)).riders.requested_at
    for purpose in (Purpose.TUNING, Purpose.PREPARING):
        assert not np.isin(TrainingDays(world, purpose, None, None).riders(0).requested_at, scored).any()


def test_warming_up_helps_linucb():
    table = simulator.snapshot(
        TINY, ["linucb:warm_up_windows=0", "linucb:warm_up_windows=600"], overrides={"demand_scale": 0.3}
    )
    assert table["profit"][1] > 1.05 * table["profit"][0]


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ("flat:multipler=2", "Did you mean `multiplier`"),
        ("flat:multiplier=cheap", "multiplier must be a number"),
        ("flat:1.2", "name=value"),
        ("mcf:tuned", "can be tuned"),
        ("absent.py:Mine", "no such policy file"),
        ("mine.py", "names no class"),
    ],
)
def test_a_bad_policy_is_refused_before_any_work(policy, message):
    with pytest.raises(simulator.InputError, match=message):
        simulator.snapshot(TINY, policy)
