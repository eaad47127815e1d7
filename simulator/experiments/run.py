"""One policy through one day."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from simulator.engine.warm_up import warm_up
from simulator.executors.progress import Progress, silent
from simulator.experiments.run_result import RunResult
from simulator.experiments.scoring import rolling_day, snapshot_estimate
from simulator.files.storage import check_new_folder
from simulator.plugins.contenders import PolicySource, as_contender
from simulator.plugins.training import trained
from simulator.results.folders import header
from simulator.results.tables import request_table, window_table
from simulator.scenario.loading import ScenarioSource, load_scenario
from simulator.world.loading import load_world
from simulator.world.seeds import Seeds


def run(
    scenario: ScenarioSource,
    policy: PolicySource | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    snapshots: bool = False,
    out: str | Path | None = None,
    progress: Progress = silent,
) -> RunResult:
    """Simulate the day, which is replication 0 of a comparison. Files are written only if `out` names a new folder."""
    checked = load_scenario(scenario, {**(overrides or {}), **({"policy": policy} if isinstance(policy, str) else {})})
    if out is not None:
        check_new_folder(Path(out))
    contender = as_contender(checked.policy if policy is None or isinstance(policy, str) else policy)
    name = policy if isinstance(policy, str) else contender.name
    world = load_world(checked, for_snapshots=snapshots)
    warm_up()
    seeds = Seeds(checked.seed)
    with threadpool_limits(1), seeds.for_policies():
        if contender.needs_training:
            progress(f"Training {name}", 0, 1)
        contender = trained(contender, world)
        began, day, playing = time.perf_counter(), world.day(seeds), contender.fresh()
        ledger, profile = rolling_day(
            world,
            day,
            playing,
            name,
            with_bounds=True,
            after_window=lambda done: progress("Simulating", done, checked.window_count),
        )
        seconds = time.perf_counter() - began
        if snapshots:
            profile |= snapshot_estimate(world, day, contender)
    about = {"policy": name, **profile["totals"], **contender.notes, "simulation_seconds": round(seconds, 2)}
    summary = header("run", about | {"scenario": checked.resolved(), "demand": world.source})
    result = RunResult(
        summary=summary,
        requests=request_table(ledger),
        windows=window_table(ledger),
        _profile=profile,
        _values=getattr(playing, "value_table", None),
    )
    if out is not None:
        result.save(out)
    return result
