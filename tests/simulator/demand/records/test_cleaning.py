import re
from datetime import datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulator.demand.records import inspect_files, read_trips
from simulator.errors import InputError
from tests.simulator.demand.records.made_up import TIMES, read, save, timed, trips

OCTOBER_13 = (datetime(2019, 10, 13), datetime(2019, 10, 14))


@pytest.mark.parametrize("name", ["trips.csv", "trips.parquet"])
@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({TIMES[0]: "soon"}, "unreadable_time"),
        ({TIMES[1]: None}, "unreadable_time"),
        ({"PULocationID": 264, "total_amount": -5}, "unknown_zone"),
        ({"DOLocationID": 65_543}, "unknown_zone"),
        ({"DOLocationID": 7.5}, "unknown_zone"),
        ({"trip_distance": 250_000}, "bad_distance"),
        ({"trip_distance": 0}, "bad_distance"),
        ({"total_amount": -5}, "bad_fare"),
        ({"total_amount": 1000.01}, "bad_fare"),
        ({"total_amount": None}, "bad_fare"),
        ({TIMES[1]: "3019-10-13 08:10:00"}, "bad_duration"),
        ({TIMES[1]: "2019-10-13 08:00:00"}, "bad_duration"),
        ({TIMES[1]: "2019-10-13 11:00:01"}, "bad_duration"),
    ],
)
def test_dirt_is_counted_under_one_reason(tmp_path, name, change, reason):
    on_every_limit = {"PULocationID": 263, "trip_distance": 200, "total_amount": 1000, TIMES[1]: "2019-10-13 11:00:00"}
    counts = read(save(trips(on_every_limit, change), tmp_path / name)).counts
    assert counts.as_dict() == {"rows": 2, "kept": 1, "dropped": {reason: 1}, "outside": 0}


def test_the_metered_fare_must_be_positive_only_when_it_is_used(tmp_path):
    path = save(trips({}, {"fare_amount": 0}), tmp_path / "trips.csv")
    assert list(read(path).frame.fare) == [28.56, 28.56]
    assert list(read(path, fare="meter").frame.fare) == [21.5]


def test_dropping_more_than_a_fifth_warns(tmp_path):
    dirty = {"total_amount": 0}
    assert read(save(trips(dirty, {}, {}, {}, {}), tmp_path / "a.csv")).counts.warning is None
    assert "25%" in read(save(trips(dirty, {}, {}, {}), tmp_path / "b.csv")).counts.warning


@pytest.mark.parametrize(
    ("pickup", "dropoff", "minutes"),
    [
        ("2019-12-31 23:55", "2020-01-01 00:10", 15),
        ("2019-03-10 01:55", "2019-03-10 03:05", 10),
        ("2019-03-09 23:30", "2019-03-10 03:20", 170),
        ("2019-03-10 01:55", "2019-03-10 02:05", 10),
        ("2019-03-10 02:10", "2019-03-10 02:30", 20),
        ("2019-03-17 01:55", "2019-03-17 03:05", 70),
        ("2019-11-03 01:50", "2019-11-03 01:05", 15),
        ("2019-11-03 01:10", "2019-11-03 01:20", 10),
        ("2019-11-03 01:50", "2019-11-03 02:10", 20),
        ("2019-11-03 00:50", "2019-11-03 02:10", 140),
        ("2019-11-03 01:10-04:00", "2019-11-03 01:20-05:00", 70),
    ],
)
def test_durations_are_true_across_midnight_and_clock_changes(tmp_path, pickup, dropoff, minutes):
    frame = read(save(trips(timed(pickup, dropoff)), tmp_path / "trips.csv")).frame
    assert list(frame.duration_seconds) == [minutes * 60]
    assert frame.requested_at[0] == datetime.fromisoformat(pickup[:16])


def test_the_span_is_half_open_and_the_rest_is_counted_as_outside(tmp_path):
    starts = ["2019-10-12 23:59:59", "2019-10-13 00:00:00", "2019-10-14 00:00:00"]
    path = save(trips(*(timed(start, "2019-10-13 00:30:00") for start in starts)), tmp_path / "trips.csv")
    assert read(path, OCTOBER_13).counts.as_dict() == {"rows": 3, "kept": 1, "dropped": {}, "outside": 2}


