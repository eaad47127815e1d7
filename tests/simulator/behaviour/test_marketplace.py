"""Paid drivers, riders who mind waiting, price limits and everyone's outcome."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simulator
from simulator.analysis.ceiling import compute_ceiling
from simulator.results.accounts import Accounts
from tests.building import TINY, day_of, made_up_trips, play, replay_of, world_of

RATES = {"per_km": 0.676, "per_minute": 0.495}
EVERYTHING = {
    "riders": {"value_of_time": 19, "boarding_seconds": 60, "cancellations": True, "abandonment_cost": 5},
    "drivers": {"pay": RATES, "reservation_wage": 15, "declines": True},
    "price_limits": {"min": 0.8, "max": 1.4},
    "fees": [{"amount": 2.75, "zones": [161, 162]}, {"amount": 0.5}],
    "fleet": {"size": 200, "reposition": "drivers"},
    "cost_per_hour": 6,
}
AMPLE = {"fleet": {"size": 3000, "reposition": "stay"}, "max_pickup_seconds": None}


def run(policy="meter", scenario=TINY, **overrides):
    return simulator.run(scenario, policy, overrides=overrides)


def high_volume(count=600):
    trips = made_up_trips(count)
    trips = trips.assign(base_passenger_fare=trips.pop("fare_amount"), tolls=1.0, tips=2.0).drop(columns="total_amount")
    waits = pd.to_timedelta(np.linspace(100, 300, count).round(), "s")
    return trips.assign(
        request_datetime=trips["tpep_pickup_datetime"] - waits, driver_pay=4 + 2 * trips["trip_distance"]
    )


@settings(max_examples=30)
@given(
    st.sampled_from(["meter", "mcf", "lookahead", "maps", "surge"]),
    st.fixed_dictionaries(
        {
            "seed": st.integers(0, 99),
            "drivers.pay": st.sampled_from([RATES, {"share": 0.75}, RATES | {"share": 0.1}]),
            "quoting": st.sampled_from(["individual", "grouped", "posted"]),
            "dispatch": st.sampled_from(["own", "profit", "value"]),
            "fleet.size": st.sampled_from([0, 30, 200]),
            "warm_up_minutes": st.sampled_from([0, 10]),
        }
    ),
)
def test_the_books_balance_to_the_cent(policy, overrides):
    day = run(policy, TINY | EVERYTHING, end="18:30", **overrides)
    totals = day.summary
    requests = day.requests
    served = requests[requests["outcome"] == "served"]
    paid = served[["price", "tip", "tolls_and_taxes", "fee"]].sum(axis=None).sum()
    shares = ("profit", "abandonment_cost", "driver_pay", "tips", "tolls_and_taxes", "fees")
    assert paid == pytest.approx(sum(totals[name] for name in shares), abs=0.005)
    assert paid == pytest.approx(totals["riders_paid"], abs=0.005)
    assert totals["abandonment_cost"] == 5 * requests["outcome"].isin(["abandoned", "cancelled"]).sum()
    assert day.windows["profit"].sum() == pytest.approx(totals["profit"], abs=0.005)
    earned = totals["driver_pay"] + totals["tips"] - 6 * (day.legs["end"] - day.legs["start"]).sum() / 3600
    assert day.drivers["earnings"].sum() == pytest.approx(earned, abs=0.005)
    rates = overrides["drivers.pay"]
    minutes = (served["dropped_off_at"] - served["picked_up_at"]) / 60
    due = rates.get("per_km", 0) * served["distance_km"] + rates.get("per_minute", 0) * minutes
    np.testing.assert_allclose(served["driver_pay"], due + rates.get("share", 0) * served["price"])
    np.testing.assert_allclose(
        served["fee"], 0.5 + 2.75 * served[["origin_zone", "destination_zone"]].isin([161, 162]).any(axis=1)
    )
    assert (requests["price"] / requests["reference_fare"]).between(0.8 - 1e-9, 1.4 + 1e-9).all()
    gaps = day.legs["start"] - day.legs.groupby("taxi_id")["end"].shift()
    assert not (gaps < -1e-6).any()


def test_policies_that_act_alike_differ_by_exactly_zero_with_everything_on():
    comparison = simulator.compare(TINY | EVERYTHING, ["meter", "flat:multiplier=1"], replications=2, workers=1)
    assert {"abandonment_rate", "rider_surplus", "driver_earnings_per_hour", "welfare"} < set(
        comparison.differences["metric"]
    )
    assert (comparison.differences["difference"] == 0).all()
    assert (comparison.regions["difference"] == 0).all()
    assert (comparison.runs["cancelled"] > 0).all()


def test_a_modelled_total_is_split_into_its_parts():
    whole = day_of(world_of()).trips
    split = day_of(world_of(drivers={"pay": RATES})).trips
    np.testing.assert_allclose(split.fare + split.tips + split.tolls_and_taxes, whole.fare, atol=0.011)
    assert (split.tips.sum(), split.tolls_and_taxes.sum()) / whole.fare.sum() == pytest.approx([0.11, 0.2], abs=0.03)


def test_a_replay_that_serves_nobody_still_gets_its_report(tmp_path):
    scenario = replay_of(high_volume(), tmp_path / "trips.parquet", fleet=0)
    result = simulator.run(scenario, "meter", out=tmp_path / "out")
    assert result.summary["median_wait_seconds"] is None
    assert "Simulated against recorded" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_recorded_pay_is_replayed_and_a_multiplier_applies_to_the_fare_alone(tmp_path):
    trips = high_volume()
    scenario = replay_of(
        trips, tmp_path / "trips.parquet", start="07:50", acceptance={"curve": "linear", "low": 2, "high": 3}
    )
    summary = run("flat:multiplier=1.5", scenario | AMPLE, drivers={"pay": "recorded"}).summary
    fares = trips["base_passenger_fare"].sum()
    pay = trips["driver_pay"].sum()
    assert (summary["profit"], summary["tips"], summary["tolls_and_taxes"]) == pytest.approx(
        (1.5 * fares - pay, 1200, 600)
    )
    assert summary["demand"]["recorded"] == pytest.approx(
        {"p10_wait_seconds": 120, "median_wait_seconds": 200, "p90_wait_seconds": 280, "take_rate": 1 - pay / fares},
        abs=0.01,
        rel=0.01,
    )


@pytest.mark.parametrize("pay", [{"share": 0.6}, {"per_km": 2}, {"share": 0.3, "per_minute": 0.5}])
def test_mcf_and_the_ceiling_maximise_what_the_platform_keeps(pay):
    world = world_of(acceptance={"curve": "linear", "low": 0, "high": 4}, drivers={"pay": pay}, **AMPLE)
    ledger = play(world)
    q = ledger.trips.fare
    kept = 1 - pay.get("share", 0)
    cost = ledger.day.riders.driver_pay
    best = (4 * q + cost / kept) / 2
    np.testing.assert_allclose(ledger.answers.price, best, rtol=0.01)
    assert compute_ceiling(ledger.day) == pytest.approx(((kept * best - cost) * (1 - best / (4 * q))).sum(), rel=1e-6)


def test_short_pickups_are_preferred_though_they_are_unpaid():
    waits = [
        run(dispatch=rule, drivers={"pay": {"share": 0.7}}, **AMPLE).summary["mean_wait_seconds"]
        for rule in ("own", "profit")
    ]
    assert waits == pytest.approx([run(**AMPLE).summary["mean_wait_seconds"]] * 2, rel=0.1)


def test_riders_accept_as_if_the_price_held_the_fee_and_the_extra_wait():
    world = world_of(
        acceptance="linear", riders={"value_of_time": 30, "usual_wait_seconds": 100}, fees=[{"amount": 1}], fleet=150
    )
    ledger = play(world, "meter")
    quotes = ledger.answers
    q = ledger.trips.fare
    draws = ledger.day.acceptance_draw
    felt = quotes.price + 1 + 30 * (quotes.wait_seconds - 100) / 3600
    assert (quotes.accepted == (draws < (1.5 * q - felt) / (0.5 * q))).all()
    assert np.corrcoef(quotes.wait_seconds[ledger.served_rows], ledger.waits_seconds)[0, 1] > 0.6
    assert quotes.wait_seconds[ledger.served_rows].mean() == pytest.approx(ledger.waits_seconds.mean(), rel=0.2)
    worth = (1.5 - 0.5 * draws) * q + 30 * 100 / 3600
    by_hand = (worth - q - 1)[ledger.served_rows] - 30 * ledger.waits_seconds / 3600
    np.testing.assert_allclose(Accounts(ledger).rider_surplus[ledger.served_rows], by_hand)
    assert (Accounts(ledger).rider_surplus[Accounts(ledger).is_stranded] < 0).all()


def test_boarding_lengthens_each_wait():
    plain, slow = (run(riders={"boarding_seconds": seconds}, **AMPLE).summary for seconds in (0, 90))
    assert slow["mean_wait_seconds"] - plain["mean_wait_seconds"] == pytest.approx(90, abs=2)


def test_riders_cancel_long_pickups_and_the_taxi_stops_on_the_way():
    tight = run(riders={"cancellations": True}, demand_scale=0.1)
    ample = run(riders={"cancellations": True}, **AMPLE)
    assert tight.summary["cancelled"] > 10 > ample.summary["cancelled"]
    cancelled = tight.requests.loc[tight.requests["outcome"] == "cancelled", "request_id"]
    assert tight.legs.loc[tight.legs["request_id"].isin(cancelled), "kind"].tolist() == ["pickup"] * len(cancelled)
    before = tight.legs.groupby("taxi_id")["to_lon"].shift()
    assert (tight.legs["from_lon"] == before)[before.notna()].all()


def test_drivers_work_when_it_is_worth_their_while_and_decline_poor_offers():
    def mean_taxis(wage):
        return run(drivers={"pay": RATES, "reservation_wage": wage}, end="22:00", fleet=400, cost_per_hour=6).summary[
            "mean_taxis"
        ]

    assert mean_taxis(0.01) > 380
    assert 400 > mean_taxis(10) > 1.3 * mean_taxis(25) > 0

    def long_pickups(declines):
        legs = run(drivers={"pay": RATES, "declines": declines}, demand_scale=0.1, fleet=300).legs.dropna()
        seconds = (legs["end"] - legs["start"]).groupby([legs["request_id"], legs["kind"].astype(str)]).sum().unstack()
        return (seconds["pickup"] > 2 * seconds["trip"]).sum()

    assert long_pickups(True) < 0.8 * long_pickups(False)


def test_price_limits_bind_a_users_policy():
    class Wild:
        def prices(self, window):
            assert window.price_limits == (0.9, 1.1)
            return window.riders.reference_fare * np.resize([0.1, 1.0, 9.0, np.inf], len(window.riders))

    requests = run(Wild, price_limits={"min": 0.9, "max": 1.1}).requests
    assert set((requests["price"] / requests["reference_fare"]).round(9)) == {0.9, 1.0, 1.1, np.inf}


def test_the_verdict_ranks_by_the_metric_and_says_who_is_stranded():
    def verdict(metric):
        policies = ["flat:multiplier=1.15", "flat:multiplier=1.8"]
        return simulator.compare(TINY, policies, metric=metric, replications=4, workers=1, snapshots=False).verdict

    by_profit = verdict("profit")
    assert by_profit.startswith("flat:multiplier=1.15 wins, earning")
    assert "but it strands more riders" in by_profit
    assert verdict("abandonment_rate").startswith("flat:multiplier=1.8 wins on share stranded, with")
    with pytest.raises(simulator.InputError, match="Did you mean `welfare`"):
        verdict("wellfare")


def test_the_fleet_is_found_for_a_wait_and_shared_by_contenders():
    scenario = TINY | {"demand_scale": 0.15, "fleet": {"target_wait_seconds": 200}}
    options = {"replications": 3, "workers": 1, "snapshots": False}
    runs = simulator.compare(scenario, "meter", vary={"riders.boarding_seconds": [0, 100]}, **options).runs
    means = runs.groupby("riders.boarding_seconds")[["median_wait_seconds", "mean_taxis"]].mean()
    assert means["median_wait_seconds"][0] == pytest.approx(200, rel=0.1)
    assert means["median_wait_seconds"][100] > 270
    assert means["mean_taxis"][0] == pytest.approx(means["mean_taxis"][100], rel=0.01)


def test_the_real_hour_has_its_recorded_take_and_waits(real_data):
    hour = {"date": "2025-01-01", "end": "01:00", "trips": real_data / "trips" / "fhvhv_2025-01-01_first_hour.parquet"}
    market = {
        "drivers": {"pay": "recorded"},
        "riders": {"boarding_seconds": 60},
        "fleet": {"target_wait_seconds": "recorded"},
    }
    summary = run("meter", hour | market, acceptance="linear").summary
    recorded = summary["demand"]["recorded"]
    assert summary["take_rate"] == pytest.approx(recorded["take_rate"], abs=0.02)
    for name, tolerance in (("median", 0.1), ("p10", 0.3), ("p90", 0.3)):
        assert summary[f"{name}_wait_seconds"] == pytest.approx(recorded[f"{name}_wait_seconds"], rel=tolerance)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"drivers.pay": "recorded"}, "no driver_pay.*give rates"),
        ({"fleet.target_wait_seconds": "recorded"}, "no request_datetime.*give a number"),
        ({"drivers.pay": "recorded", "trips": None}, "needs `trips`"),
        ({"drivers.pay": "generous"}, "`drivers.pay` cannot be 'generous': write {per_km"),
        ({"drivers.pay": {"share": 75}}, "`drivers.pay.share` cannot be 75: the limit is 0.99"),
        ({"drivers.pay": {"per_mile": 1}}, "unknown key `drivers.pay.per_mile`"),
        ({"price_limits": {"min": 1.3, "max": 1.2}}, r"lower `min` \(1.3\) or raise `max`"),
        ({"fees": [{"amount": 1, "zones": [300]}]}, "`fees`.*no zone 300"),
        ({"fleet.target_wait_seconds": 5}, "no fleet gives a median wait of 5 seconds.*Raise the target"),
        ({"fleet.target_wait_seconds": 5000}, "Lower the target, or raise `patience_seconds`"),
        ({"fleet": {"size": 5, "target_wait_seconds": 200}}, "not both"),
    ],
)
def test_bad_input_says_what_to_change(tmp_path, overrides, message):
    scenario = replay_of(made_up_trips(2100, hours=(8, 9)), tmp_path / "trips.parquet", end="09:00", window_seconds=120)
    with pytest.raises(simulator.InputError, match=message):
        run("meter", scenario, **overrides)
