"""The tools that the benchmarks share, for timing function calls and whole commands."""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

Row = tuple[str, str]  # The name of a benchmark, and what was measured.

TIGHT_FLEET = "--set fleet.supply_ratio=0.6"
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}

# This runs `python -m simulator`, and prints the process's own peak memory as it exits.
# The parent cannot measure that, because a child's rusage includes the parent's peak.
SIMULATOR_WITH_PEAK_MEMORY = """
import atexit, runpy
atexit.register(lambda: print(open('/proc/self/status').read()))
runpy.run_module('simulator', run_name='__main__')
"""


class TimedProcess(NamedTuple):
    """What was measured of a process that has ended.

    Attributes:
        seconds: The wall-clock time from its start to its end.
        peak_mb: Its peak memory, or 0 if it did not print that.
        output: All that it printed.
        summary: The `summary.json` that it wrote to the default folder, or an empty dict.
    """

    seconds: float
    peak_mb: float
    output: str
    summary: dict[str, Any]

    @property
    def simulation_seconds(self) -> float:
        """The part of a `run` that draws the day, plays it and adds up its results."""
        return self.summary["simulation_seconds"]


def time_calls(calls: Sequence[Callable[[], object]], turns: int) -> list[float]:
    """Return each call's least time in seconds. The calls take turns, so the machine's slow spells hit them all."""
    least_seconds = [math.inf] * len(calls)
    for _ in range(turns):
        for index, call in enumerate(calls):
            start = time.perf_counter()
            call()
            seconds = time.perf_counter() - start
            least_seconds[index] = min(least_seconds[index], seconds)
    return least_seconds


def time_command(arguments: str, *, status: int = 0, one_core: bool = False, **environment: str) -> TimedProcess:
    """Time `python -m simulator` with these arguments, as `time_process` does, and measure its peak memory."""
    command = [sys.executable, "-c", SIMULATOR_WITH_PEAK_MEMORY, *arguments.split()]
    return time_process(command, status=status, one_core=one_core, **environment)


def time_process(command: list[str], *, status: int = 0, one_core: bool = False, **environment: str) -> TimedProcess:
    """Time a command in an empty folder, with an empty cache of trained policies. This needs Linux.

    Raises:
        RuntimeError: If the command's exit status is not `status`.
    """
    with tempfile.TemporaryDirectory() as folder:
        defaults = {"FAREFLOW_CACHE": folder, "PYTHONDONTWRITEBYTECODE": ""}
        variables = os.environ | ONE_THREAD | defaults | environment
        start = time.perf_counter()
        process = subprocess.run(
            command,
            cwd=folder,
            env=variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            preexec_fn=_pin_to_one_core if one_core else None,
        )
        seconds = time.perf_counter() - start
        summary = _read_summary(Path(folder))
    if process.returncode != status:
        raise RuntimeError(f"{' '.join(command)} ended with status {process.returncode}:\n{process.stdout}")
    return TimedProcess(seconds, _parse_peak_mb(process.stdout), process.stdout, summary)


def find_test_data(*parts: str) -> Path:
    """Return a path inside the folder that FAREFLOW_TEST_DATA names. It may not exist."""
    return Path(os.environ.get("FAREFLOW_TEST_DATA", ""), *parts).absolute()


def _pin_to_one_core() -> None:
    first_core = min(os.sched_getaffinity(0))
    os.sched_setaffinity(0, [first_core])


def _read_summary(folder: Path) -> dict[str, Any]:
    paths = list(folder.glob("outputs/*/summary.json"))
    return json.loads(paths[0].read_text()) if paths else {}


def _parse_peak_mb(output: str) -> float:
    peaks_kb = [int(line.split()[1]) for line in output.splitlines() if line.startswith("VmHWM")]
    return max(peaks_kb, default=0) / 1000
