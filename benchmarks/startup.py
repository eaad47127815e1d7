"""Times what a user waits for before any work is done: the help, an error message, and the first compilation."""

import sys
import tempfile
from collections.abc import Iterator

from benchmarks.timing import Row, time_command, time_process

TURNS = 3
USAGE_ERROR = 2


def measure() -> Iterator[Row]:
    bare_seconds = min(time_process([sys.executable, "-c", "pass"]).seconds for _ in range(TURNS))
    yield "`--help`", _compare_with_bare_python("--help", 0, bare_seconds)
    yield "a scenario error", _compare_with_bare_python("run oct10 --set patience=5", USAGE_ERROR, bare_seconds)
    yield "first-time compilation", _measure_compilation()


def _compare_with_bare_python(arguments: str, status: int, bare_seconds: float) -> str:
    seconds = min(time_command(arguments, status=status).seconds for _ in range(TURNS))
    return f"{seconds:.2f} s, {seconds / bare_seconds:.0f}x a bare Python"


def _measure_compilation() -> str:
    with tempfile.TemporaryDirectory() as cache:
        first = time_command("run small", NUMBA_CACHE_DIR=cache)
        second = time_command("run small", NUMBA_CACHE_DIR=cache)
    is_announced = "Compiling" in first.output and "Compiling" not in second.output
    return f"{first.seconds - second.seconds:.0f} s, {'with' if is_announced else 'without'} a message"
