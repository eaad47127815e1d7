"""Times oct10 on New York's road network, beside the same day without it."""

import tempfile
from collections.abc import Iterator

from benchmarks.timing import Row, find_test_data, time_command


def measure() -> Iterator[Row]:
    roads = find_test_data("roads", "new_york")
    if not roads.is_dir():
        yield "oct10 on roads", "skipped: needs roads/new_york in FAREFLOW_TEST_DATA"
        return
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryDirectory() as numba_cache:
        caches = {"FAREFLOW_CACHE": cache, "NUMBA_CACHE_DIR": numba_cache}
        time_command("run small", **caches)  # This compiles the solver, but not the code for roads.
        first = time_command(f"run oct10 --set roads={roads}", one_core=True, **caches)
        second = time_command(f"run oct10 --set roads={roads}", one_core=True, **caches)
        without_roads = time_command("run oct10", one_core=True, **caches)

    preparing_seconds = first.seconds - second.seconds
    yield "preparing 108,723 nodes", f"{preparing_seconds:.0f} s, compilation included, {first.peak_mb:.0f} MB"
    ratio = second.seconds / without_roads.seconds
    measured = f"{second.seconds:.1f} s, {ratio:.2f}x as long as without them, {second.peak_mb:.0f} MB"
    yield "oct10 on those roads", measured
