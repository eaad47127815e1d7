from decimal import Decimal

import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import shapely

from simulator.demand.records import read_trips
from simulator.errors import InputError
from tests.simulator.demand.records.made_up import TIMES, read, save, trips

EXPECTED = {
    "requested_at": pd.Timestamp("2019-10-13 08:00"),
    "duration_seconds": 600,
    "origin_zone": 161,
    "destination_zone": 7,
    "distance_km": 2.5 * 1.609344,
    "fare": 28.56,
    "service": "yellow",
}
HIGH_VOLUME = """\
hvfhs_license_num,request_datetime,pickup_datetime,dropoff_datetime,PULocationID,DOLocationID,trip_miles,\
base_passenger_fare,tolls,bcf,sales_tax,congestion_surcharge,airport_fee,tips,driver_pay,cbd_congestion_fee
HV0003,2019-10-13 08:00:00,2019-10-13 08:04:00,2019-10-13 08:14:00,161,7,2.5,20,1,0.5,1.81,2.75,,1,15,1.5
"""


def rows(path, **options):
    return read(path, **options).frame.to_dict("records")


@pytest.fixture(scope="module")
def strips(tmp_path_factory):
    """Zone n is the nth strip east of longitude -74.3, each 0.002 degrees wide."""
    shapes = [shapely.box(-74.3 + 0.002 * n, 40.6, -74.3 + 0.002 * (n + 1), 40.61) for n in range(1, 264)]
    path = tmp_path_factory.mktemp("zones") / "zones.geojson"
    gpd.GeoDataFrame({"LocationID": range(1, 264)}, geometry=shapes, crs="EPSG:4326").to_file(path)
    return path


@pytest.mark.parametrize(
    ("header", "row_end", "service"),
    [
        (
            "Trip_Pickup_DateTime,Trip_Dropoff_DateTime,Trip_Distance,Start_Lon,Start_Lat,End_Lon,End_Lat,Total_Amt",
            "",
            "yellow",
        ),
        (
            "pickup_datetime, dropoff_datetime, trip_distance, pickup_longitude, pickup_latitude, dropoff_longitude, "
            "dropoff_latitude, total_amount\n",
            "",
            "yellow",
        ),
        (
            "lpep_pickup_datetime,Lpep_dropoff_datetime,Trip_distance,Pickup_longitude,Pickup_latitude,"
            "Dropoff_longitude,Dropoff_latitude,Total_amount \n",
            ",,",
            "green",
        ),
    ],
)
def test_old_layouts_are_located_by_their_coordinates(tmp_path, strips, header, row_end, service):
    times = "2019-10-13 08:00:00,2019-10-13 08:10:00"
    path = tmp_path / "old.csv"
    path.write_text(
        f"{header}\n{times},2.5,-73.977,40.605,-74.285,40.605,28.56{row_end}\n{times},2.5,0,0,0,0,28.56{row_end}\n"
    )
    as_parquet = save(pd.read_csv(path, usecols=range(8), index_col=False), tmp_path / "old.parquet")
    for file in (path, as_parquet):
        assert rows(file, zones=strips) == [EXPECTED | {"service": service}]
        assert read(file, zones=strips).counts.dropped == {"unknown_zone": 1}
    with pytest.raises(InputError, match=r"coordinates.*--zones"):
        read(path)


