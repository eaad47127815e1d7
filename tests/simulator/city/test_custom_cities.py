"""Any city, from a table and a few keys."""

import json
import re

import numpy as np
import pandas as pd
import pytest
import yaml

import simulator
from simulator import InputError
from simulator.world.loading import load_world
from tests import town
from tests.building import command, day_of

BY_ID = {key: name for key, name in town.COLUMNS.items() if key[-4:] not in ("_lon", "_lat")}
BY_ID |= {"origin_zone": "van_wijk", "destination_zone": "naar_wijk"}


@pytest.fixture
def with_districts(tmp_path):
    city = {"zones": town.write_districts(tmp_path / "wijken.geojson"), "zone_id": "wijk", "region": "oever"}
    return town.scenario(tmp_path, city=city | {"time_zone": "Europe/Amsterdam", "currency": "eur"})


@pytest.mark.parametrize("columns", [town.COLUMNS, BY_ID], ids=["coordinates", "ids"])
def test_trips_keep_their_own_zones_times_and_fares(with_districts, columns):
    requests = simulator.run(with_districts | {"columns": columns}, "meter").requests
    table = town.trips()
    seconds = (table["begin"] - pd.Timestamp(town.DATE)).dt.total_seconds()
    given = zip(seconds, table["van_wijk"], table["naar_wijk"], table["afstand_km"], table["prijs"], strict=True)
    read = requests[["requested_at", "origin_zone", "destination_zone", "distance_km", "reference_fare"]]
    assert sorted(read.itertuples(index=False, name=None)) == sorted(given)


def test_regions_events_and_fees_take_the_citys_own_names(with_districts):
    settings = {"boroughs": "South Bank", "fees": [{"amount": 1, "zones": ["zuid"]}]}
    settings["events"] = [{"start": "08:00", "end": "10:00", "zones": ["07"], "demand": 0}]
    requests = simulator.run(with_districts | settings, "meter").requests
    assert set(requests["origin_zone"]) == {"zuid", "zuid-oost"}
    served = requests[requests["outcome"] == "served"]
    assert (served["fee"] == served[["origin_zone", "destination_zone"]].eq("zuid").any(axis=1)).all()


@pytest.mark.parametrize("policy", ["lookahead", "surge", "maps", "linucb:warm_up_windows=60"])
def test_every_policy_serves_riders_in_cells(tmp_path, policy):
    settings = {
        "dispatch": "value",
        "fleet": {"reposition": "plan"},
        "quoting": "posted" if policy == "surge" else "grouped",
    }
    assert simulator.run(town.scenario(tmp_path, **settings), policy, snapshots=True).summary["served"] > 100


def test_results_speak_in_the_citys_terms_and_need_no_file_of_it(tmp_path, with_districts):
    comparison = simulator.compare(with_districts, ["meter", "mcf"], replications=2, workers=1, out=tmp_path / "out")
    warnings = " ".join(comparison.summary["cells"][0]["demand"]["warnings"])
    assert "fitted to these records themselves" in warnings
    assert "`cost_per_hour` is a guess" in warnings
    assert "€" in comparison.verdict
    assert (comparison.means["share_of_ceiling"] < 1).all()
    (tmp_path / "wijken.geojson").unlink()
    features = simulator.load_results(tmp_path / "out").run_sets[0].outlines["features"]
    assert sorted(each["properties"]["id"] for each in features) == sorted(town.DISTRICTS)


@pytest.mark.parametrize("policy", ["mcf", "lookahead", "linucb:warm_up_windows=60"])
def test_fares_in_thousands_change_only_the_unit(tmp_path, policy):
    plain, large = (
        simulator.run(town.scenario(tmp_path, town.trips().assign(prijs=town.trips()["prijs"] * unit)), policy).summary
        for unit in (1, 1000)
    )
    assert large["requests"] == plain["requests"]
    assert large["profit"] / 1000 == pytest.approx(plain["profit"], rel=0.03)


def test_the_clock_is_the_citys(tmp_path):
    table = town.trips()
    for name in ("begin", "einde"):
        table[name] = (table[name] - pd.Timedelta(hours=2)).dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    assert simulator.run(town.scenario(tmp_path, table), "meter").summary["requests"] == len(table)


def test_without_distances_they_are_estimated_and_it_says_so(tmp_path):
    columns = {key: name for key, name in town.COLUMNS.items() if key != "distance_km"}
    result = simulator.run(town.scenario(tmp_path, columns=columns), "meter")
    assert "estimated from the straight line" in " ".join(result.summary["demand"]["warnings"])
    assert result.requests["distance_km"].mean() == pytest.approx(town.trips()["afstand_km"].mean(), rel=0.25)


def test_signs_and_commas_of_another_currency_are_read(tmp_path):
    table = town.trips()
    spelled = table.assign(prijs=[f"€ {fare:.2f}".replace(".", ",") for fare in table["prijs"]])
    spelled = spelled.assign(afstand_km=[f"{km:.2f}".replace(".", ",") for km in table["afstand_km"]])
    scenario = town.scenario(tmp_path, spelled)
    assert simulator.inspect(scenario["trips"], scenario=scenario)["fare_sum"] == pytest.approx(table["prijs"].sum())


