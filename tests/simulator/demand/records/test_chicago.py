"""Chicago's layouts, and times that were rounded."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simulator
from tests import town

CITY = {"date": town.DATE, "city": {}}


def api_table(count=2000):
    trips = town.trips(count)
    table = {
        "trip_start_timestamp": trips["begin"].dt.round("15min"),
        "trip_end_timestamp": trips["einde"].dt.round("15min"),
        "trip_seconds": (trips["einde"] - trips["begin"]).dt.total_seconds() + 900,
        "trip_miles": trips["afstand_km"],
        "pickup_community_area": 8,
        "dropoff_community_area": 32,
        "fare": trips["prijs"],
        "tip": 1.0,
        "additional_charges": 2.0,
        "trip_total": trips["prijs"] + 3,
    }
    for ours, theirs in (("van", "pickup"), ("naar", "dropoff")):
        table[f"{theirs}_centroid_latitude"] = trips[f"{ours}_lat"] - 10.2
        table[f"{theirs}_centroid_longitude"] = trips[f"{ours}_lon"] - 92.8
    table = pd.DataFrame(table)
    table.loc[:49, ["pickup_community_area", "pickup_centroid_latitude", "pickup_centroid_longitude"]] = np.nan
    return table


def test_the_portal_and_the_api_give_the_same_trips_in_any_order(tmp_path):
    api = api_table()
    api.to_csv(tmp_path / "api.csv", date_format="%Y-%m-%dT%H:%M:%S.000")
    portal = api.assign(
        trip_seconds=api["trip_seconds"].map("{:,.0f}".format), trip_total=api["trip_total"].map("${}".format)
    )
    portal = portal.rename(columns=lambda name: name.replace("_", " ").title())[::-1]
    portal.to_csv(tmp_path / "portal.csv", date_format="%m/%d/%Y %I:%M:%S %p")
    scenario = CITY | {"start": "07:00", "end": "11:00", "window_seconds": 600}
    first, second = (
        simulator.run(scenario | {"trips": str(tmp_path / name)}, "meter") for name in ("api.csv", "portal.csv")
    )
    pd.testing.assert_frame_equal(first.requests, second.requests)
    demand = first.summary["demand"]
    assert (demand["dropped"], demand["mended"]) == ({"hidden_area": 50}, {"rounded_time": 1950})
    assert demand["city"] == {"name": "Chicago", "time_zone": "America/Chicago", "currency": "USD"}
    assert stats.kstest(first.requests["requested_at"] % 900 / 900, "uniform").pvalue > 0.01


def test_an_ambiguous_date_is_month_first_as_the_portal_writes_it(tmp_path):
    table = api_table(100).assign(trip_start_timestamp="03/01/2022 12:00:00 AM")
    table.to_csv(tmp_path / "portal.csv")
    assert simulator.inspect(tmp_path / "portal.csv", scenario=CITY)["trips_per_day"] == {"2022-03-01": 50}


def test_rounding_is_noticed_in_any_table(tmp_path):
    table = town.trips(2000).assign(begin=lambda it: it["begin"].dt.round("10min"), seconden=300)
    columns = {key: name for key, name in town.COLUMNS.items() if key != "dropped_off_at"} | {
        "duration_seconds": "seconden"
    }
    requests = simulator.run(town.scenario(tmp_path, table, columns=columns, window_seconds=600), "meter").requests
    assert stats.kstest(requests["requested_at"] % 600 / 600, "uniform").pvalue > 0.01


def test_in_new_york_they_are_refused_with_the_keys_to_add(tmp_path):
    api_table(100).to_parquet(tmp_path / "trips.parquet")
    with pytest.raises(simulator.InputError, match=r"(?s)Chicago's records.*city: \{"):
        simulator.inspect(tmp_path / "trips.parquet")


def test_the_real_day_is_served_and_not_bunched(real_data):
    folder = real_data / "cities/chicago"
    city = {"zones": str(folder / "community_areas.geojson"), "zone_id": "area_numbe"}
    scenario = {"date": "2022-03-01", "trips": str(folder / "taxi_2022-03-01.parquet"), "city": city}
    result = simulator.run(scenario | {"acceptance": "linear"}, "meter")
    table = pd.read_parquet(scenario["trips"])
    table = table.dropna(subset=["pickup_community_area", "dropoff_community_area"])
    table = table.query("0 < trip_miles <= 200 and 0 < trip_total <= 1400 and 0 < trip_seconds <= 10800")
    assert (
        result.requests["origin_zone"].value_counts().to_dict()
        == table["pickup_community_area"].astype(int).value_counts().to_dict()
    )
    assert result.summary["service_rate"] >= 0.9
    assert stats.kstest(result.requests["requested_at"] % 900 / 900, "uniform").pvalue > 0.01
