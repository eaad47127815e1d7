import json
import re

import pandas as pd
import pytest

import simulator
from simulator.report.colours import policy_colours
from simulator.report.tables import build_tables
from tests.building import TINY

ODD_NAME = "=<script>alert(1)</script> $\\frac$"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    simulator.run(TINY, "lookahead", out=folder / "run")
    policies = {ODD_NAME: "meter", "lookahead": "lookahead"}
    simulator.compare(TINY, policies, replications=2, workers=1, design="split", out=folder / "comparison")
    return folder


def test_the_page_names_its_demand_and_its_parts(saved):
    page = (saved / "comparison" / "report.html").read_text(encoding="utf-8")
    assert all(address.startswith(("data:", "#")) for address in re.findall(r'(?:src|href)="([^"]*)"', page))
    for text in ("Modelled demand", "A split experiment", "Snapshot against rolling", "The fleet", "By zone"):
        assert text in page


def test_users_text_stays_text(saved):
    assert "<script>alert" not in (saved / "comparison" / "report.html").read_text(encoding="utf-8")
    assert f"'{ODD_NAME}" in pd.read_csv(saved / "comparison" / "runs.csv")["policy"].tolist()


def test_a_saved_run_opens_whole(saved):
    stored = simulator.load_results(saved / "run")
    fresh = simulator.run(TINY, "lookahead")
    pd.testing.assert_frame_equal(stored.requests, fresh.requests)
    pd.testing.assert_frame_equal(*(each.windows.drop(columns="solver_seconds") for each in (stored, fresh)))
    assert stored.summary["profit"] == fresh.summary["profit"]


@pytest.mark.parametrize(("suffix", "mark"), [("png", b"PNG"), ("svg", b"<svg"), ("PDF", b"%PDF")])
def test_plot_overlays_saved_curves(saved, tmp_path, suffix, mark):
    picture = tmp_path / f"profit.{suffix}"
    figure = simulator.plot([saved / "run", saved / "comparison"], picture)
    assert mark in picture.read_bytes()[:300]
    assert len(figure.legends[0].get_texts()) == 3
    assert figure.axes[0].lines[0].get_ydata()[-1] == pytest.approx(
        simulator.load_results(saved / "run").summary["profit"]
    )
    with pytest.raises(simulator.InputError, match="already exists"):
        simulator.plot(saved / "run", picture)


def test_a_newer_or_foreign_folder_is_refused(tmp_path):
    with pytest.raises(simulator.InputError, match=r"no summary\.json"):
        simulator.plot(tmp_path)
    (tmp_path / "summary.json").write_text(json.dumps({"format_version": 2, "kind": "run"}))
    with pytest.raises(simulator.InputError, match="newer than this release"):
        simulator.plot(tmp_path)


def test_a_policy_keeps_its_colour_in_any_company():
    crowded = policy_colours(["mine.py:Mine", "flat:multiplier=1.2", "flat", "mcf"])
    assert crowded["mcf"] == policy_colours(["mcf"])["mcf"]
    assert len(set(crowded.values())) == 4


def test_a_day_with_no_taxis_or_riders_still_gets_its_report(tmp_path):
    simulator.run(TINY, overrides={"fleet": 0, "demand_scale": 1e-7}, snapshots=True, out=tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["requests"] == 0
    assert "n/a" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_note_says_when_the_default_fleet_does_not_suit_the_demand():
    def note(**overrides):
        return build_tables(simulator.run(TINY, "meter", overrides=overrides).run_sets[0])[0].note

    thin = {
        "fleet": None,
        "boroughs": ["Queens", "Bronx"],
        "start": "06:00",
        "demand_scale": 0.01,
        "window_seconds": 120,
    }
    assert "default fleet is short" in note(**thin, max_pickup_seconds=100)
    assert "Repositioning is" in note(fleet={"size": 2000, "reposition": "drivers"})
    assert "fleet" not in note(fleet={"size": 20})


def test_only_the_default_fleet_is_called_short():
    notes = [build_tables(simulator.run(TINY, overrides={"fleet": size}).run_sets[0])[0].note for size in (0, 3)]
    assert not [note for note in notes if "default fleet" in note]
