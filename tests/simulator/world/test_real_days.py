"""Warm-ups, runs over several days, clock changes and events."""

import numpy as np
import pandas as pd
import pytest

import simulator
from simulator.results.accounts import Accounts
from tests.building import TINY, day_of, made_up_trips, play, replay_of, world_of

HOUR = 3600
DRAWN = ["requested_at", "origin_zone", "destination_zone", "reference_fare"]


def test_a_warm_up_and_a_cool_down_are_played_and_not_scored():
    seen = []

    class Watching:
        def prices(self, window):
            seen.append((window.time_seconds, window.end_seconds))
            return window.riders.reference_fare

    cold = simulator.run(TINY, "meter")
    warm = simulator.run(TINY, Watching, overrides={"warm_up_minutes": 45, "cool_down_minutes": 20})
    assert seen[0] == (17.25 * HOUR + 60, 19 * HOUR + 1200)
    assert seen[-1][0] >= 19 * HOUR + 1200
    pd.testing.assert_frame_equal(warm.requests[DRAWN], cold.requests[DRAWN])
    assert (warm.requests["outcome"] == "declined").equals(cold.requests["outcome"] == "declined")
    assert warm.windows["time"][0] == 18 * HOUR + 60
    assert warm.windows["idle_taxis"][0] < 45 < cold.windows["idle_taxis"][0] == 90


def test_warmed_hours_earn_what_they_do_within_a_longer_run(tmp_path):
    scenario = replay_of(made_up_trips(9000, hours=(4, 13)), tmp_path / "trips.parquet", fleet=150, acceptance="linear")

    def earned(**overrides):
        rides = simulator.run(scenario, "meter", overrides=overrides).requests.query("outcome == 'served'")
        return (rides["price"] - rides["cost"])[rides["requested_at"].between(8 * HOUR, 10 * HOUR - 1)].sum()

    whole = earned(start="04:00", end="13:00")
    assert earned(warm_up_minutes=60, cool_down_minutes=60) == pytest.approx(whole, rel=0.02)
    assert earned() > 1.03 * whole


