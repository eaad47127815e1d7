"""Times the tuning of `surge` for a tight day beside the first release, and compares what the two choices earn."""

from collections.abc import Iterator

import simulator
from benchmarks.release import FIRST_RELEASE, WORKING_TREE, extract_commit
from benchmarks.timing import TIGHT_FLEET, Row, TimedProcess, time_command

TUNING = f"run oct10 {TIGHT_FLEET} --policy surge:tuned"


def measure() -> Iterator[Row]:
    with extract_commit(FIRST_RELEASE) as released_tree:
        current = time_command(TUNING, one_core=True, PYTHONPATH=WORKING_TREE)
        released = time_command(TUNING, one_core=True, PYTHONPATH=released_tree)

    # Both choices are scored by the present simulator, on the same days.
    policies = [_format_tuned_policy(released), _format_tuned_policy(current)]
    overrides = {"fleet.supply_ratio": 0.6, "seed": 3001}
    comparison = simulator.compare("oct10", policies, overrides=overrides, replications=5, snapshots=False)
    released_profit, current_profit = comparison.means["profit"]

    speed = f"{current.seconds:.0f} s, {released.seconds / current.seconds:.1f}x as fast as {FIRST_RELEASE}"
    yield "tuning `surge` on the tight day", f"{speed}, for {current_profit / released_profit - 1:+.2%} in profit"


def _format_tuned_policy(run: TimedProcess) -> str:
    """Return the policy that a run's tuning chose, as it is written on the command line."""
    parameters = ",".join(f"{name}={value}" for name, value in run.summary["tuned"].items())
    return f"surge:{parameters}"
