import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simulator
from pricing.policies import Continuation
from simulator.engine.event_log import LegKind, select_rows
from simulator.results.accounts import Accounts
from simulator.results.tables import driver_table, leg_table, request_table, window_table
from tests.building import TINY, made_up_trips, play, replay_of, world_of

POLICIES = ["mcf", "lookahead", "maps", "linucb:warm_up_windows=60", "meter", "flat", "surge"]
EVENTS = [
    {"start": "17:50", "end": "18:10", "demand": 2, "speed": 0.7, "supply": 0.5},
    {"start": "18:00", "end": "18:20", "zones": [161, 162], "demand": 0.2, "supply": 8},
]


def check_riders(ledger):
    scenario = ledger.world.scenario
    requests = request_table(Accounts(ledger))
    assert ledger.answers.request.tolist() == requests["request_id"].tolist()
    assert (np.diff(requests["request_id"]) == 1).all()
    assert len(set(ledger.rides.request)) == len(ledger.rides.request)
    assert ledger.answers.accepted[ledger.served_rows].all()
    assert (requests["outcome"] == "abandoned").sum() == window_table(Accounts(ledger))["abandoned"].sum()
    served = requests[requests["outcome"] == "served"]
    queued = served["dispatched_at"] - served["requested_at"]
    assert queued.between(0, max(scenario.patience_seconds, scenario.window_seconds)).all()
    assert (served["picked_up_at"] - served["dispatched_at"] <= (scenario.max_pickup_seconds or np.inf) + 1e-6).all()


def events_in_order(ledger):
    """Return every shift change and every leg. At one time, a shift starts or ends before a taxi sets off."""
    events = []
    for change in ledger.log.shifts:
        for taxi, position_km in zip(change.taxi, change.position_km, strict=True):
            events.append((change.time, 0, taxi, (change.started, position_km)))
    for kind, legs in ledger.all_legs.items():
        events += [(legs.start[row], kind, taxi, select_rows(legs, row)) for row, taxi in enumerate(legs.taxi)]
    return sorted(events, key=lambda event: event[:3])


def check_leg(day, kind, leg):
    if kind == LegKind.PICKUP:
        assert leg.to_km == pytest.approx(day.riders.position_km[leg.request])
        seconds = np.linalg.norm(leg.to_km - leg.from_km) * day.riders.pickup_seconds_per_km[leg.request]
        assert leg.end - leg.start == pytest.approx(seconds, abs=1e-6)
    if kind == LegKind.TRIP:
        assert leg.to_km == pytest.approx(day.destination_km[leg.request])
        assert leg.end - leg.start == pytest.approx(day.riders.trip_seconds[leg.request])


def check_taxis(ledger):
    """Follow each taxi through the log. It must begin everything where and after it ended the last thing."""
    day = ledger.day
    position_km = {}
    free_at = {}
    on_shift = set()
    for time, kind, taxi, event in events_in_order(ledger):
        assert time >= free_at.get(taxi, 0)
        if kind == 0:
            has_started, place_km = event
            assert (taxi in on_shift) != has_started
            assert position_km.setdefault(taxi, place_km) == pytest.approx(place_km)
            on_shift ^= {taxi}
            continue
        assert taxi in on_shift
        assert len(set(day.roster.vehicle[list(on_shift)])) == len(on_shift)
        if kind == LegKind.TRIP:
            assert time == free_at[taxi]
        else:
            assert day.roster.start[taxi] <= time < day.roster.end[taxi]
        assert event.from_km == pytest.approx(position_km[taxi])
        check_leg(day, kind, event)
        position_km[taxi] = event.to_km
        free_at[taxi] = event.end
    assert len(ledger.legs[LegKind.TRIP].request) == len(ledger.rides.request)


def check_money(ledger):
    totals = Accounts(ledger).totals()
    requests = request_table(Accounts(ledger))
    windows = window_table(Accounts(ledger))
    served = requests[requests["outcome"] == "served"]
    moves = ledger.legs[LegKind.REPOSITIONING]
    hours = ((served["dropped_off_at"] - served["dispatched_at"]).sum() + (moves.end - moves.start).sum()) / 3600
    assert totals["revenue"] == pytest.approx(served["price"].sum())
    assert totals["cost"] == pytest.approx(hours * ledger.world.scenario.cost_per_hour)
    assert totals["cost"] == pytest.approx(requests["cost"].sum() + windows["repositioning_cost"].sum())
    assert totals["profit"] == pytest.approx(windows["profit"].sum())
    assert totals["profit"] == pytest.approx(totals["revenue"] - totals["cost"])
    counts = {"riders": "requests", "accepted": "accepted", "matched": "served", "abandoned": "abandoned"}
    assert windows[list(counts)].sum().tolist() == [totals[name] for name in counts.values()]
    legs = leg_table(ledger)
    drivers = driver_table(Accounts(ledger))
    timeline = ledger.world.timeline
    assert (legs["end"] - legs["start"]).sum() / 3600 == pytest.approx(hours)
    assert drivers[["trips", "revenue", "earnings"]].sum().tolist() == pytest.approx(
        [totals["served"], totals["revenue"], totals["profit"]]
    )
    assert drivers["hours"].sum() == pytest.approx(totals["mean_taxis"] * (timeline.end - timeline.start) / 3600)


