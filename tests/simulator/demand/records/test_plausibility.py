"""Wrong units and places are named, and right ones are not."""

import numpy as np
import pandas as pd
import pytest

import simulator
from simulator import InputError
from simulator.time.time_zones import km_apart
from tests import town
from tests.simulator.demand.records import mapped

TRIPS = town.trips(200)
SECONDS = mapped.seconds(TRIPS)
KM = TRIPS["afstand_km"]


def with_duration(folder, values, key, *without):
    return town.scenario(folder, TRIPS.assign(duur=values), columns=mapped.columns(*without, **{key: "duur"}))


def with_distance(folder, values, key, table=TRIPS):
    columns = mapped.columns("distance_km", **{key: "afstand_km"})
    return town.scenario(folder, table.assign(afstand_km=values), columns=columns)


def spread_out(table, factor):
    """The town is so small that the median trip's fixed 300 metres would count as a large detour."""
    table = table.copy()
    for end in ("van", "naar"):
        table[f"{end}_lon"] = town.WEST + factor * (table[f"{end}_lon"] - town.WEST)
        table[f"{end}_lat"] = town.SOUTH + factor * (table[f"{end}_lat"] - town.SOUTH)
    return table


WIDE = spread_out(TRIPS, 3)
STRAIGHT_KM = km_apart(WIDE[["van_lon", "van_lat"]].to_numpy(), WIDE[["naar_lon", "naar_lat"]].to_numpy())


@pytest.mark.parametrize(
    ("values", "key", "remedy"),
    [
        (SECONDS / 60, "duration_seconds", "in minutes.*`columns.duration_minutes`"),
        (SECONDS, "duration_minutes", "in seconds.*`columns.duration_seconds`"),
        (SECONDS * 1000, "duration_seconds", "in milliseconds"),
        (SECONDS / 3600, "duration_minutes", "in hours"),
    ],
)
def test_a_duration_in_another_unit_is_refused(tmp_path, values, key, remedy):
    with pytest.raises(InputError, match=f"km/h.*{remedy}"):
        mapped.read(with_duration(tmp_path, values, key, "dropped_off_at"))
    with pytest.raises(InputError, match=f"two times disagree.*{remedy}"):
        mapped.read(with_duration(tmp_path, values, key))


def test_every_command_refuses_with_the_same_speed(tmp_path):
    scenario = with_duration(tmp_path, SECONDS / 60, "duration_seconds", "dropped_off_at")
    speed = f"{np.median(KM / (SECONDS / 60) * 3600):,.0f} km/h"
    for command in (
        lambda: simulator.run(scenario),
        lambda: simulator.inspect(scenario["trips"], scenario=scenario),
        lambda: simulator.fit(scenario["trips"], tmp_path / "model.npz", scenario=scenario),
    ):
        with pytest.raises(InputError, match=speed):
            command()


def test_a_rate_is_no_duration_but_a_wait_before_the_ride_is_allowed(tmp_path):
    with pytest.raises(InputError, match=r"disagree.*15 seconds.*Remove `columns.duration_minutes`"):
        mapped.read(with_duration(tmp_path, 0.25, "duration_minutes"))
    table = TRIPS.assign(duur=SECONDS, einde=TRIPS["einde"] + pd.Timedelta(minutes=6))
    assert mapped.warning(town.scenario(tmp_path, table, columns=mapped.columns(duration_seconds="duur"))) is None


@pytest.mark.parametrize(
    ("values", "key", "remedy"),
    [
        (KM * 1000, "distance_km", "`columns.distance_metres`"),
        (KM * 1000, "distance_miles", "`columns.distance_metres`"),
        (KM, "distance_metres", "`columns.distance_km`"),
        (KM / 1.609344, "distance_metres", "`columns.distance_miles`"),
    ],
)
def test_a_distance_a_thousand_times_off_is_refused(tmp_path, values, key, remedy):
    with pytest.raises(InputError, match=f"times its straight line.*{remedy}"):
        mapped.read(with_distance(tmp_path, values, key))


def test_miles_are_noticed_when_the_median_trip_is_only_three_percent_short(tmp_path):
    detours = np.random.default_rng(1).permutation(np.linspace(1.12, 2.0, len(WIDE)))
    assert mapped.warning(with_distance(tmp_path, STRAIGHT_KM * detours, "distance_km", WIDE)) is None
    scenario = with_distance(tmp_path, STRAIGHT_KM * detours / 1.609344, "distance_km", WIDE)
    simulator.fit(scenario["trips"], tmp_path / "model.npz", scenario=scenario)
    three_minutes = scenario | {"end": "08:03", "model": str(tmp_path / "model.npz")}
    for said in (
        [mapped.warning(scenario)],
        simulator.fit(scenario["trips"], tmp_path / "again.npz", scenario=scenario)["notes"],
        simulator.run(scenario | {"trips": None, "history": scenario["trips"], "date": "2024-05-21"}, "meter").summary[
            "demand"
        ]["warnings"],
        simulator.run(three_minutes, "meter").summary["demand"]["warnings"][:1],
    ):
        assert "shorter than their straight lines" in " ".join(said)
        assert "`columns.distance_miles`" in " ".join(said)


def test_kilometres_as_miles_are_noticed_and_straight_lines_are_not(tmp_path):
    assert "`columns.distance_km`" in mapped.warning(
        with_distance(tmp_path, 1.25 * STRAIGHT_KM, "distance_miles", WIDE)
    )
    with pytest.raises(InputError, match=r"km/h.*in feet"):
        mapped.read(with_distance(tmp_path, 4100 * STRAIGHT_KM, "distance_metres", WIDE))
    assert mapped.warning(with_distance(tmp_path, STRAIGHT_KM.round(3) + 1e-4, "distance_km", WIDE)) is None


