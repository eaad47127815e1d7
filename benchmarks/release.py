"""Times `run oct10` beside an earlier commit of this project, and beside the simulator `ridehail`.

The earlier commit is the latest release. To compare with another, give any name that git knows:

    FAREFLOW_BASELINE=main python -m benchmarks release
"""

import importlib.util
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean

from benchmarks.timing import TIGHT_FLEET, Row, time_command, time_process

LATEST_RELEASE = "fa44ce4"
WORKING_TREE = str(Path(__file__).parents[1])
TURNS = 5
RIDEHAIL_REQUESTS_PER_STEP = 100


def measure() -> Iterator[Row]:
    commit = os.environ.get("FAREFLOW_BASELINE") or LATEST_RELEASE
    with extract_commit(commit) as baseline_tree:
        yield "oct10 with `mcf`", _compare_with_commit("run oct10", commit, baseline_tree)
        yield from _compare_with_ridehail()
        for policy in ("mcf", "lookahead"):
            arguments = f"run oct10 {TIGHT_FLEET} --policy {policy}"
            yield f"the tight day with `{policy}`", _compare_with_commit(arguments, commit, baseline_tree)


@contextmanager
def extract_commit(commit: str) -> Iterator[str]:
    """Yield a temporary folder with the files of `commit`, for use as PYTHONPATH.

    The solver is compiled first, both there and in the working tree, so that no timing includes that.
    """
    archive = subprocess.run(["git", "archive", commit], cwd=WORKING_TREE, capture_output=True)
    if archive.returncode != 0:
        sys.exit(f"Cannot read the commit {commit}. git says: {archive.stderr.decode().strip()}")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        time_command("run small", PYTHONPATH=folder)
        time_command("run small", PYTHONPATH=WORKING_TREE)
        yield folder


def _compare_with_commit(arguments: str, commit: str, baseline_tree: str) -> str:
    """Run a command in the two trees by turns, and describe the fastest run of each."""
    baseline_runs = []
    current_runs = []
    for _ in range(TURNS):
        baseline_runs.append(time_command(arguments, one_core=True, PYTHONPATH=baseline_tree))
        current_runs.append(time_command(arguments, one_core=True, PYTHONPATH=WORKING_TREE))
    seconds = min(run.seconds for run in current_runs)
    speedup = min(run.seconds for run in baseline_runs) / seconds
    simulation_seconds = min(run.simulation_seconds for run in current_runs)
    simulation_speedup = min(run.simulation_seconds for run in baseline_runs) / simulation_seconds
    profit_change = current_runs[0].summary["profit"] - baseline_runs[0].summary["profit"]
    return (
        f"{seconds:.1f} s, {speedup:.2f}x as fast as {commit}; the simulation alone {simulation_seconds:.1f} s, "
        f"{simulation_speedup:.2f}x; {current_runs[0].peak_mb:.0f} MB; the profit differs by {abs(profit_change):.2f}"
    )


def _compare_with_ridehail() -> Iterator[Row]:
    """RIDEHAIL_PYTHON may name the Python of another environment, which has `ridehail`."""
    python = os.environ.get("RIDEHAIL_PYTHON")
    if not python and not importlib.util.find_spec("ridehail"):
        yield "requests a second", "skipped: set RIDEHAIL_PYTHON to a Python that has ridehail"
        return
    # Two of our days are run before it and two after it, in case the machine's speed drifts.
    days = [time_command("run oct10", one_core=True) for _ in range(2)]
    requests = days[0].summary["requests"]
    ridehail_seconds = _time_ridehail(python or sys.executable, requests)
    days += [time_command("run oct10", one_core=True) for _ in range(2)]

    seconds_by_scope = {
        "the whole command": fmean(day.seconds for day in days),
        "the simulation alone": fmean(day.simulation_seconds for day in days),
    }
    for scope, seconds in seconds_by_scope.items():
        speedup = ridehail_seconds / seconds
        measured = f"{requests / seconds:,.0f}, {speedup:.1f}x `ridehail` ({requests / ridehail_seconds:,.0f})"
        yield f"requests a second, {scope}", measured


def _time_ridehail(python: str, requests: int) -> float:
    """Return the seconds that `ridehail` takes to simulate this many requests. It writes no results."""
    steps = requests // RIDEHAIL_REQUESTS_PER_STEP
    options = f"-cs 40 -vc 3000 -bd {RIDEHAIL_REQUESTS_PER_STEP} -b {steps} -a none -rns 1"
    return time_process([python, "-m", "ridehail", *options.split()], one_core=True).seconds
