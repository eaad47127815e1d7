"""Each kernel of the engine and of repositioning, beside a slow and obvious version."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing.flow.boxes import compact_order
from simulator.engine import guards
from simulator.engine.event_log import EventLog, LegKind, Legs
from simulator.engine.fleet import Fleet
from simulator.engine.plans import OneRideAtATime, find_idle_taxis
from simulator.operations import projection, transfers

rngs = st.integers(0, 10**6).map(np.random.default_rng)
TAXI_COUNT = 60
ZONE_COUNT = 7


def random_plans(rng):
    plans = OneRideAtATime(SimpleNamespace(roster=range(TAXI_COUNT)))
    plans.ends_at[:] = rng.integers(0, 10, TAXI_COUNT)
    plans.end_zone[:] = rng.integers(1, ZONE_COUNT, TAXI_COUNT)
    plans.end_position_km[:] = rng.uniform(0, 9, (TAXI_COUNT, 2)).round()
    return plans


@given(rngs, st.integers(-1, 10))
def test_the_idle_taxis_are_those_whose_plans_have_ended(rng, now):
    plans = random_plans(rng)
    working = rng.permutation(TAXI_COUNT)[:40]
    idle = working[plans.ends_at[working] <= now]
    expected = idle[compact_order(plans.end_position_km[idle])]
    taxis = find_idle_taxis(plans, working, now)
    np.testing.assert_array_equal(taxis.id, expected)
    np.testing.assert_array_equal(taxis.zone, plans.end_zone[expected])
    np.testing.assert_array_equal(taxis.position_km, plans.end_position_km[expected])


@given(rngs)
def test_a_plan_ends_where_its_last_leg_does(rng):
    plans = random_plans(rng)
    ends_at, zones, position_km = plans.ends_at.copy(), plans.end_zone.copy(), plans.end_position_km.copy()
    taxis = rng.permutation(TAXI_COUNT)[:9]
    ends_at[taxis] = rng.uniform(20, 30, 9)
    zones[taxis] = 0
    position_km[taxis] = rng.random((9, 2))
    legs = Legs(taxis, taxis, np.zeros(9), ends_at[taxis], position_km[taxis], position_km[taxis])
    plans.add_legs(LegKind.TRIP, legs, zones[taxis])
    np.testing.assert_array_equal(plans.ends_at, ends_at)
    np.testing.assert_array_equal(plans.end_zone, zones)
    np.testing.assert_array_equal(plans.end_position_km, position_km)
    assert not list(plans.collect_driven_legs(ends_at.max() - 1e-9))
    assert list(plans.collect_driven_legs(ends_at.max()))


@given(rngs, st.integers(0, 40))
def test_a_taxi_that_starts_a_job_is_credited_and_goes_to_the_back(rng, count):
    fleet = Fleet(random_plans(rng), EventLog())
    working = rng.permutation(TAXI_COUNT)[:40]
    fleet.start_shifts(working)
    taxis = rng.permutation(working)[:count]
    earnings = rng.uniform(5, 20, count)
    fleet.plans.ends_at[taxis] = 100
    fleet.start_jobs(taxis, earnings, np.full(count, 100.0))
    assert fleet.working.tolist() == [taxi for taxi in working if taxi not in taxis] + taxis.tolist()
    assert fleet.earnings_until(25) == pytest.approx(np.bincount(taxis, earnings / 4, TAXI_COUNT))


@given(st.lists(st.sampled_from([3, 4, 5, 9, 4.5, -1, 1e300, np.nan, np.inf]), max_size=5))
def test_ids_are_looked_up_until_one_is_unknown_or_repeated(chosen):
    ids = [9, 3, 5]
    expected = []
    for chosen_id in chosen:
        if chosen_id not in ids or ids.index(chosen_id) in expected:
            break
        expected.append(ids.index(chosen_id))
    rows, count = guards._look_up_rows(np.array(chosen, float), np.array(ids))
    assert rows[:count].tolist() == expected


@given(st.lists(st.sampled_from([0.0, -7.0, 1e12, 1e13, np.nan, np.inf, -np.inf]), max_size=4))
def test_amounts_must_be_finite_but_a_price_may_be_no_offer(amounts):
    array = np.array(amounts, float)
    is_usable = np.abs(array) <= guards.LARGEST_AMOUNT
    assert guards._are_usable_amounts(array) == is_usable.all()
    assert guards._count_usable_prices(array) == np.append(is_usable | (array == np.inf), False).argmin()


@given(rngs)
def test_drop_off_shares(rng):
    shares = rng.random((ZONE_COUNT, ZONE_COUNT))
    trip_seconds = rng.uniform(0, 4000, shares.shape)
    busy_shares = (trip_seconds + projection.USUAL_PICKUP_SECONDS) / projection.STEP_ENDS_SECONDS[:, None, None]
    expected = (shares * np.maximum(1 - busy_shares, 0)).astype(np.float32)
    np.testing.assert_array_equal(projection._find_drop_off_shares(shares, trip_seconds), expected)


@given(rngs)
def test_a_zone_looks_for_spare_taxis_until_it_has_enough_or_there_is_no_other_zone(rng):
    nearest_zones = np.array([rng.permutation(ZONE_COUNT)[:-1] for _ in range(ZONE_COUNT)])
    surplus, wanted = rng.integers(0, [[4], [16]], (2, ZONE_COUNT)).astype(float)
    ranks = (surplus[nearest_zones].cumsum(axis=1)[:, :-1] < wanted[:, None]).sum(axis=1)
    expected = nearest_zones[np.arange(ZONE_COUNT), ranks]
    np.testing.assert_array_equal(projection._find_farthest_zones_needed(nearest_zones, surplus, wanted), expected)


@given(rngs)
def test_a_taxi_counts_as_free_from_the_step_in_which_it_is_due(rng):
    idle_zones, due_zones = rng.integers(0, ZONE_COUNT, (2, 30))
    due_in_seconds = 300.0 * rng.integers(1, 15, 30)
    is_empty = rng.random(30) < 0.2
    expected = [
        np.bincount([*idle_zones, *due_zones[is_empty | (due_in_seconds < end)]], minlength=ZONE_COUNT)
        for end in projection.STEP_ENDS_SECONDS
    ]
    counts = projection._count_free_taxis(idle_zones, due_zones, due_in_seconds, is_empty, ZONE_COUNT)
    np.testing.assert_array_equal(counts, expected)


@given(rngs)
def test_shortages_and_spare_taxis(rng):
    balance = rng.integers(-3, 9, (6, ZONE_COUNT)).astype(float)
    idle_counts = rng.integers(0, 4, ZONE_COUNT)
    peaks = [balance[: step + 1].max(axis=0, initial=0) for step in range(6)]
    np.testing.assert_array_equal(transfers._running_peak(balance), peaks)
    never_needed = [np.maximum(balance[step:].min(axis=0), 0) for step in range(6)]
    spare = [np.minimum(never_needed[0], idle_counts), *never_needed[:-1]]
    np.testing.assert_array_equal(transfers._count_spare(balance, idle_counts), spare)


@given(rngs)
def test_running_totals_are_listed_where_they_change(rng):
    totals = rng.integers(0, 2, (2, 6, ZONE_COUNT)).astype(float)
    changes = np.diff(totals, axis=1, prepend=0)
    expected = [*changes.nonzero(), changes[changes != 0]]
    np.testing.assert_array_equal(transfers.TaxiCounts.from_running_totals(*totals), expected)
