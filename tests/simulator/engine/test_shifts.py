import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simulator
from simulator.world.roster import FleetPlan, draw_roster
from tests.building import TINY, made_up_trips, replay_of


@given(st.lists(st.integers(0, 40), min_size=1, max_size=30), st.integers(0, 99))
def test_the_roster_follows_the_plan_with_one_driver_to_a_cab(sizes, seed):
    plan = FleetPlan(edges=3600.0 * np.arange(len(sizes) + 1), sizes=np.array(sizes))
    roster = draw_roster(plan, np.random.default_rng(seed))
    out, back = roster.vehicle_spans()
    for time, size in zip(plan.edges, sizes, strict=False):
        cabs = roster.vehicle[(roster.start <= time) & (time < roster.end)]
        assert len(cabs) == len(set(cabs)) == size == ((out <= time) & (time < back)).sum()
    assert (np.minimum(roster.end, plan.edges[-2]) - roster.start <= 13 * 3600).all()


def test_matching_goes_on_after_the_fleet_is_halved():
    overrides = {"start": "16:30", "end": "19:00", "demand_scale": 0.2, "fleet": {"size": {16: 500, 18: 250}}}
    windows = simulator.run(TINY, "meter", overrides=overrides).windows.set_index("time")["matched"]
    assert windows.loc[18 * 3600 : 18 * 3600 + 600].mean() > 0.6 * windows.loc[18.5 * 3600 : 19 * 3600].mean()


def test_a_steady_fleet_changes_drivers_and_keeps_its_size():
    day = simulator.run(TINY, "meter", overrides={"start": "00:00", "end": "24:00", "window_seconds": 300})
    assert day.summary["mean_taxis"] == pytest.approx(90)
    whole_shifts = day.drivers["hours"][day.drivers["hours"] > 3.5]
    assert whole_shifts.mean() == pytest.approx(7.7, abs=0.7)
    assert whole_shifts.max() < 13.5


def test_among_taxis_in_one_spot_an_id_brings_no_more_rides(tmp_path):
    scenario = replay_of(made_up_trips(1500, zones=[161]), tmp_path / "trips.parquet", positions="centroid", fleet=300)
    drivers = simulator.run(scenario, "meter").drivers
    assert abs(drivers["taxi_id"].corr(drivers["revenue"])) < 0.2
    assert drivers["trips"].quantile(0.1) > 1


def test_each_leg_begins_where_the_taxis_last_one_ended():
    day = simulator.run(TINY, overrides={"end": "20:00"})
    before = day.legs.groupby("taxi_id")[["end", "to_lon", "to_lat"]].shift().add_suffix("_before")
    legs = day.legs.join(before).dropna(subset="end_before")
    assert set(legs["kind"]) == {"pickup", "trip", "reposition"}
    assert (legs["start"] >= legs["end_before"]).all()
    np.testing.assert_array_equal(legs[["from_lon", "from_lat"]], legs[["to_lon_before", "to_lat_before"]])
    trips = day.legs[day.legs["kind"] == "trip"].merge(day.requests, on=["request_id", "taxi_id"])
    assert (trips["km"] == trips["distance_km"]).sum() == day.summary["served"]
    times_square = trips.loc[trips["origin_zone"] == 230, ["from_lon", "from_lat"]].mean()
    assert times_square.tolist() == pytest.approx([-73.984, 40.760], abs=0.003)