@settings(max_examples=60)
@given(
    st.sampled_from(POLICIES),
    st.fixed_dictionaries(
        {
            "seed": st.integers(0, 99),
            "quoting": st.sampled_from(["individual", "grouped", "posted"]),
            "acceptance": st.sampled_from(["linear", "sigmoid", "gaussian"]),
            "fleet.size": st.sampled_from([0, 5, 300, {17: 80, 18: 20}, {17: 10, 18: 90}]),
            "fleet.reposition": st.sampled_from(["demand", "plan", "stay"]),
            "dispatch": st.sampled_from(["own", "profit", "nearest", "value"]),
            "warm_up_minutes": st.sampled_from([0, 10]),
            "cool_down_minutes": st.sampled_from([0, 7]),
            "events": st.sampled_from([[], EVENTS]),
            "demand_scale": st.sampled_from([1e-6, 0.002, 0.02]),
            "window_seconds": st.sampled_from([47.5, 120, 4000]),
            "patience_seconds": st.sampled_from([0, 400]),
            "max_pickup_seconds": st.sampled_from([None, 300]),
            "travel": st.sampled_from(["fitted", "straight"]),
        }
    ),
)
def test_every_run_keeps_its_books(policy, overrides):
    ledger = play(world_of(start="17:40", end="18:30", **overrides), policy)
    check_riders(ledger)
    check_taxis(ledger)
    check_money(ledger)


def erlang_b(servers, load):
    loss = 1.0
    for count in range(1, servers + 1):
        loss = load * loss / (count + load * loss)
    return loss


@pytest.mark.parametrize("taxis", [85, 100])
def test_one_zone_without_pickups_or_patience_loses_riders_at_the_erlang_b_rate(tmp_path, taxis):
    # 100 erlangs: enough requests to pin the rate down, in few enough windows. The first hour is warm-up.
    trips = made_up_trips(15_000, hours=(0, 6), zones=[161], seed=taxis)  # fares are independent of durations
    seconds = np.ceil(np.random.default_rng(1).exponential(143.5, len(trips)))
    trips["tpep_dropoff_datetime"] = trips["tpep_pickup_datetime"] + pd.to_timedelta(seconds, "s")
    one_zone = {"positions": "centroid", "patience_seconds": 0, "window_seconds": 1, "acceptance": "linear"}
    scenario = replay_of(trips, tmp_path / "trips.parquet", cost_per_hour=0, fleet=taxis, **one_zone)
    world = world_of(scenario, start="00:00", end="06:00")
    ledger = play(world, "meter")
    settled = ledger.rides.sent_at > 3600
    offered = ledger.day.trips[ledger.day.trips.between(3600, 21_600)]
    assert (ledger.picked_up_at[ledger.served_rows] == ledger.rides.sent_at)[settled].all()
    expected = erlang_b(taxis, offered.duration_seconds.sum() / 18_000)
    assert 1 - settled.sum() / len(offered) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("quoting", ["individual", "grouped", "posted"])
@pytest.mark.parametrize("policy", ["lookahead", "surge"])
def test_later_requests_change_no_earlier_price(tmp_path, policy, quoting):
    trips = made_up_trips(900, hours=(7, 10))
    nine = pd.Timestamp("2019-10-10 09:00")
    other_future = made_up_trips(900, hours=(9, 10), zones=(43, 132, 236), seed=1)
    changed = pd.concat([trips[trips["tpep_pickup_datetime"] < nine], other_future])
    common = {"fleet": 40, "demand_scale": 0.8, "window_seconds": 60, "quoting": quoting}
    first, second = (
        request_table(Accounts(play(world_of(replay_of(each, tmp_path / f"{at}.parquet", **common)), policy)))
        for at, each in enumerate((trips, changed))
    )
    before = (first["requested_at"] < 9 * 3600).sum()
    assert before > 100
    assert first["price"][:before].tolist() == second["price"][:before].tolist()
    assert first["price"][before : before + 20].tolist() != second["price"][before : before + 20].tolist()


