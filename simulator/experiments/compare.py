"""Policies against each other, on the same random days."""

import itertools
from collections.abc import Iterable, Mapping
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

from simulator.errors import InputError
from simulator.executors.choosing import Executor, check_workers, open_executor
from simulator.executors.jobs import Failure, Job
from simulator.executors.progress import Progress, silent
from simulator.experiments.comparison import Comparison
from simulator.experiments.designs import Design, field_experiment
from simulator.experiments.entries import Case, check_run_count, combinations, shown
from simulator.experiments.fleet_sizing import with_fleet_sized, with_found_fleet
from simulator.experiments.scoring import score_ceiling, score_policy
from simulator.files.storage import check_new_folder
from simulator.plugins.contenders import Contender, PolicySources, load_policies
from simulator.plugins.plugin import Plugin
from simulator.plugins.training import recall, remember, train
from simulator.results.folders import header
from simulator.results.metrics import checked_metric
from simulator.results.run_store import EXPERIMENT, RunKey, RunStore, ceiling_part
from simulator.scenario.loading import ScenarioSource, load_scenario
from simulator.scenario.schema import Scenario
from simulator.world.loading import load_world
from simulator.world.seeds import Seeds
from simulator.world.world import World

BLOCK_MINUTES = 30.0


def compare(
    scenario: ScenarioSource,
    policies: PolicySources = (),
    *,
    replications: int = 10,
    overrides: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    metric: str = "profit",
    design: str | None = None,
    block_minutes: float | None = None,
    snapshots: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    resume: bool = False,
    progress: Progress = silent,
) -> Comparison:
    """Run each policy under each varied setting, on every replication of every swept scenario.

    A failed run is listed in `failures`.
    """
    check_workers(workers, scheduler)
    metric = checked_metric(metric)
    sweep, vary = dict(sweep or {}), dict(vary or {})
    pricing = _policies(policies, sweep, vary) or load_policies(load_scenario(scenario, overrides).policy)
    cells, variants = combinations(sweep, "--sweep"), combinations(vary, "--vary")
    if not isinstance(replications, Integral) or replications < 1:
        raise InputError(f"--replications must be a whole number of at least 1, not {replications}.")
    check_run_count(len(cells) * len(variants) * len(pricing) * replications)
    scenarios = [
        [load_scenario(scenario, {**(overrides or {}), **cell, **each}) for each in variants] for cell in cells
    ]
    experiment = _design(design, block_minutes)
    if experiment and vary:
        raise InputError("--design shares one world between two policies, so it cannot go with --vary. Use --sweep.")
    if experiment:
        for each in scenarios:
            experiment.check(each[0], len(pricing))
    if resume and out is None:
        raise InputError("--resume needs --out with the folder of the comparison to continue.")
    if out is not None and not resume:
        if Path(out, "runs").is_dir():
            raise InputError(
                f"{out}: results are never replaced. Add --resume to continue these, or choose another --out."
            )
        check_new_folder(Path(out))
    cases = [
        Case.of(cell, pricing, variants, _worlds(each, snapshots, progress))
        for cell, each in zip(cells, scenarios, strict=True)
    ]
    summary = _summary(cases, replications, experiment, snapshots) | {"metric": metric}
    with open_executor(workers, scheduler) as executor:
        store = RunStore.open(None if out is None else Path(out), summary, resume=resume)
        ready = _train_all(cases, executor, progress)
        for (cell, _), contender in ready.items():
            if isinstance(contender, Contender) and contender.notes:
                summary["cells"][cell]["training"][contender.name] = contender.notes
        jobs = _jobs(cases, ready, replications, experiment, snapshots)
        summary["failures"] = _do_missing(jobs, store, executor, summary["policies"], progress)
    comparison = Comparison(summary, store.results)
    if out is not None:
        comparison.write_into(Path(out))
    return comparison


def _policies(policies: PolicySources, sweep: dict[str, Any], vary: dict[str, Any]) -> list[Plugin]:
    """Varying `policy` is another way to list them, so that key is taken out of `vary`."""
    if "policy" in sweep:
        raise InputError("`policy` cannot be swept. Give --policy once for each.")
    for key in sweep.keys() & vary.keys():
        raise InputError(f"`{key}` is given to both --sweep and --vary. Keep one.")
    listed = load_policies(policies)
    if listed and "policy" in vary:
        raise InputError("Give --policy or --vary policy=, not both.")
    return listed or load_policies(vary.pop("policy", ()))


