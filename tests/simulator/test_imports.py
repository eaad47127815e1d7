"""A job loads no library that it does not need, and builds no table that nobody reads."""

import subprocess
import sys
from unittest import mock

import pytest

import simulator
from simulator.results import tables
from tests.building import TINY


def find_loaded(code, modules):
    """Return those of the `modules` that a new process has loaded after running this code."""
    script = f"{code}\nimport sys\nprint(*sys.modules.keys() & {set(modules)})"
    return subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()


def test_reading_records_does_not_load_the_solver():
    assert find_loaded("import simulator.demand.records", ["pandas", "numba", "scipy.special"]) == ["pandas"]


def test_a_run_that_is_not_saved_loads_no_plotting_and_no_slow_part_of_scipy():
    simulator.run(TINY)  # Compiling loads more, so it is done here.
    modules = ["numba", "matplotlib", "scipy.special", "scipy.spatial", "scipy.optimize", "scipy.sparse", "geopandas"]
    assert find_loaded(f"import simulator\nsimulator.run({TINY})", modules) == ["numba"]


def test_trials_and_replications_build_no_table_of_requests_or_legs():
    with mock.patch.object(tables, "_join_platforms", side_effect=AssertionError("a table was built")):
        simulator.compare(TINY, ["meter", "mcf"], replications=2, workers=1)
        simulator.optimise(TINY, "flat", budget=30, workers=1)
        with pytest.raises(AssertionError, match="a table was built"):
            simulator.run(TINY)
