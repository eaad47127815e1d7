"""Tuning `surge` for a tight day with the first release and with this tree, and what each choice then earns here."""

from collections.abc import Iterator

import simulator
from benchmarks.release import RELEASE, ROOT, released_tree
from benchmarks.timing import TIGHT, Row, timed_command


def measure() -> Iterator[Row]:
    with released_tree() as released:
        now, before = (
            timed_command(f"run oct10 {TIGHT} --policy surge:tuned", one_core=True, PYTHONPATH=tree)
            for tree in (ROOT, released)
        )
    chosen = ["surge:" + ",".join(f"{k}={v}" for k, v in each.summary["tuned"].items()) for each in (before, now)]
    overrides = {"fleet.supply_ratio": 0.6, "seed": 3001}
    theirs, ours = simulator.compare("oct10", chosen, overrides=overrides, replications=5, snapshots=False).means[
        "profit"
    ]
    speed = f"{now.seconds:.0f} s, {before.seconds / now.seconds:.1f}x as fast as {RELEASE}"
    yield "tuning `surge` on the tight day", f"{speed}, for {ours / theirs - 1:+.2%} in profit"