def test_a_high_volume_trip_starts_at_its_request_and_costs_what_the_rider_paid(tmp_path):
    path = tmp_path / "trips.csv"
    path.write_text(HIGH_VOLUME)
    assert rows(path) == [EXPECTED | {"service": "fhvhv"}]
    assert rows(path, fare="meter")[0]["fare"] == 20
    table = (
        pa.Table.from_pandas(pd.read_csv(path)).drop_columns("airport_fee").append_column("airport_fee", pa.nulls(1))
    )
    pq.write_table(table, tmp_path / "trips.parquet")
    assert rows(tmp_path / "trips.parquet") == rows(path)


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("total_amount", pa.array([28.56], pa.float32())),
        ("total_amount", pa.array([Decimal("28.560")])),
        ("total_amount", pa.array(["$28.56"], pa.large_string())),
        ("PULocationID", pa.array([161.0])),
        ("PULocationID", pa.array([161], pa.uint8())),
        ("PULocationID", pa.array([b"161"])),
        ("PULocationID", pa.array(["161.0"]).dictionary_encode()),
        (TIMES[0], pa.array([pd.Timestamp("2019-10-13 08:00:00.7")], pa.timestamp("ns"))),
        (TIMES[0], pa.array([pd.Timestamp("2019-10-13 08:00")], pa.timestamp("ms"))),
        (TIMES[0], pa.array([pd.Timestamp("2019-10-13 12:00Z")], pa.timestamp("us", "UTC"))),
        (TIMES[0], pa.array([pd.Timestamp("2019-10-13 12:00Z")], pa.timestamp("us", "America/New_York"))),
    ],
)
def test_parquet_column_types(tmp_path, column, values):
    table = pa.Table.from_pandas(trips()).drop_columns(column).append_column(column, values)
    pq.write_table(table.replace_schema_metadata(), tmp_path / "trips.parquet")
    assert rows(tmp_path / "trips.parquet") == [EXPECTED]


def test_the_service_comes_from_the_color_then_the_layout_then_the_name(tmp_path):
    plain = trips().rename(columns=lambda name: name.removeprefix("tpep_"))
    green = trips({"total_amount": 30}).rename(columns=lambda name: name.replace("tpep", "lpep"))
    cases = {
        "yellow.csv": (trips({"color": "Green"}), ["green"]),
        "green_layout.csv": (trips(), ["yellow"]),
        "green.csv": (plain, ["green"]),
        "other.csv": (plain, ["yellow"]),
        "stacked.csv": (pd.concat([trips(), green]), ["yellow", "green"]),
    }
    for name, (frame, services) in cases.items():
        assert list(read(save(frame, tmp_path / name)).frame.service) == services


def test_files_of_different_layouts_combine_in_any_order(tmp_path):
    paths = [save(trips(), tmp_path / "yellow.parquet"), tmp_path / "fhvhv.csv"]
    paths[1].write_text(HIGH_VOLUME)
    frame = read_trips(paths).frame
    assert list(frame.service) == ["yellow", "fhvhv"]
    assert list(frame.dtypes.astype(str)) == [
        "datetime64[s]",
        "float64",
        "int16",
        "int16",
        "float64",
        "float64",
        "category",
    ]
    pd.testing.assert_frame_equal(frame, read_trips(paths[::-1]).frame)


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (trips().drop(columns="trip_distance"), "no column for trip_distance"),
        (trips().drop(columns="total_amount"), r"--fare\) to meter"),
        (trips({TIMES[0]: True}), "column 1: it holds bool"),
        (pd.DataFrame({"dispatching_base_num": ["B1"], "pickup_datetime": ["2019-10-13"]}), "have no fares"),
    ],
)
def test_refusals_name_the_cause(tmp_path, frame, message):
    with pytest.raises(InputError, match=message):
        read(save(frame, tmp_path / "trips.parquet"))


def test_a_row_without_a_zone_id_is_placed_by_its_coordinates(tmp_path, strips):
    places = {"startLon": -74.3 + 0.002 * 100.5, "startLat": 40.605, "endLon": -74.3 + 0.002 * 50.5, "endLat": 40.605}
    blank = places | {"PULocationID": None, "DOLocationID": None}
    mixed = save(trips(places, blank, places | {"PULocationID": 264}), tmp_path / "mixed.csv")
    zones = read(mixed, zones=strips).frame[["origin_zone", "destination_zone"]].to_numpy().tolist()
    assert zones == [[100, 7], [100, 50], [161, 7]]
    assert "2 records have coordinates but no zone id" in read(mixed).counts.warning
    with pytest.raises(InputError, match=r"coordinates.*--zones"):
        read(save(trips(blank), tmp_path / "blank.csv"))
