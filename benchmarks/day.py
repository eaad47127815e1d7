"""Whole days through the command line, on one core, from start-up to the written report."""

import importlib.util
import json
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Row, timed_command, timed_process
from simulator.engine.warm_up import warm_up

RIDEHAIL_REQUESTS_A_STEP = 100


def measure() -> Iterator[Row]:
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        day = timed_command(f"run oct10 --out {folder}", one_core=True)
        summary = json.loads(Path(folder, "summary.json").read_text())
    yield (
        "oct10 with `mcf`",
        f"{day.seconds:.1f} s, {day.peak_mb:.0f} MB",
        "60 s, 1 GB",
        day.seconds <= 60 and day.peak_mb <= 1000,
    )
    our_seconds = {"the simulation": summary["simulation_seconds"], "with start-up and report": day.seconds}
    yield from _beside_ridehail(summary["requests"], our_seconds)
    yield from _beside_the_day(day.seconds)
    large = timed_command("run oct10 --set demand_scale=10", one_core=True)
    ratio = large.seconds / day.seconds
    measured = f"{large.seconds:.0f} s, {ratio:.1f}x the time, {large.peak_mb:.0f} MB"
    yield "oct10 at ten times the demand and fleet", measured, "20x, 4 GB", ratio <= 20 and large.peak_mb < 4000
    for fleet, setting in (("default", ""), ("tight", "--set fleet.supply_ratio=0.6")):
        mcf, lookahead = (
            timed_command(f"run oct10 --policy {name} {setting}", one_core=True) for name in ("mcf", "lookahead")
        )
        ratio = lookahead.seconds / mcf.seconds
        yield f"`lookahead`, {fleet} fleet", f"{lookahead.seconds:.1f} s, {ratio:.2f}x `mcf`", "2x", ratio <= 2


def _beside_ridehail(requests: int, our_seconds: dict[str, float]) -> Iterator[Row]:
    """It gets as many requests, and writes nothing. It needs Python 3.12, so it may have an environment of its own."""
    python = os.environ.get("RIDEHAIL_PYTHON")
    if not python and not importlib.util.find_spec("ridehail"):
        yield "requests a second", "set RIDEHAIL_PYTHON to a Python that has ridehail", "10x `ridehail`", None
        return
    steps = requests // RIDEHAIL_REQUESTS_A_STEP
    options = f"-cs 40 -vc 3000 -bd {RIDEHAIL_REQUESTS_A_STEP} -b {steps} -a none -rns 1"
    theirs = timed_process([python or sys.executable, "-m", "ridehail", *options.split()], one_core=True).seconds
    for what, ours in our_seconds.items():
        measured = f"{requests / ours:,.0f}, {theirs / ours:.1f}x `ridehail` ({requests / theirs:,.0f})"
        yield f"requests a second, {what}", measured, "10x", theirs >= 10 * ours


def _beside_the_day(day_seconds: float) -> Iterator[Row]:
    plan = timed_command("run oct10 --set fleet.reposition=plan", one_core=True)
    ratio = plan.seconds / day_seconds
    yield "`fleet.reposition: plan`", f"{plan.seconds:.1f} s, {ratio:.2f}x `demand`", "2x", ratio <= 2
    week = timed_command("run oct10 --set days=7", one_core=True)
    ratio = week.seconds / day_seconds
    measured = f"{week.seconds:.0f} s, {ratio:.1f}x a day, {week.peak_mb:.0f} MB"
    yield "a week from oct10", measured, "8x, 2 GB", ratio <= 8 and week.peak_mb < 2000
    app = timed_command("run oct10-app", one_core=True)
    ratio = app.seconds / day_seconds
    yield "oct10-app", f"{app.seconds:.1f} s, {ratio:.2f}x oct10", "2x", ratio <= 2
    learning = timed_command("run oct10 --set belief.midpoint=1.56 --set belief.learn=true", one_core=True)
    ratio = learning.seconds / day_seconds
    yield "`belief.learn`", f"{learning.seconds:.1f} s, {ratio:.2f}x oct10", "1.25x", ratio <= 1.25
