"""What fa44ce4 stored opens, whole. make_fa44ce4.py made these files with that commit."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import simulator
from tests.released.test_stored import holds

RELEASE = Path(__file__).with_name("fa44ce4")
RUNS = {"marketplace-run": "marketplace.yaml", "town-run": "town.yaml"}
COMPARISONS = ("varied", "precise", "stressed")
TABLES = [f"{folder}/{path.stem}" for folder in COMPARISONS for path in sorted((RELEASE / folder).glob("*.csv"))]


def stored(name):
    return json.loads((RELEASE / name).read_text())


@pytest.mark.parametrize("folder", RUNS)
def test_the_scenario_means_what_it_did(folder, monkeypatch):
    monkeypatch.chdir(RELEASE)
    from_summary = simulator.load_scenario(stored(f"{folder}/summary.json")["scenario"]).resolved()
    from_file = simulator.run(RUNS[folder], "mcf").summary["scenario"]
    assert from_summary == from_file
    before = stored(f"{folder}/summary.json")["scenario"]
    file_keys = ("trips", "roads", "city")  # loading gives their paths in full
    assert holds(from_file, {key: value for key, value in before.items() if key not in file_keys})


@pytest.mark.parametrize("folder", RUNS)
def test_a_seed_still_gives_the_same_riders_and_tables_keep_their_columns(folder):
    before = simulator.load_results(RELEASE / folder)
    now = simulator.run(RELEASE / RUNS[folder], "mcf")
    drawn = ["request_id", "requested_at", "origin_zone", "destination_zone", "distance_km", "reference_fare"]
    pd.testing.assert_frame_equal(now.requests[drawn], before.requests[drawn])
    for table in ("requests", "windows", "legs", "drivers", "summary"):
        assert set(getattr(before, table)) <= set(getattr(now, table))


@pytest.mark.parametrize("folder", RUNS)
def test_the_run_opens_saves_again_and_can_be_watched(folder, tmp_path):
    run = simulator.load_results(RELEASE / folder)
    assert run.summary == stored(f"{folder}/summary.json")
    assert run.drivers["trips"].sum() == (run.legs["kind"] == "trip").sum() == run.summary["served"]
    copy = run.save(tmp_path / "copy")
    assert {path.name for path in (RELEASE / folder).iterdir()} < {path.name for path in copy.iterdir()}
    with np.load(RELEASE / folder / "replay.npz") as before, np.load(copy / "replay.npz") as now:
        for name in set(before) - {"header"}:
            np.testing.assert_array_equal(now[name], before[name])
    assert 'id="replay"' in simulator.watch([RELEASE / folder, copy]).page


@pytest.mark.parametrize("table", TABLES)
def test_a_comparison_gives_the_tables_that_it_stored(table):
    folder, name = table.split("/")
    before = pd.read_csv(RELEASE / f"{table}.csv")
    now = getattr(simulator.load_results(RELEASE / folder), name).replace("", np.nan)
    pd.testing.assert_frame_equal(now[list(before)], before, check_dtype=False)


@pytest.mark.parametrize("name", COMPARISONS)
def test_a_comparison_keeps_its_verdict_and_draws_its_pictures(name, tmp_path):
    folder = shutil.copytree(RELEASE / name, tmp_path / name)
    comparison = simulator.load_results(folder)
    assert comparison.verdict == stored(f"{name}/summary.json")["verdict"]
    comparison.write_into(folder)
    assert "By zone" in (folder / "report.html").read_text(encoding="utf-8")
    assert (folder / "profit.png").exists()


def test_the_model_of_another_city_gives_its_volume():
    no_records = {"trips": None, "columns": None, "roads": None, "fleet": 0}
    model = {"model": str(RELEASE / "town-model.npz"), "end": "10:00", "demand_scale": 20}
    summary = simulator.run(RELEASE / "town.yaml", overrides=no_records | model).summary
    assert summary["requests"] == pytest.approx(20 * 300, rel=0.1)


def test_the_learned_values_are_dispatched_by(tmp_path):
    path = RELEASE / "marketplace-run" / "values.npz"
    simulator.run(RELEASE / "marketplace.yaml", overrides={"dispatch": f"value:values={path}"}, out=tmp_path / "run")
    before = np.load(path)["zone_dollars"]
    assert before.any()
    np.testing.assert_allclose(np.load(tmp_path / "run" / "values.npz")["zone_dollars"][:6], before[:6])


def test_the_fitted_acceptance_is_a_scenarios():
    keys = yaml.safe_load((RELEASE / "acceptance" / "acceptance.yaml").read_text())
    scenario = simulator.load_scenario({"date": "2019-10-10"} | keys)
    assert holds(scenario.resolved()["acceptance"], stored("acceptance/summary.json")["acceptance"])
