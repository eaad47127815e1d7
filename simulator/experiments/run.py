"""`run` simulates one day under one policy."""

import time
from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from pricing.policies.taxi_values import ValueTable
from simulator.analysis.run_set import RunSet
from simulator.engine.simulation import simulate
from simulator.engine.solver_loading import load_kernels
from simulator.errors import InputError
from simulator.executors.threads import use_one_thread
from simulator.experiments.fleet_sizing import size_fleet
from simulator.experiments.implied_weight import find_implied_weight
from simulator.experiments.run_result import RunResult
from simulator.experiments.scoring import estimate_from_snapshots, find_snapshot_windows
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
from simulator.results.profile import Profile, build_profile
from simulator.results.tables import driver_table, leg_table, request_table, window_table
from simulator.results.zone_outlines import outlines_of
from simulator.scenario.limits import MAX_RUNS
from simulator.scenario.loading import ScenarioSource, load_scenario
from simulator.scenario.refusals import refuse_pooling, refuse_rival
from simulator.scenario.schema import Scenario
from simulator.world.day import Day
from simulator.world.loading import load_world
from simulator.world.replay import check_enough_dates
from simulator.world.seeds import Seeds
from simulator.world.world import World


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
        policy: A name such as "flat:multiplier=1.2", a class or an object. By default, the scenario's `policy`.
        overrides: Scenario keys to change, with dots for nested ones: {"fleet.size": 300}.
        replication: Which of a comparison's random days to play, counted from 0.
        snapshots: Whether to add the paper's snapshot estimate to the report.
        out: A new or empty folder for the results. Without it, nothing is written.
        progress: Called with a stage's name, the steps done and their total. By default, a bar in notebooks.

    Returns:
        The totals, and a table of every request, window, movement and driver.
    """
    loaded_scenario, contender = load_scenario_and_contender(scenario, policy, overrides)
    if snapshots:
        refuse_pooling(loaded_scenario, "--snapshots")
        refuse_rival(loaded_scenario, "--snapshots")
    if not isinstance(replication, Integral) or not 0 <= replication < MAX_RUNS:
        raise InputError(f"--replication must be a whole number from 0 to {MAX_RUNS - 1:,}, not {replication}.")
    last_replication = len(loaded_scenario.start_dates) - 1
    check_enough_dates(loaded_scenario, replication + 1, f"give a --replication from 0 to {last_replication}")
    if out is not None:
        check_new_folder(Path(out))

    world = load_world(loaded_scenario, for_snapshots=snapshots, progress=progress)
    seeds = Seeds(loaded_scenario.seed, int(replication))
    load_kernels(loaded_scenario)
    with use_one_thread(), seeds.seed_global_generators():
        world = find_implied_weight(size_fleet(world, progress), progress)
        contender = contender.in_world(world)
        if contender.needs_training:
            stage = f"Training {contender.name}"
            progress(stage, 0, 1)
            contender = load_or_train(contender, world)
            progress(stage, 1, 1)
        world = world.on_replication(seeds.replication)
        simulated_day = _simulate_day(world, seeds, contender, snapshots, progress)

    result = _build_result(world, seeds, contender, simulated_day)
    del simulated_day  # Saving can then use the memory of its log.
    if out is not None:
        result.save(out)
    return result


class _SimulatedDay(NamedTuple):
    """What a finished simulation leaves for the result, and how long it took on the computer."""

    accounts: Accounts
    profile: Profile
    taxi_values: ValueTable | None
    simulation_seconds: float


def load_scenario_and_contender(
    source: ScenarioSource, policy: PolicySource | None, overrides: Mapping[str, Any] | None
) -> tuple[Scenario, Contender]:
    """Load a scenario with the one policy that it is to be played with. By default, that is its own `policy`."""
    all_overrides = dict(overrides or {})
    if isinstance(policy, str):
        all_overrides["policy"] = policy
    scenario = load_scenario(source, all_overrides)
    if policy is None:
        plugin = load_plugin(scenario.policy)
    elif isinstance(policy, str):
        # The scenario holds the checked form of this text. The name stays as the user wrote it.
        plugin = replace(load_plugin(scenario.policy), name=policy)
    else:
        plugin = load_plugin(policy)
    return scenario, Contender.of(plugin, scenario)


def _simulate_day(
    world: World, seeds: Seeds, contender: Contender, with_snapshots: bool, progress: Progress
) -> _SimulatedDay:
    began = time.perf_counter()
    day = Day.draw(world, seeds)
    levers = contender.build_levers()
    window_count = world.timeline.window_count
    log = simulate(
        day,
        levers,
        with_bounds=True,
        snapshot_windows=find_snapshot_windows(world) if with_snapshots else (),
        after_window=lambda done_count: progress("Simulating", done_count, window_count),
    )
    accounts = Accounts(Ledger(day, log))
    taxi_values = levers.value_table()
    profile = build_profile(accounts, levers)
    simulation_seconds = time.perf_counter() - began
    if with_snapshots:
        profile |= estimate_from_snapshots(day, contender, log)
    return _SimulatedDay(accounts, profile, taxi_values, simulation_seconds)


def _build_result(world: World, seeds: Seeds, contender: Contender, simulated_day: _SimulatedDay) -> RunResult:
    accounts = simulated_day.accounts
    profile = simulated_day.profile
    resolved_scenario = world.scenario.resolved()
    run_set = RunSet(resolved_scenario, world.source, {contender.name: {0: profile}})
    content = {
        "policy": contender.name,
        "replication": seeds.replication,
        **profile["totals"],
        **contender.training_notes,
        "simulation_seconds": round(simulated_day.simulation_seconds, 2),
        "scenario": resolved_scenario,
        "demand": with_result_warnings(run_set),
    }
    return RunResult(
        summary=summary_with_versions("run", content),
        requests=request_table(accounts),
        windows=window_table(accounts),
        legs=leg_table(accounts.ledger),
        drivers=driver_table(accounts),
        _profile=profile,
        _values=simulated_day.taxi_values,
        _animation=Animation.of(accounts, profile),
        _outlines=outlines_of(world.city),
    )
