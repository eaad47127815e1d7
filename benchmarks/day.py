"""Whole days through the command line, on one core, from start-up to the written report."""

import importlib.util
import os
import re
import sys
from collections.abc import Iterator

from benchmarks.timing import Row, timed_command, timed_process
from simulator.engine.warm_up import warm_up

RIDEHAIL_STEPS, RIDEHAIL_REQUESTS_A_STEP = 200, 100


def measure() -> Iterator[Row]:
    warm_up()
    day = timed_command("run oct10", one_core=True)
    yield (
        "oct10 with `mcf`",
        f"{day.seconds:.1f} s, {day.peak_mb:.0f} MB",
        "60 s, 1 GB",
        day.seconds <= 60 and day.peak_mb <= 1000,
    )
    requests = int(re.findall(r"([\d,]+) requests:", day.output)[0].replace(",", ""))
    yield _beside_ridehail(requests / day.seconds)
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


def _beside_ridehail(our_rate: float) -> Row:
    """ridehail needs Python 3.12, so it may live in an environment of its own."""
    name, python = "requests a second, beside `ridehail`", os.environ.get("RIDEHAIL_PYTHON")
    if not python and not importlib.util.find_spec("ridehail"):
        return name, f"{our_rate:,.0f}; set RIDEHAIL_PYTHON to a Python that has ridehail", "10x", None
    options = f"-cs 40 -vc 3000 -bd {RIDEHAIL_REQUESTS_A_STEP} -b {RIDEHAIL_STEPS} -a none -rns 1"
    theirs = timed_process([python or sys.executable, "-m", "ridehail", *options.split()], one_core=True)
    their_rate = RIDEHAIL_STEPS * RIDEHAIL_REQUESTS_A_STEP / theirs.seconds
    return (
        name,
        f"{our_rate:,.0f}, {our_rate / their_rate:.1f}x its {their_rate:,.0f}",
        "10x",
        our_rate >= 10 * their_rate,
    )
