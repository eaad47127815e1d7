import numpy as np
import pytest

import simulator
from pricing.policies.lookahead import Lookahead
from pricing.policies.taxi_values import ValueTable
from simulator.results.accounts import Accounts
from tests.building import play, window_of, world_of

TIGHT = {"date": "2019-10-10", "start": "17:00", "end": "20:00", "demand_scale": 0.1, "fleet": {"supply_ratio": 0.6}}


def test_the_value_of_time_is_charged_for_pickup_and_trip():
    values = ValueTable(np.zeros(1), np.array([50.0]), np.zeros((1, 264)))
    window = window_of([(1, 0)], [(0, 0)], [1], [4], [16])  # 5 km at 25 km/h holds the taxi for $10 worth of time
    assert Lookahead(values).prices(window) == pytest.approx([(24 + 10) / 2])


def test_beats_the_one_window_optimum_when_taxis_are_short():
    world = world_of(TIGHT)
    assert Accounts(play(world, "lookahead")).profit > 1.08 * Accounts(play(world, "mcf")).profit


def test_learns_that_time_is_dearer_in_a_tighter_fleet():
    def learned(ratio):
        return np.median(
            simulator.run(TIGHT, "lookahead", overrides={"fleet.supply_ratio": ratio})._values.dollars_per_hour
        )

    assert learned(0.5) > learned(1.0) + 5 > learned(3.0) + 5


def test_saved_values_serve_another_day(tmp_path):
    simulator.run(TIGHT, "lookahead", out=tmp_path / "first")
    other_day = world_of(TIGHT, seed=5)
    reused = play(other_day, f"lookahead:values={tmp_path / 'first' / 'values.npz'}")
    assert Accounts(reused).profit > 1.05 * Accounts(play(other_day, "mcf")).profit
    assert "Learned value of a taxi" in (tmp_path / "first" / "report.html").read_text()


def test_values_from_other_hours_are_refused():
    evening = ValueTable(3600.0 * np.array([17, 19]), np.zeros(2), np.zeros((2, 264)))
    with pytest.raises(ValueError, match="cover only 17:00 to 19:00"):
        Lookahead(evening).prices(window_of([(1, 0)], [(0, 0)], [1], [4], [16]))
