"""Timing calls and whole commands."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import NamedTuple

Row = tuple[str, str, str, bool | None]  # name, measured, target, whether it was met (None if skipped)
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class Finished(NamedTuple):
    seconds: float
    peak_mb: float
    output: str


def best_seconds(call: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return min(times)


def timed_process(words: list[str], *, status: int = 0, one_core: bool = False, **environment: str) -> Finished:
    """Runs in an empty folder with an empty cache of trained policies. Needs Linux."""
    pin = (lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])) if one_core else None
    with tempfile.TemporaryDirectory() as folder:
        settings = os.environ | ONE_THREAD | {"FAREFLOW_CACHE": folder} | environment
        began = time.perf_counter()
        process = subprocess.Popen(
            words, cwd=folder, env=settings, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, preexec_fn=pin
        )
        output = process.communicate()[0]
        seconds = time.perf_counter() - began
    if process.returncode != status:
        raise RuntimeError(f"{' '.join(words)} ended with status {process.returncode}:\n{output}")
    peaks = [int(line.split()[1]) / 1000 for line in output.splitlines() if line.startswith("VmHWM")]
    return Finished(seconds, max(peaks, default=0.0), output)


def timed_command(arguments: str, *, status: int = 0, one_core: bool = False, **environment: str) -> Finished:
    """`python -m simulator`, reporting its own peak memory as it exits: a child's rusage would include its parent's."""
    script = "import atexit, runpy; atexit.register(lambda: print(open('/proc/self/status').read())); "
    script += "runpy.run_module('simulator', run_name='__main__')"
    return timed_process(
        [sys.executable, "-c", script, *arguments.split()], status=status, one_core=one_core, **environment
    )
