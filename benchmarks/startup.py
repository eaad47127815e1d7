"""What a user waits for before any work is done."""

import sys
import tempfile
from collections.abc import Iterator

from benchmarks.timing import Row, timed_command, timed_process


def measure() -> Iterator[Row]:
    bare = min(timed_process([sys.executable, "-c", "pass"]).seconds for _ in range(3))
    for name, arguments, status in (("`--help`", "--help", 0), ("a scenario error", "run oct10 --set patience=5", 2)):
        seconds = min(timed_command(arguments, status=status).seconds for _ in range(3))
        yield name, f"{seconds:.2f} s, {seconds / bare:.0f}x a bare Python"
    with tempfile.TemporaryDirectory() as cache:
        first, second = (timed_command("run small", NUMBA_CACHE_DIR=cache) for _ in range(2))
    seconds, is_announced = (
        first.seconds - second.seconds,
        "Compiling" in first.output and "Compiling" not in second.output,
    )
    measured = f"{seconds:.0f} s, {'with' if is_announced else 'without'} a message"
    yield "first-time compilation", measured
