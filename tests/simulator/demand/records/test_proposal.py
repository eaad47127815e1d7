"""The `columns` that `inspect` proposes for a table of unknown layout."""

import pandas as pd
import pytest

from tests import town
from tests.simulator.demand.records import mapped

TRIPS = town.trips(100)
SECONDS = mapped.seconds(TRIPS)


@pytest.fixture
def propose(tmp_path):
    def columns_for(table):
        table.to_csv(tmp_path / "ritten.csv", index=False)
        return mapped.proposed(tmp_path / "ritten.csv")["columns"]

    return columns_for


def test_times_are_ordered_row_by_row_among_cancelled_trips(propose):
    days = pd.to_timedelta(range(len(TRIPS)), "D")
    table = TRIPS.assign(einde=TRIPS["einde"] + days, begin=TRIPS["begin"] + days)
    table["besteld"] = table["begin"] - pd.Timedelta(minutes=5)
    table["updated_at"] = table["besteld"] + pd.Timedelta(minutes=1)
    table.loc[40:, ["begin", "einde"]] = pd.NaT
    assert propose(table) == mapped.columns(requested_at="besteld", picked_up_at="begin")


def test_dates_are_paired_with_their_times(propose):
    table = TRIPS.drop(columns=["begin", "einde"]).assign(
        start_date=TRIPS["begin"].dt.strftime("%d/%m/%Y"),
        end_date=TRIPS["einde"].dt.strftime("%d/%m/%Y"),
        end_time=TRIPS["einde"].dt.time,
        start_time=TRIPS["begin"].dt.time,
    )
    expected = mapped.columns(requested_at=["start_date", "start_time"], dropped_off_at=["end_date", "end_time"])
    assert propose(table) == expected
    table = table.drop(columns=["end_date", "end_time"]).assign(duration=pd.to_datetime(SECONDS, unit="s").dt.time)
    expected = mapped.columns("dropped_off_at", requested_at=["start_date", "start_time"], duration_seconds="duration")
    assert propose(table) == expected


@pytest.mark.parametrize("name", ["rate_per_minute", "minute_price", "waiting_minutes", "minutes"])
def test_a_column_that_disagrees_with_the_times_is_no_duration(propose, name):
    assert propose(TRIPS.assign(**{name: 0.25})) == town.COLUMNS


@pytest.mark.parametrize(("unit_seconds", "key"), [(1, "duration_seconds"), (60, "duration_minutes")])
def test_units_are_chosen_by_the_values(propose, unit_seconds, key):
    table = TRIPS.drop(columns=["einde", "afstand_km"])
    table = table.assign(duration=SECONDS / unit_seconds, distance=TRIPS["afstand_km"] * 1000)
    expected = mapped.columns("dropped_off_at", "distance_km", distance_metres="distance", **{key: "duration"})
    assert propose(table) == expected


@pytest.mark.parametrize(
    ("names", "pair"),
    [
        (["pickup_tract", "dropoff_tract", "pickup_community_area", "dropoff_community_area"], (0, 1)),
        (["pickup_tract", "pickup_community_area", "dropoff_community_area"], (1, 2)),
        (["DOLocationID", "PULocationID", "dropoff_borough"], (1, 0)),
        (["home_zone", "d_zone", "o_zone"], (2, 1)),
        (["zone1", "zone2"], (0, 1)),
    ],
)
def test_both_ends_are_zones_of_one_kind(propose, names, pair):
    columns = propose(TRIPS.assign(**dict.fromkeys(names, 7)))
    assert (columns["origin_zone"], columns["destination_zone"]) == (names[pair[0]], names[pair[1]])


def test_two_names_for_one_end_are_no_pair(propose):
    assert propose(TRIPS.assign(pickup_zone=7, pickup_borough="noord")) == town.COLUMNS


def test_columns_that_only_sound_like_places_or_fares_are_passed_over(propose):
    table = TRIPS.assign(driver_lon=5.1, driver_lat=52.1, platform_fee=1.5, total_passengers=1, total_tolls=0.5)
    assert propose(table.iloc[:, ::-1]) == town.COLUMNS