def test_a_fitted_model_brings_its_cells_and_refuses_others(tmp_path, with_districts):
    scenario = town.scenario(tmp_path)
    simulator.fit(scenario.pop("trips"), tmp_path / "model.npz", scenario=scenario)
    modelled = {"date": "2024-05-21", "model": str(tmp_path / "model.npz")}
    summary = simulator.run(modelled | {"city": {}, "start": "08:00", "end": "10:00"}, "meter").summary
    assert summary["requests"] == pytest.approx(400, rel=0.15)
    assert (summary["demand"]["source"], summary["demand"]["city"]["currency"]) == ("model", "EUR")
    for other in (modelled, modelled | {"city": with_districts["city"]}):
        with pytest.raises(InputError, match="fitted to other zones"):
            simulator.run(other)


def test_inspect_proposes_columns_that_work(tmp_path):
    town.trips().to_csv(tmp_path / "ritten.csv", sep=";")
    refused = command("inspect", "ritten.csv", cwd=tmp_path)
    assert refused.returncode == 2
    pasted = refused.stderr.partition("\n\n")[2]
    assert yaml.safe_load(pasted)["columns"] == town.COLUMNS
    (tmp_path / "town.yaml").write_text(pasted)
    assert (
        json.loads(command("inspect", "ritten.csv", "--scenario", "town.yaml", "--json", cwd=tmp_path).stdout)["kept"]
        == 400
    )


def test_bad_input_names_its_cause(tmp_path, with_districts):
    table = town.trips()
    far = town.write_districts(tmp_path / "far.geojson", shift_degrees=3)
    swapped = table.rename(columns=lambda name: re.sub("lon|lat", lambda it: {"lon": "lat", "lat": "lon"}[it[0]], name))
    swapped.to_csv(tmp_path / "swapped.csv")
    table.assign(van_wijk="elders").to_csv(tmp_path / "elsewhere.csv")
    cases = [
        ({"trips": str(tmp_path / "swapped.csv")}, "longitude and latitude are swapped"),
        ({"trips": str(tmp_path / "swapped.csv"), "city": {"time_zone": "Europe/Amsterdam"}}, "seem swapped"),
        ({"columns.origin_lon": "van_lat", "columns.origin_lat": "van_lon"}, "are swapped: `origin_lon`"),
        ({"city.zones": far}, "from another place"),
        ({"city": None}, "zones of New York are from another place"),
        (
            {"trips": str(tmp_path / "elsewhere.csv"), "columns": BY_ID},
            "name zones that the city lacks, such as 'elders'",
        ),
        ({"columns.fare": "prys"}, "`columns.fare` names 'prys'.*Did you mean `prijs`"),
        ({"columns.origin_lat": None}, "name the column of `origin_lat` too"),
        ({"city.zone_id": "buurt"}, "no property 'buurt'.*one of wijk, oever"),
        ({"city.time_zone": "Amsterdam"}, "Did you mean `Europe/Amsterdam`"),
        ({"city": {}, "columns": BY_ID}, "has no coordinates"),
        ({"boroughs": "Queens"}, "not one of north bank, south bank"),
        ({"trips": None}, "built-in model is New York's"),
    ]
    for overrides, cause in cases:
        with pytest.raises(InputError, match=cause):
            simulator.run(with_districts, overrides=overrides)


def test_too_many_zones_are_refused(with_districts, monkeypatch):
    monkeypatch.setattr("simulator.city.own_zones.MAX_ZONES", 5)
    with pytest.raises(InputError, match="names 6 zones, and the limit is 1 to 5"):
        simulator.run(with_districts)


def test_a_model_of_some_of_brasilias_days_gives_the_others(real_data, tmp_path):
    table = pd.read_csv(real_data / "cities/brasilia/taxigov.csv.gz")
    dates = pd.to_datetime(table["data_inicio"]).dt.normalize()
    is_fitted = dates.dt.isocalendar().week % 2 == 0
    table[is_fitted].to_csv(tmp_path / "some.csv")
    with pytest.raises(InputError) as proposed:
        simulator.inspect(tmp_path / "some.csv")
    scenario = yaml.safe_load(str(proposed.value).partition("\n\n")[2])
    simulator.fit(tmp_path / "some.csv", tmp_path / "model.npz", scenario=scenario)
    world = load_world(simulator.load_scenario(scenario | {"date": "2022-01-19", "model": str(tmp_path / "model.npz")}))
    days = [
        day_of(world.with_settings(date=each.date()), at).trips for at, each in enumerate(dates[~is_fitted].unique())
    ]
    fares, km = (np.concatenate([getattr(day, name) for day in days]) for name in ("fare", "distance_km"))
    others = table[~is_fitted]
    real = len(others), others["valor_corrida"].mean(), others["km_total"].mean()
    assert (len(fares), fares.mean(), km.mean()) == pytest.approx(real, rel=0.1)
