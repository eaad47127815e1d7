"""Times whole days through the command line, on one core, from start-up to the written report."""

from collections.abc import Iterator
from statistics import fmean

from benchmarks.timing import TIGHT_FLEET, Row, TimedProcess, time_command
from simulator.engine.solver_loading import load_solver

# The name of each benchmark, and the arguments of its `run` command.
VARIANTS_OF_OCT10 = {
    "`lookahead`": "oct10 --policy lookahead",
    "`fleet.reposition: plan`": "oct10 --set fleet.reposition=plan",
    "`belief.learn`": "oct10 --set belief.midpoint=1.56 --set belief.learn=true",
    "realistic riders": "oct10 --set acceptance=apps",
    "realistic and latent riders": "oct10 --set acceptance=apps --set latent_demand=true",
    "oct10-app": "oct10-app",
    "a week": "oct10 --set days=7",
    "ten times the demand and fleet": "oct10 --set demand_scale=10",
}
VARIANTS_OF_TIGHT_DAY = {
    "`lookahead`, tight": f"oct10 {TIGHT_FLEET} --policy lookahead",
    "ten times the demand and fleet, tight": f"oct10 {TIGHT_FLEET} --set demand_scale=10",
}


def measure() -> Iterator[Row]:
    load_solver()
    yield from _measure_variants("oct10", "oct10", VARIANTS_OF_OCT10)
    yield from _measure_variants("the tight day", f"oct10 {TIGHT_FLEET}", VARIANTS_OF_TIGHT_DAY)


def _measure_variants(plain_name: str, plain_arguments: str, variants: dict[str, str]) -> Iterator[Row]:
    """Set each variant beside the mean of two plain days, which are run just before and just after it."""
    plain_before = time_command(f"run {plain_arguments}", one_core=True)
    for name, arguments in variants.items():
        variant = time_command(f"run {arguments}", one_core=True)
        plain_after = time_command(f"run {plain_arguments}", one_core=True)
        yield name, _describe(variant, plain_name, [plain_before, plain_after])
        plain_before = plain_after


def _describe(variant: TimedProcess, plain_name: str, plain_days: list[TimedProcess]) -> str:
    ratio = variant.seconds / fmean(day.seconds for day in plain_days)
    simulation_ratio = variant.simulation_seconds / fmean(day.simulation_seconds for day in plain_days)
    rides_ratio = variant.summary["served"] / plain_days[0].summary["served"]
    return (
        f"{variant.seconds:.1f} s, {ratio:.2f}x as long as {plain_name} ({ratio / rides_ratio:.2f}x for each ride); "
        f"the simulation alone {simulation_ratio:.2f}x ({simulation_ratio / rides_ratio:.2f}x for each ride); "
        f"{variant.peak_mb:,.0f} MB"
    )
