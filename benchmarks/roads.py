"""oct10 on New York's road network, beside the same day without it."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Row, timed_command


def measure() -> Iterator[Row]:
    roads = Path(os.environ.get("FAREFLOW_TEST_DATA", ""), "roads", "new_york").absolute()
    if not roads.is_dir():
        yield "oct10 on roads", "skipped: needs roads/new_york in FAREFLOW_TEST_DATA"
        return
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryDirectory() as compiled:
        folders = {"FAREFLOW_CACHE": cache, "NUMBA_CACHE_DIR": compiled}
        timed_command("run small", **folders)
        first, driven, plain = (
            timed_command(f"run oct10 {setting}", one_core=True, **folders)
            for setting in (f"--set roads={roads}", f"--set roads={roads}", "")
        )
    seconds, ratio = first.seconds - driven.seconds, driven.seconds / plain.seconds
    measured = f"{seconds:.0f} s, compilation included, {first.peak_mb:.0f} MB"
    yield "preparing 108,723 nodes", measured
    measured = f"{driven.seconds:.1f} s, {ratio:.2f}x as long as without them, {driven.peak_mb:.0f} MB"
    yield "oct10 on those roads", measured