def test_posted_prices_do_not_depend_on_the_windows_own_riders(tmp_path):
    trips = made_up_trips(600)
    crowd = made_up_trips(60, seed=2).assign(tpep_pickup_datetime=pd.Timestamp("2019-10-10 09:00:59"))
    crowd["tpep_dropoff_datetime"] = pd.Timestamp("2019-10-10 09:15")

    def prices(each, quoting):
        scenario = replay_of(each, tmp_path / "trips.parquet", fleet=60, window_seconds=60, quoting=quoting)
        requests = request_table(Accounts(play(world_of(scenario))))
        return requests.loc[requests["requested_at"].between(9 * 3600, 9 * 3600 + 58), "price"].tolist()

    assert prices(trips, "posted") == prices(pd.concat([trips, crowd]), "posted")
    assert prices(trips, "grouped") != prices(pd.concat([trips, crowd]), "grouped")


def test_a_group_is_one_node_with_one_multiplier():
    sizes = []

    class Watching:
        def prices(self, window):
            sizes.extend(window.riders.count)
            return window.quotes(window.solution)

    requests = simulator.run(TINY, Watching, overrides={"quoting": "grouped", "demand_scale": 0.3}).requests
    groups = [requests["requested_at"] // 60, "origin_zone", np.digitize(requests["distance_km"], [1.5, 3, 6, 12])]
    multipliers = requests.assign(multiplier=requests["price"] / requests["reference_fare"]).groupby(groups)[
        "multiplier"
    ]
    assert (multipliers.max() - multipliers.min()).max() < 1e-12
    assert sorted(sizes) == sorted(multipliers.size())
    assert max(sizes) > 2


def test_riders_accept_by_one_draw_whatever_the_policy():
    cheap, dear = (play(world_of(), f"flat:multiplier={multiplier}").answers.accepted for multiplier in (1.1, 1.4))
    assert (cheap >= dear).all()
    assert (cheap.mean(), dear.mean()) == pytest.approx((0.77, 0.353), abs=0.06)


def test_learning_hears_of_every_rider_once():
    outcomes = []

    class Listening:
        def prices(self, window):
            return window.riders.reference_fare

        def learn(self, outcome):
            outcomes.append(outcome)

    summary = simulator.run(TINY, Listening).summary
    assert sorted(np.concatenate([outcome.riders.id for outcome in outcomes])) == list(range(summary["requests"]))
    assert sum(outcome.served.sum() for outcome in outcomes) == summary["served"]
    assert sum(outcome.profits.sum() for outcome in outcomes) == pytest.approx(
        summary["profit"] + summary["repositioning_cost"]
    )


def test_a_continuation_steers_the_matching_and_never_counts_as_profit():
    class Uptown:
        def prices(self, window):
            return window.riders.reference_fare

        def continuation(self, window):
            return Continuation(after_trip=np.where(window.everyone.destination_zone > 200, 1000.0, -1000.0))

    ledger = play(world_of(), Uptown)
    assert len(ledger.rides.request) > 20
    assert (ledger.day.trips.destination_zone[ledger.rides.request] > 200).all()
    check_money(ledger)


def test_repositioning_serves_more_riders_at_a_cost():
    moving, staying = (
        Accounts(play(world_of(end="21:00", **{"fleet.size": 200, "fleet.reposition": rule}), "meter")).totals()
        for rule in ("demand", "stay")
    )
    assert moving["served"] > staying["served"]
    assert moving["repositioning_cost"] > staying["repositioning_cost"] == 0


def check_default_fleet_copes(scenario, airports=(132, 138)):
    day = simulator.run(scenario, "meter", overrides={"acceptance": "linear"})
    assert day.summary["service_rate"] >= 0.9
    assert day.summary["mean_wait_seconds"] < 360
    served = (day.requests["outcome"] == "served").groupby(day.requests["origin_zone"]).mean()
    assert (served[list(airports)] >= 0.95).all()
    assert day.summary["repositioning_cost"] < day.summary["trip_cost"]
    assert abs(day.drivers["taxi_id"].corr(day.drivers["revenue"])) < 0.15
    assert 4 < day.drivers["hours"].median() < day.drivers["hours"].max() < 14
    return day.summary


def test_the_default_fleet_serves_a_day_of_green_cabs(real_data):
    check_default_fleet_copes(
        {"date": "2020-10-08", "trips": real_data / "trips" / "green_tripdata_2020-10.csv.gz"}, ()
    )


def test_the_default_fleet_serves_the_modelled_day():
    assert check_default_fleet_copes("oct10")["requests"] == pytest.approx(250_000, rel=0.03)


def test_the_default_fleet_serves_the_real_evening(real_data):
    path = real_data / "trips" / "yellow_2016-03-31.parquet"
    summary = check_default_fleet_copes({"date": "2016-03-31", "start": "15:00", "trips": str(path)})
    in_span = (pd.read_parquet(path)["tpep_pickup_datetime"] >= "2016-03-31 15:00").sum()
    assert summary["requests"] + sum(summary["demand"]["dropped"].values()) == in_span