def _worlds(variants: list[Scenario], for_snapshots: bool, progress: Progress) -> list[World]:
    """Contenders with the same target wait share the fleet found for the first, or sizing would undo their effect."""
    worlds, sizings = [], dict[Any, Any]()
    for scenario in variants:
        world, target = load_world(scenario, for_snapshots=for_snapshots), scenario.fleet.target_wait_seconds
        worlds.append(
            with_found_fleet(world, sizings[target]) if sizings.get(target) else with_fleet_sized(world, progress)
        )
        sizings[target] = worlds[-1].source.get("fleet_sizing")
    return worlds


def _design(kind: Any, block_minutes: float | None) -> Design | None:
    if kind not in (None, "paired", "switchback", "split"):
        raise InputError(f"--design must be switchback or split, not {kind!r}.")
    if kind == "switchback":
        return Design(kind, 60.0 * (BLOCK_MINUTES if block_minutes is None else block_minutes))
    if block_minutes is not None:
        raise InputError("--block-minutes applies only with --design switchback.")
    return Design(kind, 0.0) if kind == "split" else None


def _summary(cases: list[Case], replications: int, design: Design | None, snapshots: bool) -> dict[str, Any]:
    worlds, entries = [world for case in cases for world in case.worlds], cases[0].entries
    identity = {  # what must not change when the comparison is resumed
        "scenario": [world.settings() for world in worlds],
        "data": [list(world.file_digests) for world in worlds],
        "policies": [identity for case in cases for identity in case.identities()],
        "design": vars(design) if design else None,
        "snapshots": snapshots,
    }
    about = {
        "policies": [entry.contender.name for entry in entries],
        "contenders": [
            {"policy": each.policy, "varied": shown(each.varied), "variant": each.variant} for each in entries
        ],
        "replications": int(replications),
        "design": design.kind if design else None,
        "cells": [case.described() for case in cases],
    }
    return header("comparison", about | {"failures": [], "identity": identity})


def _train_all(cases: list[Case], executor: Executor, progress: Progress) -> dict[tuple[int, int], Contender | Failure]:
    """By (case, entry). The cache is the client's, since workers have no disk in common."""
    entries = {(cell, at): entry for cell, case in enumerate(cases) for at, entry in enumerate(case.entries)}
    ready: dict[tuple[int, int], Any] = {key: recall(each.contender, each.world, None) for key, each in entries.items()}
    jobs = {key: partial(train, each.contender, each.world, None) for key, each in entries.items() if not ready[key]}
    if jobs:
        progress("Training", 0, len(jobs))
    for done, (key, result) in enumerate(executor.results(jobs), 1):
        ready[key] = result
        if isinstance(result, Contender):
            remember(result, entries[key].world, None)
        progress("Training", done, len(jobs))
    return ready


def _jobs(
    cases: list[Case],
    ready: dict[tuple[int, int], Any],
    replications: int,
    design: Design | None,
    snapshots: bool,
) -> dict[RunKey, Job | Failure]:
    """Replication by replication, so that an interrupted comparison has whole pairs."""
    jobs: dict[RunKey, Job | Failure] = {}
    for replication, (cell, case) in itertools.product(range(replications), enumerate(cases)):
        seeds = [Seeds(world.scenario.seed, replication) for world in case.worlds]
        entered = [ready[cell, at] for at in range(len(case.entries))]
        for at, (entry, each) in enumerate(zip(case.entries, entered, strict=True)):
            job = partial(score_policy, entry.world, each, seeds[entry.variant], snapshots)
            jobs[RunKey(cell, str(at), replication)] = each if isinstance(each, Failure) else job
        if design and all(isinstance(each, Contender) for each in entered):
            jobs[RunKey(cell, EXPERIMENT, replication)] = partial(
                field_experiment, case.worlds[0], entered, design, seeds[0]
            )
        for variant, world in enumerate(case.worlds):
            jobs[RunKey(cell, ceiling_part(variant), replication)] = partial(score_ceiling, world, seeds[variant])
    return jobs


def _do_missing(
    jobs: dict[RunKey, Job | Failure],
    store: RunStore,
    executor: Executor,
    contenders: list[str],
    progress: Progress,
) -> list[dict[str, Any]]:
    """Saves each result as it arrives, and returns the failures."""
    missing = {key: job for key, job in jobs.items() if key not in store.results}
    failed = {key: job for key, job in missing.items() if isinstance(job, Failure)}
    progress("Running", len(store.results) + len(failed), len(jobs))
    for key, result in executor.results({key: job for key, job in missing.items() if not isinstance(job, Failure)}):
        if isinstance(result, Failure):
            failed[key] = result
        else:
            store.add(key, result)
        progress("Running", len(store.results) + len(failed), len(jobs))
    names = {str(at): name for at, name in enumerate(contenders)}
    return [
        {"cell": key.cell, "policy": names.get(key.part, key.part), "replication": key.replication, **vars(failed[key])}
        for key in sorted(failed)
    ]
