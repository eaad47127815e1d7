"""With NUMBA_DISABLE_JIT=1 the kernels run as plain Python, and give what the compiled ones do."""

import json

import pytest

import simulator
from tests import town
from tests.building import TINY, command_in_new_process


def check_same_profit(scenario, folder, monkeypatch):
    compiled = simulator.run(scenario).summary["profit"]
    (folder / "scenario.yaml").write_text(json.dumps(scenario))
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    monkeypatch.setenv("FAREFLOW_CACHE", str(folder / "cache"))  # or the prepared roads would be reused
    process = command_in_new_process("run", folder / "scenario.yaml", "--out", folder / "out")
    assert process.returncode == 0, process.stderr
    assert "RuntimeWarning" not in process.stderr
    interpreted = json.loads((folder / "out" / "summary.json").read_text())["profit"]
    assert interpreted == pytest.approx(compiled, rel=1e-9)
    assert compiled > 0


def test_a_small_run_earns_the_same(tmp_path, monkeypatch):
    check_same_profit(TINY | {"end": "18:20", "policy": "mcf"}, tmp_path, monkeypatch)


def test_a_small_run_on_roads_earns_the_same(tmp_path, monkeypatch):
    scenario = town.scenario(tmp_path, roads=town.write_roads(tmp_path / "roads"), policy="mcf", end="08:30")
    check_same_profit(scenario, tmp_path, monkeypatch)
