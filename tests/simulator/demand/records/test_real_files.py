"""Published files, against a plain pandas reading that shares no code with ours."""

import geopandas as gpd
import pandas as pd
import pytest

from simulator.demand.records import ReadOptions, find_trip_files, inspect_files, read_trips
from simulator.errors import InputError

PAID = ["base_passenger_fare", "tolls", "bcf", "sales_tax", "congestion_surcharge", "airport_fee", "tips"]


def zones_at(frame, end, shapefile):
    zones = gpd.read_file(shapefile)
    points = gpd.GeoSeries.from_xy(frame[f"{end}_longitude"], frame[f"{end}_latitude"], crs=4326).to_crs(zones.crs)
    return gpd.GeoDataFrame(geometry=points).sjoin(zones, how="left").groupby(level=0).OBJECTID.min()


def with_pandas(path, shapefile):
    """The number of rows, and the kept trips."""
    frame = pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path, low_memory=False)
    frame = frame.rename(columns=lambda name: name.lower().removeprefix("tpep_").removeprefix("lpep_"))
    frame = frame.rename(columns={"pickup_location_id": "pulocationid", "dropoff_location_id": "dolocationid"})
    if "pickup_longitude" in frame:
        frame["pulocationid"], frame["dolocationid"] = (
            zones_at(frame, end, shapefile) for end in ("pickup", "dropoff")
        )
    if "base_passenger_fare" in frame:
        frame = frame.assign(total_amount=frame[PAID].sum(axis=1), trip_distance=frame.trip_miles)
    form = "%m/%d/%Y %I:%M:%S %p" if "ampm" in path.name else "ISO8601"
    start, end = (pd.to_datetime(frame[name], format=form) for name in ("pickup_datetime", "dropoff_datetime"))
    requested = pd.to_datetime(frame.get("request_datetime", start))
    frame["requested_at"] = requested.where(requested <= start, start)
    frame["meter"] = frame.get("fare_amount", frame.get("base_passenger_fare"))
    frame["seconds"] = elapsed(start, end)
    kept = frame.query(
        "1 <= pulocationid <= 263 and 1 <= dolocationid <= 263 and 0 < trip_distance <= 200 "
        "and 0 < total_amount <= 1000 and 0 < seconds <= 10800 and not meter < 0"
    )
    same = ["requested_at", "seconds", "pulocationid", "dolocationid", "trip_distance", "total_amount"]
    refunds = frame[frame.total_amount < 0].assign(total_amount=-frame.total_amount)
    charges, refunds = (
        pd.MultiIndex.from_frame(each[same].assign(copy=each.groupby(same).cumcount())) for each in (kept, refunds)
    )
    return len(frame), kept[~charges.isin(refunds)]


def elapsed(start, end):
    """Within November's repeated hour a trip that seems to end before it starts has crossed the change."""
    begun, ended = (
        times.dt.tz_localize("America/New_York", ambiguous="NaT", nonexistent="NaT") for times in (start, end)
    )
    on_the_clock = (end - start).dt.total_seconds()
    crossed = begun.isna() & ended.isna() & (on_the_clock < 0)
    return (ended - begun).dt.total_seconds().fillna(on_the_clock + 3600 * crossed)


def test_every_trip_file_agrees_with_pandas(real_data):
    options = ReadOptions(zones=real_data / "zones" / "taxi_zones.zip")
    paths = find_trip_files(["trips", "samples", "formats"], real_data)
    paths = [path for path in paths if not path.name.startswith(("fhv_", "manhattan_"))]  # those have no fares
    assert len(paths) >= 18
    for path in paths:
        rows, kept = with_pandas(path, options.zones)
        frame = read_trips([path], options).frame
        report = inspect_files([path], options)
        assert (report["rows"], report["kept"], len(frame)) == (rows, len(kept), len(kept)), path.name
        assert "straight line" not in (report["warning"] or ""), path.name
        assert list(frame.requested_at) == list(kept.requested_at.sort_values()), path.name
        ours = frame[["fare", "duration_seconds", "origin_zone", "destination_zone", "distance_km"]].sum()
        theirs = kept[["total_amount", "seconds", "pulocationid", "dolocationid", "trip_distance"]].astype(float).sum()
        assert list(ours) == pytest.approx(list(theirs * [1, 1, 1, 1, 1.609344]), rel=1e-7), path.name
        assert report["fare_sum"] == pytest.approx(ours.fare, abs=0.01)


def test_plain_for_hire_records_are_refused_for_their_lack_of_fares(real_data):
    with pytest.raises(InputError, match="no fares"):
        read_trips([real_data / "formats" / "fhv_2020-04_sample.csv"])
