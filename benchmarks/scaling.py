"""A comparison on one worker and on two."""

from collections.abc import Iterator

from benchmarks.timing import Row, timed_command
from simulator.engine.solver_loading import load_solver

COMPARISON = "compare oct10 --policy mcf --policy meter --replications 10"


def measure() -> Iterator[Row]:
    load_solver()
    one, two = (timed_command(f"{COMPARISON} --workers {count}").seconds for count in (1, 2))
    yield "20 days of oct10 on two workers", f"{two:.0f} s, {one / two:.2f}x as fast as on one"
