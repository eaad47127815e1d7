"""One policy through one day."""

import time
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from simulator.analysis.run_set import RunSet
from simulator.engine.simulation import simulate
from simulator.engine.solver_loading import load_solver
from simulator.errors import InputError
from simulator.experiments.fleet_sizing import with_fleet_sized
from simulator.experiments.run_result import RunResult
from simulator.experiments.scoring import BESIDE_ROLLING, snapshot_estimate
from simulator.files.storage import check_new_folder
from simulator.plugins.contenders import Contender
from simulator.plugins.plugin import PolicySource, load_plugin
from simulator.plugins.training import load_or_train
from simulator.progress import Progress
from simulator.report.notebook import notebook_bar
from simulator.report.result_warnings import with_result_warnings
from simulator.results.accounts import Accounts
from simulator.results.animation import Animation
from simulator.results.folders import summary_with_versions
from simulator.results.ledger import Ledger
from simulator.results.profile import build_profile
from simulator.results.tables import driver_table, leg_table, request_table, window_table
from simulator.results.zone_outlines import outlines_of
from simulator.scenario.limits import MAX_RUNS
from simulator.scenario.loading import ScenarioSource, load_scenario
from simulator.world.day import Day
from simulator.world.loading import load_world
from simulator.world.seeds import Seeds


def run(
    scenario: ScenarioSource,
    policy: PolicySource | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
    replication: int = 0,
    snapshots: bool = False,
    out: str | Path | None = None,
    progress: Progress = notebook_bar,
) -> RunResult:
    """Simulate one day under one policy.

    Args:
        scenario: A YAML file, a bundled name such as "small", a dictionary or a loaded scenario.
        policy: A name such as "flat:multiplier=1.2", a class or an object. By default, the scenario's.
        overrides: Scenario keys to change, with dots for nested ones: {"fleet.size": 300}.
        replication: Which of a comparison's random days to play, from 0.
        snapshots: Whether to add the paper's snapshot estimate to the report.
        out: A new or empty folder for the results. Without it, nothing is written.
        progress: Called with a stage's name, the steps done and their total. By default, a bar in notebooks.

    Returns:
        The totals, and a table of every request, window, movement and driver.
    """
    checked = load_scenario(scenario, {**(overrides or {}), **({"policy": policy} if isinstance(policy, str) else {})})
    if not isinstance(replication, Integral) or not 0 <= replication < MAX_RUNS:
        raise InputError(f"--replication must be a whole number from 0 to {MAX_RUNS - 1:,}, not {replication}.")
    if out is not None:
        check_new_folder(Path(out))
    pricing = load_plugin(checked.policy if policy is None or isinstance(policy, str) else policy)
    contender = Contender.of(replace(pricing, name=policy) if isinstance(policy, str) else pricing, checked)
    world, seeds = (
        load_world(checked, for_snapshots=snapshots, progress=progress),
        Seeds(checked.seed, int(replication)),
    )
    load_solver()
    with threadpool_limits(1), seeds.for_policies():
        world = with_fleet_sized(world, progress)
        if contender.needs_training:
            progress(f"Training {contender.name}", 0, 1)
            contender = load_or_train(contender, world)
            progress(f"Training {contender.name}", 1, 1)
        began, day, platform = time.perf_counter(), Day.draw(world, seeds), contender.platform()
        windows, kept = world.timeline.window_count, BESIDE_ROLLING.window_indices(world) if snapshots else ()
        log = simulate(
            day,
            platform,
            with_bounds=True,
            kept_windows=kept,
            after_window=lambda done: progress("Simulating", done, windows),
        )
        accounts, values = Accounts(Ledger(day, log)), platform.value_table()
        profile = build_profile(accounts, platform)
        seconds = time.perf_counter() - began
        if snapshots:
            profile |= snapshot_estimate(day, contender, log)
    about = {"policy": contender.name, "replication": seeds.replication, **profile["totals"], **contender.notes}
    about |= {"simulation_seconds": round(seconds, 2), "scenario": world.scenario.resolved()}
    about["demand"] = with_result_warnings(RunSet(about["scenario"], world.source, {contender.name: {0: profile}}))
    result = RunResult(
        summary=summary_with_versions("run", about),
        requests=request_table(accounts),
        windows=window_table(accounts),
        legs=leg_table(accounts.ledger),
        drivers=driver_table(accounts),
        _profile=profile,
        _values=values,
        _animation=Animation.of(accounts, profile),
        _outlines=outlines_of(world.city),
    )
    if out is not None:
        result.save(out)
    return result