def test_a_file_is_judged_by_all_its_rows_and_not_by_its_first(tmp_path, monkeypatch):
    monkeypatch.setattr("simulator.files.delimited.BLOCK_CHARACTERS", 5000)
    monkeypatch.setattr("simulator.demand.records.extraction.trip_columns.MAX_SAMPLE_ROWS", 40)
    faulty_first = np.where(np.arange(len(TRIPS)) < 35, 1, SECONDS)
    assert mapped.warning(with_duration(tmp_path, faulty_first, "duration_seconds", "dropped_off_at")) is None


@pytest.mark.parametrize(
    ("currency", "form", "settings"),
    [
        ("COP", lambda fare: f"$ {fare:,}".replace(",", "."), {}),
        ("IDR", lambda fare: f"Rp {fare:,}".replace(",", "."), {}),
        ("KRW", lambda fare: f"₩{fare:,}", {}),
        ("ARS", lambda fare: f"$ {fare:,}".replace(",", "."), {"decimal": "comma"}),
    ],
)
def test_thousands_in_fares_are_read_beside_distances_with_a_decimal_point(tmp_path, currency, form, settings):
    table = TRIPS.assign(prijs=(TRIPS["prijs"] * 1000).round().astype(int))
    city = {"time_zone": "Europe/Amsterdam", "currency": currency}
    trips = mapped.read(town.scenario(tmp_path, table.assign(prijs=table["prijs"].map(form)), city=city, **settings))
    mapped.assert_same_trips(trips.frame, table)
    assert trips.counts.warning is None


@pytest.mark.parametrize(
    ("currency", "form", "is_suspect"),
    [("ARS", "{:.3f}", True), ("COP", "{:.2f}", True), ("KWD", "{:.3f}", False), ("EUR", "{:.3f}", False)],
)
def test_fares_that_may_have_lost_their_thousands_name_the_setting(tmp_path, currency, form, is_suspect):
    city = {"time_zone": "Europe/Amsterdam", "currency": currency}
    said = mapped.warning(town.scenario(tmp_path, TRIPS.assign(prijs=TRIPS["prijs"].map(form.format)), city=city))
    assert ("`decimal`" in (said or "")) == is_suspect


def test_a_time_zone_from_elsewhere_is_named_with_the_trips_place(tmp_path):
    delhi = mapped.moved(TRIPS, 77.2, 28.6)
    said = mapped.warning(town.scenario(tmp_path, delhi, city={"time_zone": "America/Los_Angeles"}))
    assert "longitude 77.22, latitude 28.61, in the time zone Asia/Kolkata" in said
    assert "America/Los_Angeles, is far from them" in said
    assert mapped.warning(town.scenario(tmp_path, TRIPS, city={"time_zone": "Europe/Paris"})) is None


def test_centres_of_areas_get_cells_as_wide_as_their_spacing(tmp_path):
    table = spread_out(town.trips(1500), 4)
    steps = {"lon": 2.3 / 68.4, "lat": 2.3 / 111.2}  # degrees in 2.3 km
    for name in ("van_lon", "van_lat", "naar_lon", "naar_lat"):
        table[name] = (table[name] / steps[name[-3:]]).round() * steps[name[-3:]]
    scenario = town.scenario(tmp_path, table, columns=mapped.columns("distance_km"))
    city = mapped.files_and_options(scenario["trips"], scenario, {})[1].city
    assert np.sqrt(np.median(city.zones.area_km2)) == pytest.approx(2.3, rel=0.15)
    assert "about 2.3 km apart" in mapped.warning(scenario)
    assert "`city.zones`" in mapped.warning(scenario)


def test_real_miles_are_noticed_in_brasilia(real_data, tmp_path):
    path = real_data / "cities/brasilia/taxigov.csv.gz"
    scenario = mapped.proposed(path)
    assert mapped.warning(scenario | {"trips": str(path)}) is None
    table = pd.read_csv(path)
    table.assign(km_total=table["km_total"] / 1.609344).to_parquet(tmp_path / "miles.parquet")
    assert "in miles" in mapped.warning(scenario | {"trips": str(tmp_path / "miles.parquet")})


@pytest.mark.parametrize("separator", [".", ","])
def test_thousands_of_seconds_and_metres_are_read_beside_fares_with_a_decimal_point(tmp_path, separator):
    def grouped(values):
        return values.map("{:,.0f}".format).str.replace(",", separator)

    slow = TRIPS.assign(einde=TRIPS["begin"] + pd.to_timedelta(3 * SECONDS, "s"))
    table = slow.assign(duur=grouped(3 * SECONDS), meters=grouped(1000 * KM))
    columns = mapped.columns("dropped_off_at", "distance_km", duration_seconds="duur", distance_metres="meters")
    mapped.assert_same_trips(mapped.read(town.scenario(tmp_path, table, columns=columns)).frame, slow)


def test_seconds_with_three_decimals_are_no_thousands(tmp_path):
    scenario = with_duration(tmp_path, SECONDS.map("{:.3f}".format), "duration_seconds", "dropped_off_at")
    mapped.assert_same_trips(mapped.read(scenario).frame, TRIPS)


@pytest.mark.parametrize(
    "spell",
    [
        lambda km: f"{km:.3f} km" if km >= 1 else f"{1000 * km:.0f} m",
        lambda km: f"{km}KM".replace(".", ","),
        lambda km: f"{1000 * km:,.0f} metres",
        lambda km: f"{km / 1.609344:.8f} mi",
    ],
)
def test_a_distance_may_carry_its_own_unit(tmp_path, spell):
    mapped.assert_same_trips(mapped.read(with_distance(tmp_path, KM.map(spell), "distance_km")).frame, TRIPS)
