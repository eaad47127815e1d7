"""The two `reproduce` commands on two workers, with nothing trained beforehand."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Row, timed_process
from simulator.engine.solver_loading import load_solver


def measure() -> Iterator[Row]:
    load_solver()
    yield _reproduce("rides")
    judgments = Path(os.environ.get("FAREFLOW_TEST_DATA", ""), "crowd", "trec-rf10-data.txt").absolute()
    if judgments.is_file():
        yield _reproduce("crowd", str(judgments))
    else:
        yield "`reproduce crowd`", "skipped: needs crowd/trec-rf10-data.txt in FAREFLOW_TEST_DATA"


def _reproduce(*arguments: str) -> Row:
    seconds = timed_process([sys.executable, "-m", "simulator", "reproduce", *arguments, "--workers", "2"]).seconds
    return f"`reproduce {arguments[0]}`", f"{seconds:.0f} s"
