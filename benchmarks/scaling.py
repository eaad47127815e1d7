"""Times a comparison on two workers, beside the same comparison on one."""

from collections.abc import Iterator

from benchmarks.timing import Row, time_command
from simulator.engine.solver_loading import load_solver

COMPARISON = "compare oct10 --policy mcf --policy meter --replications 10"


def measure() -> Iterator[Row]:
    load_solver()
    one_worker = time_command(f"{COMPARISON} --workers 1")
    two_workers = time_command(f"{COMPARISON} --workers 2")
    speedup = one_worker.seconds / two_workers.seconds
    yield "20 days of oct10 on two workers", f"{two_workers.seconds:.0f} s, {speedup:.2f}x as fast as on one"
