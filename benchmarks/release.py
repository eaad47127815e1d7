"""The main command beside the first release, turn by turn, and beside `ridehail`."""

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

from benchmarks.timing import TIGHT, Finished, Row, timed_command, timed_process

RELEASE = "1960b38"
ROOT = str(Path(__file__).parents[1])
TURNS = 5
RIDEHAIL_REQUESTS_A_STEP = 100


@contextmanager
def released_tree() -> Iterator[str]:
    """A folder for PYTHONPATH, with its solver compiled."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
        timed_command("run small", PYTHONPATH=folder)
        timed_command("run small", PYTHONPATH=ROOT)
        yield folder


def measure() -> Iterator[Row]:
    with released_tree() as released:
        before, now = _in_turn("run oct10", released)
        yield "oct10 with `mcf`", _beside(before, now)
        yield from _beside_ridehail()
        yield "the same with a tight fleet", _beside(*_in_turn(f"run oct10 {TIGHT}", released))


def _in_turn(arguments: str, released: str) -> list[Finished]:
    turns = [
        [timed_command(arguments, one_core=True, PYTHONPATH=tree) for tree in (released, ROOT)] for _ in range(TURNS)
    ]
    return [min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True)]


def _beside(before: Finished, now: Finished) -> str:
    return f"{now.seconds:.1f} s, {before.seconds / now.seconds:.2f}x as fast as {RELEASE}, {now.peak_mb:.0f} MB"


def _beside_ridehail() -> Iterator[Row]:
    """It gets as many requests, and writes nothing. It needs Python 3.12, so it may have an environment of its own."""
    python = os.environ.get("RIDEHAIL_PYTHON")
    if not python and not importlib.util.find_spec("ridehail"):
        yield "requests a second", "skipped: set RIDEHAIL_PYTHON to a Python that has ridehail"
        return
    days = [timed_command("run oct10", one_core=True) for _ in range(2)]
    requests = days[0].summary["requests"]
    options = f"-cs 40 -vc 3000 -bd {RIDEHAIL_REQUESTS_A_STEP} -b {requests // RIDEHAIL_REQUESTS_A_STEP} -a none -rns 1"
    theirs = timed_process([python or sys.executable, "-m", "ridehail", *options.split()], one_core=True).seconds
    days += [timed_command("run oct10", one_core=True) for _ in range(2)]
    for what, ours in (
        ("the whole command", fmean(day.seconds for day in days)),
        ("the simulation alone", fmean(day.summary["simulation_seconds"] for day in days)),
    ):
        measured = f"{requests / ours:,.0f}, {theirs / ours:.1f}x `ridehail` ({requests / theirs:,.0f})"
        yield f"requests a second, {what}", measured
