"""Times and durations in any city, as tables spell, split and round them."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

import simulator
from simulator import InputError
from simulator.time.clock_changes import Times, elapsed_seconds
from tests import town
from tests.simulator.demand.records import mapped

TRIPS = town.trips(60)
SECONDS = mapped.seconds(TRIPS)


def written(table, form):
    return table.assign(begin=table["begin"].dt.strftime(form), einde=table["einde"].dt.strftime(form))


def saved_as(name, folder, table, **settings):
    scenario = town.scenario(folder, table, **settings)
    if name == "parquet":
        table.to_parquet(folder / "ritten.parquet")
        scenario["trips"] = str(folder / "ritten.parquet")
    return scenario


@pytest.mark.parametrize(
    ("time_zone", "change"),
    [
        ("America/Santiago", "2023-04-02 03:00"),
        ("Africa/Cairo", "2024-04-25 22:00"),
        ("Africa/Cairo", "2024-10-31 21:00"),
        ("Asia/Jerusalem", "2024-03-29 00:00"),
        ("Asia/Tehran", "2021-09-21 19:30"),
        ("Australia/Lord_Howe", "2024-04-06 15:00"),
        ("Europe/Dublin", "2024-10-27 01:00"),
    ],
)
def test_a_quarter_hour_is_as_long_across_any_clock_change(time_zone, change):
    starts = [datetime.fromisoformat(change).replace(tzinfo=UTC) + timedelta(minutes=at) for at in range(-90, 90, 7)]

    def on_the_wall(minutes):
        moments = [(start + timedelta(minutes=minutes)).astimezone(ZoneInfo(time_zone)) for start in starts]
        assert len({moment.utcoffset() for moment in moments}) == 2
        seconds = np.array([moment.replace(tzinfo=UTC).timestamp() for moment in moments])
        return Times(seconds, np.full(len(seconds), np.nan))

    assert set(elapsed_seconds(on_the_wall(0), on_the_wall(15), time_zone)) == {900}


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S%z", "%Y-%m-%d %H:%M:%S %Z"])
def test_a_stated_offset_settles_the_repeated_hour(tmp_path, form):
    after_midnight = 7211 + 113 * np.arange(len(TRIPS))  # through both hours from 02:00 to 03:00
    starts = pd.Series(pd.Timestamp("2024-10-27", tz="Europe/Amsterdam") + pd.to_timedelta(after_midnight, "s"))
    table = written(TRIPS.assign(begin=starts, einde=starts + pd.to_timedelta(SECONDS, "s")), form)
    scenario = town.scenario(tmp_path, table, date="2024-10-27", start="00:00", end="04:00")
    assert list(simulator.run(scenario, "meter").requests["requested_at"]) == list(after_midnight)


@pytest.mark.parametrize(
    ("time_zone", "name", "hours_later"),
    [
        ("America/Chicago", "CDT", 0),
        ("America/Chicago", "CST", 1),
        ("America/Chicago", "CT", 0),
        ("America/Chicago", "EDT", -1),
        ("America/New_York", "EST", 1),
        ("Asia/Shanghai", "CST", 0),
        ("Asia/Kolkata", "IST", 0),
        ("Australia/Brisbane", "EST", 0),
        ("Europe/Lisbon", "CEST", -1),
        ("Europe/Lisbon", "Europe/Paris", -1),
    ],
)
def test_a_zones_name_is_read_by_the_citys_own_zone(tmp_path, time_zone, name, hours_later):
    scenario = town.scenario(tmp_path, written(TRIPS, f"%Y-%m-%d %H:%M:%S {name}"), city={"time_zone": time_zone})
    assert list(mapped.read(scenario).frame["requested_at"]) == list(TRIPS["begin"] + pd.Timedelta(hours=hours_later))


@pytest.mark.parametrize(
    ("time_zone", "name"), [("Europe/Amsterdam", "CST"), ("Australia/Perth", "EST"), ("Asia/Dhaka", "BST")]
)
def test_a_name_that_the_city_does_not_settle_asks_for_times(tmp_path, time_zone, name):
    scenario = town.scenario(tmp_path, written(TRIPS, f"%Y-%m-%d %H:%M:%S {name}"), city={"time_zone": time_zone})
    with pytest.raises(InputError, match=f"marked {name}.*`times`"):
        mapped.read(scenario)
    mapped.assert_same_trips(mapped.read(scenario | {"times": "local"}).frame, TRIPS)


@pytest.mark.parametrize(
    ("place", "time_zone"),
    [((116.4, 39.9), "Asia/Shanghai"), ((77.2, 28.6), "Asia/Kolkata"), ((72.84, 19.05), "Asia/Kolkata")],
)
def test_the_time_zone_is_guessed_from_its_borders(tmp_path, place, time_zone):
    assert f"a guess, {time_zone}." in mapped.warning(town.scenario(tmp_path, mapped.moved(TRIPS, *place), city={}))


@pytest.mark.parametrize("place", [(87.6, 43.8), (-12.0, 45.0)], ids=["two clocks", "at sea"])
def test_a_time_zone_in_doubt_is_asked_for(tmp_path, place):
    with pytest.raises(InputError, match=r"set `city\.time_zone`"):
        mapped.read(town.scenario(tmp_path, mapped.moved(TRIPS, *place), city={}))


@pytest.mark.parametrize(
    ("container", "spell"),
    [
        ("csv", lambda times: times.dt.strftime("%H:%M:%S")),
        ("csv", lambda times: times.dt.strftime("%I:%M:%S %p")),
        ("csv", lambda times: times.dt.strftime("1899-12-30 %H:%M:%S")),
        ("csv", lambda times: (times - times.dt.normalize()) / pd.Timedelta(days=1)),
        ("parquet", lambda times: times.dt.strftime("%H%M%S").astype(int)),
        ("parquet", lambda times: times.dt.time),
    ],
)
def test_one_date_serves_two_times_even_past_midnight(tmp_path, container, spell):
    late = TRIPS.assign(begin=TRIPS["begin"] + pd.Timedelta(hours=15), einde=TRIPS["einde"] + pd.Timedelta(hours=15))
    assert (late["begin"].dt.date != late["einde"].dt.date).any()
    table = late.assign(datum=late["begin"].dt.date, begin=spell(late["begin"]), einde=spell(late["einde"]))
    columns = mapped.columns(requested_at=["datum", "begin"], dropped_off_at=["datum", "einde"])
    mapped.assert_same_trips(mapped.read(saved_as(container, tmp_path, table, columns=columns)).frame, late)


@pytest.mark.parametrize("container", ["csv", "parquet"])
@pytest.mark.parametrize(
    ("named", "message"),
    [
        ("datum", r"no time of day.*`requested_at: \[datum, TIME\]`"),
        ("tijd", r"\[DATE, tijd\]"),
        (["tijd", "datum"], "date's column first"),
        (["datum", "seconden"], "not in the form HHMM or HHMMSS"),
        (["datum"], r"as \[date, time\]"),
    ],
)
def test_half_a_time_is_refused(tmp_path, container, named, message):
    starts = TRIPS["begin"]
    table = TRIPS.assign(
        datum=starts.dt.date, tijd=starts.dt.time, seconden=(starts - starts.dt.normalize()).dt.seconds
    )
    with pytest.raises(InputError, match=message):
        mapped.read(saved_as(container, tmp_path, table, columns=mapped.columns(requested_at=named)))


@pytest.mark.parametrize(
    ("key", "form"),
    [
        ("duration_seconds", "00:{:02}:{:02}"),
        ("duration_minutes", "0:{:02}:{:02}.000"),
        ("duration_seconds", "{}:{:02}"),
        ("duration_seconds", "0 days 00:{:02}:{:02}"),
        ("duration_seconds", "PT{}M{}S"),
        ("duration_minutes", "{} min {} sec"),
        ("duration_seconds", "{}m{}s"),
        ("duration_minutes", None),
    ],
)
def test_spelled_durations_are_read(tmp_path, key, form):
    durations = [form.format(*divmod(int(each), 60)) for each in SECONDS] if form else pd.to_timedelta(SECONDS, "s")
    columns = mapped.columns("dropped_off_at", **{key: "duur"})
    scenario = saved_as("csv" if form else "parquet", tmp_path, TRIPS.assign(duur=durations), columns=columns)
    mapped.assert_same_trips(mapped.read(scenario).frame, TRIPS)


def test_an_unreadable_duration_is_not_blamed_on_the_times(tmp_path):
    columns = mapped.columns("dropped_off_at", duration_seconds="duur")
    with pytest.raises(InputError, match=r"no row's duration can be read.*'kort'"):
        mapped.read(town.scenario(tmp_path, TRIPS.assign(duur="kort"), columns=columns))


@pytest.mark.parametrize("rounding", ["round", "floor"])
def test_durations_are_estimated_when_both_times_are_rounded(tmp_path, rounding):
    exact = town.trips(2000)
    table = exact.assign(**{name: getattr(exact[name].dt, rounding)("15min") for name in ("begin", "einde")})
    assert (table["begin"] == table["einde"]).mean() > 0.5
    trips = mapped.read(town.scenario(tmp_path, table))
    assert (trips.counts.kept, trips.counts.mended["estimated_duration"]) == (2000, 2000)
    assert "rounded to 15 minutes" in trips.counts.warning
    true_seconds = 60 + 150 * trips.frame["distance_km"]
    assert trips.frame["duration_seconds"].mean() == pytest.approx(true_seconds.mean(), rel=0.08)
    assert (trips.frame["duration_seconds"] - true_seconds).abs().mean() < 45


def test_a_short_table_counts_as_rounded_only_if_trips_take_no_time(tmp_path):
    table = town.trips(20)
    starts = table["begin"].dt.round("15min")
    rounded = table.assign(begin=starts, einde=table["einde"].dt.round("15min"))
    assert mapped.read(town.scenario(tmp_path, rounded)).counts.mended["estimated_duration"] == 20
    typed = table.assign(begin=starts, einde=starts + pd.to_timedelta([5, 10] * 10, "min"))
    mapped.assert_same_trips(mapped.read(town.scenario(tmp_path, typed)).frame, typed)


def test_rounded_times_give_no_recorded_waits(tmp_path):
    table = TRIPS.assign(
        besteld=(TRIPS["begin"] - pd.Timedelta(minutes=4)).dt.round("15min"), begin=TRIPS["begin"].dt.round("15min")
    )
    columns = mapped.columns("dropped_off_at", requested_at="besteld", picked_up_at="begin", duration_seconds="duur")
    trips = mapped.read(town.scenario(tmp_path, table.assign(duur=SECONDS), columns=columns))
    assert (trips.counts.kept, trips.details["wait_seconds"].count()) == (60, 0)


def test_winter_time_in_summer_is_named_and_may_be_a_mere_label(tmp_path):
    scenario = town.scenario(tmp_path, written(TRIPS, "%Y-%m-%d %H:%M:%S CET"))
    assert "60 records are marked as winter time in summer" in mapped.warning(scenario)
    mapped.assert_same_trips(mapped.read(scenario | {"times": "local"}).frame, TRIPS)
    assert mapped.warning(scenario | {"times": "local"}) is None
    assert mapped.warning(town.scenario(tmp_path, written(TRIPS, "%Y-%m-%d %H:%M:%S CEST"))) is None


@pytest.mark.parametrize("date", ["2024-05-13T22:00:00Z", "2024-05-14T00:00:00Z", "2024-05-14T00:00:00+02:00"])
def test_a_date_stored_as_a_midnight_keeps_its_day(tmp_path, date):
    table = written(TRIPS, "0 days %H:%M:%S").assign(datum=date)
    columns = mapped.columns(requested_at=["datum", "begin"], dropped_off_at=["datum", "einde"])
    mapped.assert_same_trips(mapped.read(town.scenario(tmp_path, table, columns=columns)).frame, TRIPS)


def test_dates_that_a_spreadsheet_half_converted_are_named(tmp_path):
    days = pd.to_timedelta(np.arange(len(TRIPS)) % 10 - 5, "D")
    table = TRIPS.assign(begin=TRIPS["begin"] + days, duur=SECONDS)
    scenario = town.scenario(tmp_path, columns=mapped.columns("dropped_off_at", duration_seconds="duur"))
    scenario["trips"] = str(tmp_path / "ritten.xlsx")

    def warning_with(spell):
        table.assign(begin=table["begin"].map(spell)).to_excel(scenario["trips"], index=False)
        return mapped.warning(scenario)

    def half_converted(time):
        return time.replace(month=time.day, day=time.month) if time.day <= 12 else f"{time:%d/%m/%Y %H:%M:%S}"

    assert "exchanged the day and the month" in warning_with(half_converted)
    assert warning_with(lambda time: time if time.second % 2 else f"{time:%d/%m/%Y %H:%M:%S}") is None
