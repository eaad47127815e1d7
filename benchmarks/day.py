"""Whole days through the command line, on one core, from start-up to the written report."""

from collections.abc import Iterator

from benchmarks.timing import TIGHT, Row, timed_command
from simulator.engine.solver_loading import load_solver

BESIDE_AMPLE = {
    "`lookahead`": "oct10 --policy lookahead",
    "`fleet.reposition: plan`": "oct10 --set fleet.reposition=plan",
    "`belief.learn`": "oct10 --set belief.midpoint=1.56 --set belief.learn=true",
    "oct10-app": "oct10-app",
    "a week": "oct10 --set days=7",
    "ten times the demand and fleet": "oct10 --set demand_scale=10",
}
BESIDE_TIGHT = {
    "`lookahead`, tight": f"oct10 {TIGHT} --policy lookahead",
    "ten times the demand and fleet, tight": f"oct10 {TIGHT} --set demand_scale=10",
}


def measure() -> Iterator[Row]:
    """Each is set beside the mean of the plain days just before and after it."""
    load_solver()
    for plain, kind, others in (("oct10", "oct10", BESIDE_AMPLE), (f"oct10 {TIGHT}", "the tight day", BESIDE_TIGHT)):
        after = timed_command(f"run {plain}", one_core=True)
        for name, arguments in others.items():
            before, day, after = after, *(timed_command(f"run {each}", one_core=True) for each in (arguments, plain))
            ratio = 2 * day.seconds / (before.seconds + after.seconds)
            yield name, f"{day.seconds:.1f} s, {ratio:.2f}x as long as {kind}, {day.peak_mb:,.0f} MB"