def test_each_modelled_day_has_its_own_type():
    friday = {"date": "2019-10-11", "start": "00:00", "demand_scale": 0.2}
    times = day_of(world_of(**friday, end="28:00", days=2)).trips.requested_at
    assert times.max() == pytest.approx(52 * HOUR, abs=300)
    for number, date in enumerate(["2019-10-11", "2019-10-12", "2019-10-13"]):
        alone = len(day_of(world_of(date=date, start="01:00", end="04:00", demand_scale=0.2)).trips)
        assert np.isin(times // HOUR - 24 * number, (1, 2, 3)).sum() == pytest.approx(alone, rel=0.15)


@pytest.mark.parametrize(("date", "hours", "ones", "twos"), [("2019-03-09", 7, 1, 0), ("2019-11-02", 9, 2, 1)])
def test_a_night_with_a_clock_change_has_its_true_length(date, hours, ones, twos):
    day = simulator.run(
        TINY, "meter", overrides={"date": date, "start": "22:00", "end": "30:00", "patience_seconds": 0}
    )
    clocks = day.windows["clock"]
    assert len(clocks) == 60 * hours
    assert [(clocks == clock).sum() for clock in ("25:30:00", "26:30:00", "30:00:00")] == [ones, twos, 1]
    assert day.drivers["hours"].sum() == pytest.approx(90 * hours)
    assert (np.bincount((day.requests["requested_at"] // HOUR).astype(int))[22:] > 5).all()


@pytest.mark.parametrize(
    ("date", "written", "by_hour"),
    [("2019-03-10", [0, 1, 3], [40, 40, 40]), ("2019-11-03", [0, 1, 1, 2, 3], [40, 40, 40, 40, 40])],
)
def test_replayed_records_fill_every_hour_of_a_clock_change(tmp_path, date, written, by_hour):
    trips = pd.concat(made_up_trips(40, date, (hour, hour + 1), seed=at) for at, hour in enumerate(written))
    scenario = replay_of(trips, tmp_path / "trips.parquet", date=date, start="00:00", end="04:00")
    assert np.bincount((day_of(world_of(scenario)).trips.requested_at // HOUR).astype(int)).tolist() == by_hour


def test_a_replay_runs_over_several_days_and_names_an_empty_one(tmp_path):
    trips = pd.concat(made_up_trips(50, date) for date in ("2019-10-10", "2019-10-12", "2019-10-13"))
    scenario = replay_of(trips, tmp_path / "trips.parquet", days=3, fleet=30, window_seconds=300)
    day = simulator.run(scenario, "lookahead", out=tmp_path / "run")
    assert np.bincount((day.requests["requested_at"] // 86_400).astype(int)).tolist() == [50, 0, 50]
    assert "no records on 2019-10-11" in " ".join(day.summary["demand"]["warnings"])


EVENT = {"start": "18:30", "end": "18:50"}


@pytest.mark.parametrize("replayed", [False, True])
@pytest.mark.parametrize("factor", [0.25, 4])
def test_an_event_scales_the_demand_in_its_zones_alone(tmp_path, replayed, factor):
    scenario = TINY | {"demand_scale": 1}
    if replayed:
        scenario = replay_of(
            made_up_trips(6000, hours=(18, 19)), tmp_path / "trips.parquet", start="18:00", end="19:00"
        )
    worlds = world_of(scenario), world_of(scenario, events=[EVENT | {"zones": [161, 162], "demand": factor}])
    usual, shocked = (pd.DataFrame(vars(day.trips) | {"draw": day.acceptance_draw}) for day in map(day_of, worlds))
    inside = [
        each["origin_zone"].isin([161, 162]) & each["requested_at"].between(66_600, 67_799.999)
        for each in (usual, shocked)
    ]
    assert inside[1].sum() == pytest.approx(factor * inside[0].sum(), rel=0.2)
    np.testing.assert_array_equal(usual[~inside[0]], shocked[~inside[1]])
    assert ("copies of records" in worlds[1].source["description"]) == (replayed and factor > 1)


@pytest.mark.parametrize("factors", [{"demand": 3}, {"speed": 0.5}, {"supply": 0.5}, {"supply": 2}])
def test_nothing_foresees_an_event(factors):
    settings = {"fleet": {"supply_ratio": 1.2, "reposition": "plan"}, "quoting": "posted"}
    usual, shocked = (play(world_of(events=events, **settings)) for events in ([], [EVENT | factors]))
    before = usual.trips.between(0, 18.5 * HOUR - 60)
    assert usual.answers.price[before].tolist() == shocked.answers.price[before].tolist()
    assert usual.world.fleet_plan.sizes.tolist() == shocked.world.fleet_plan.sizes.tolist()
    assert Accounts(usual).profit != Accounts(shocked).profit


def test_events_slow_trips_and_change_the_taxis_on_shift():
    usual, slow = (day_of(world_of(events=events)).riders for events in ([], [EVENT | {"speed": 0.5}]))
    factor = np.where((usual.requested_at >= 66_600) & (usual.requested_at < 67_800), 2, 1)
    np.testing.assert_allclose(slow.trip_seconds, factor * usual.trip_seconds)
    np.testing.assert_allclose(slow.pickup_seconds_per_km, factor * usual.pickup_seconds_per_km)
    for supply in (0.5, 1.5):
        ledger = play(world_of(fleet=1000, events=[EVENT | {"supply": supply}]))
        on_shift = sum(ledger.taxi_seconds(18 * HOUR + 60 * np.array([0, 30, 40, 50, 58, 60])).values())
        assert on_shift[[0, 2, 4]] / [1800, 600, 120] == pytest.approx([1000, 1000 * supply, 1000], rel=0.07)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"events": [EVENT | {"zones": [161, 999]}]}, "at 18:30: there is no zone 999"),
        ({"events": [{"start": "19:00", "end": "18:00"}]}, r"`end` \(18:00\) must be after its `start`"),
        ({"events": [EVENT | {"demand": -1}]}, "`events.demand` cannot be -1"),
        ({"events": [EVENT | {"speed": 0}]}, "`events.speed` cannot be 0"),
        ({"events": [{"start": "18:00"}]}, "`events.end` is required"),
        ({"events": [EVENT] * 1001}, "limit is 1,000"),
        ({"events": [EVENT | {"demand": 1000}] * 2}, "past the limit of 10,000,000"),
        ({"end": "04:00"}, "the next morning is 28:00"),
        ({"days": 400}, "limit is 366"),
        ({"date": "2019-03-10", "start": "02:10", "end": "03:00"}, "The clocks skip 02:10"),
    ],
)
def test_bad_input_is_named(overrides, message):
    with pytest.raises(simulator.InputError, match=message):
        world_of(**overrides)


def test_a_warm_up_that_the_records_barely_cover_is_pointed_out(tmp_path):
    scenario = replay_of(made_up_trips(3000, hours=(7.9, 10)), tmp_path / "trips.parquet")
    assert "part of the warm-up" in " ".join(world_of(scenario, warm_up_minutes=60).source["warnings"])
    assert not world_of(scenario, warm_up_minutes=5).source["warnings"]


def test_an_event_keeps_the_part_of_it_that_the_clocks_do_not_skip():
    world = world_of(
        date="2019-03-10", start="01:00", end="05:00", events=[{"start": "02:30", "end": "03:15", "zones": 132}]
    )
    assert [(shock.start, shock.end) for shock in world.events.events] == [(2 * HOUR, 2.25 * HOUR)]
    assert ["no zone in the scenario's" in each for each in world.source["warnings"]] == [True, False]
    assert "clocks go forward on 2019-03-10" in world.source["warnings"][1]
