"""Times the two `reproduce` commands on two workers, with nothing trained beforehand."""

import sys
from collections.abc import Iterator

from benchmarks.timing import Row, find_test_data, time_process
from simulator.engine.solver_loading import load_solver


def measure() -> Iterator[Row]:
    load_solver()
    yield _measure_reproduce("rides")
    judgments = find_test_data("crowd", "trec-rf10-data.txt")
    if judgments.is_file():
        yield _measure_reproduce("crowd", str(judgments))
    else:
        yield "`reproduce crowd`", "skipped: needs crowd/trec-rf10-data.txt in FAREFLOW_TEST_DATA"


def _measure_reproduce(experiment: str, *arguments: str) -> Row:
    process = time_process([sys.executable, "-m", "simulator", "reproduce", experiment, *arguments, "--workers", "2"])
    return f"`reproduce {experiment}`", f"{process.seconds:.0f} s"