def test_a_quiet_hour_is_empty_but_an_absent_date_lists_the_others(tmp_path):
    days = ["2019-10-01", "2019-10-02", "2019-10-03", "2019-10-07"] * 200 + ["2008-12-31", "2088-01-24"]
    path = save(trips(*(timed(f"{day} 08:00", f"{day} 08:10") for day in days)), tmp_path / "trips.csv")
    assert read(path, (datetime(2019, 10, 1, 3), datetime(2019, 10, 1, 4))).frame.empty
    expected = "no trips on 2019-10-13.*2019-10-01 to 2019-10-03, 2019-10-07, and 2 rows on 2 other dates"
    with pytest.raises(InputError, match=expected):
        read(path, OCTOBER_13)


def test_a_date_with_only_dirt_says_so(tmp_path):
    with pytest.raises(InputError, match="rows dropped: 1 bad_fare"):
        read(save(trips({"total_amount": 0}), tmp_path / "trips.csv"), OCTOBER_13)


@pytest.mark.parametrize("fare", ["total", "meter"])
def test_a_negative_metered_fare_is_no_trip_whatever_the_total(tmp_path, fare):
    counts = read(save(trips({}, {"fare_amount": -4.75, "total_amount": 4.1}), tmp_path / "a.csv"), fare=fare).counts
    assert (counts.kept, counts.dropped) == (1, {"bad_fare": 1})


REFUND = {"fare_amount": -21.5, "total_amount": -28.56}


@given(st.permutations([{}, REFUND, {}, {"total_amount": 30}, REFUND | {"DOLocationID": 4}]), st.integers(1, 4))
def test_a_refund_undoes_one_equal_charge_in_any_order_and_file(tmp_path_factory, rows, split):
    folder = tmp_path_factory.mktemp("refunds")
    paths = [save(trips(*rows[:split]), folder / "a.csv"), save(trips(*rows[split:]), folder / "b.parquet")]
    both = read_trips(paths)
    report = inspect_files(paths)
    assert list(both.frame.fare) == [28.56, 30]
    assert both.counts.dropped == report["dropped"] == {"bad_fare": 1, "reversed": 2}
    assert report["fare_sum"] == 58.56
    assert [file["rows"] for file in report["files"]] == [split, 5 - split]


@pytest.mark.parametrize(
    ("request_time", "used"),
    [
        ("2019-10-13 07:56:00", "07:56"),
        ("2019-10-13 08:00:00", None),
        (None, "mended"),
        ("2019-10-14 08:30:00", "mended"),
        ("1970-01-01 00:00:00", "mended"),
    ],
)
def test_an_impossible_request_time_becomes_the_pickups(tmp_path, request_time, used):
    kept = read(save(trips({"request_datetime": request_time}), tmp_path / "a.csv"), OCTOBER_13)
    assert f"{kept.frame.requested_at[0]:%H:%M}" == ("07:56" if used == "07:56" else "08:00")
    assert kept.counts.mended == ({"request_time": 1} if used == "mended" else {})


@pytest.mark.parametrize("name", ["trips.csv", "trips.parquet"])
@pytest.mark.parametrize(
    ("written", "setting", "hour", "warning"),
    [
        (lambda times: times.dt.tz_localize("UTC"), None, 4, r"`times` \(--times\) to local"),
        (lambda times: times.dt.tz_localize("UTC"), "utc", 4, None),
        (lambda times: times.dt.tz_localize("UTC"), "local", 8, None),
        (lambda times: times.dt.tz_localize("America/New_York"), None, 8, None),
        (lambda times: times.dt.tz_localize("America/New_York"), "local", 8, None),
        (lambda times: times, "utc", 4, None),
        *[
            (lambda times, unit=unit: times.dt.as_unit(unit).astype("int64"), None, 8, "to utc")
            for unit in ("s", "ms", "us", "ns")
        ],
        (lambda times: times.dt.as_unit("s").astype("int64") + 0.5, "utc", 4, None),
        (lambda times: (times - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1), None, 8, None),
    ],
)
def test_the_times_setting_says_which_clock_a_file_is_on(tmp_path, name, written, setting, hour, warning):
    frame = trips()
    kept = read(save(frame.assign(**frame[TIMES].apply(pd.to_datetime).apply(written)), tmp_path / name), times=setting)
    assert (kept.frame.requested_at[0], kept.frame.duration_seconds[0]) == (datetime(2019, 10, 13, hour), 600)
    assert re.search(warning, kept.counts.warning) if warning else kept.counts.warning is None


def test_a_date_whose_rows_are_all_dropped_recommends_no_other(tmp_path):
    frame = trips({"trip_distance": 0}, timed("2019-10-14 08:00", "2019-10-14 08:10") | {"trip_distance": 0})
    with pytest.raises(InputError, match="1 bad_distance") as refusal:
        read(save(frame, tmp_path / "trips.csv"), OCTOBER_13)
    assert "2019-10-14" not in str(refusal.value)
