"""Timing calls and whole commands."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

Row = tuple[str, str]  # what was measured, and the result
TIGHT = "--set fleet.supply_ratio=0.6"
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


class Finished(NamedTuple):
    seconds: float
    peak_mb: float
    output: str
    summary: dict[str, Any]  # of the results that it wrote, if any


def fastest_in_turn(calls: Sequence[Callable[[], object]], turns: int) -> list[float]:
    """Each call's least time. Taking turns shares out the machine's slow spells."""

    def seconds(call: Callable[[], object]) -> float:
        began = time.perf_counter()
        call()
        return time.perf_counter() - began

    return [min(times) for times in zip(*([seconds(call) for call in calls] for _ in range(turns)), strict=True)]


def timed_process(words: list[str], *, status: int = 0, one_core: bool = False, **environment: str) -> Finished:
    """Runs in an empty folder with an empty cache of trained policies. Needs Linux."""
    pin = (lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])) if one_core else None
    with tempfile.TemporaryDirectory() as folder:
        settings = os.environ | ONE_THREAD | {"FAREFLOW_CACHE": folder, "PYTHONDONTWRITEBYTECODE": ""} | environment
        began = time.perf_counter()
        process = subprocess.Popen(
            words, cwd=folder, env=settings, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, preexec_fn=pin
        )
        output = process.communicate()[0]
        seconds = time.perf_counter() - began
        summaries = [json.loads(path.read_text()) for path in Path(folder).glob("outputs/*/summary.json")]
    if process.returncode != status:
        raise RuntimeError(f"{' '.join(words)} ended with status {process.returncode}:\n{output}")
    peaks = [int(line.split()[1]) / 1000 for line in output.splitlines() if line.startswith("VmHWM")]
    return Finished(seconds, max(peaks, default=0.0), output, summaries[0] if summaries else {})


def timed_command(arguments: str, *, status: int = 0, one_core: bool = False, **environment: str) -> Finished:
    """`python -m simulator`, reporting its own peak memory as it exits: a child's rusage would include its parent's."""
    script = "import atexit, runpy; atexit.register(lambda: print(open('/proc/self/status').read())); "
    script += "runpy.run_module('simulator', run_name='__main__')"
    return timed_process(
        [sys.executable, "-c", script, *arguments.split()], status=status, one_core=one_core, **environment
    )
