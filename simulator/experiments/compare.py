"""Policies against each other, on the same random days."""

import hashlib
import itertools
import math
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
from simulator.experiments.scoring import score_ceiling, score_policy
from simulator.files.storage import check_new_folder
from simulator.plugins.contenders import Contender, PolicySources, as_contenders
from simulator.plugins.training import recall, remember, train
from simulator.results.folders import header
from simulator.results.run_store import CEILING, EXPERIMENT, RunKey, RunStore
from simulator.scenario.limits import MAX_RUNS
from simulator.scenario.loading import ScenarioSource, load_scenario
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
    design: str | None = None,
    block_minutes: float | None = None,
    snapshots: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    resume: bool = False,
    progress: Progress = silent,
) -> Comparison:
    """Run every policy on every replication of every swept scenario. A failed run is listed in `failures`."""
    check_workers(workers, scheduler)
    contenders = as_contenders(policies) or as_contenders(load_scenario(scenario, overrides).policy)
    cells = _cells(sweep or {}, replications, len(contenders))
    scenarios = [load_scenario(scenario, {**(overrides or {}), **cell}) for cell in cells]
    experiment = _design(design, block_minutes)
    if experiment:
        for each in scenarios:
            experiment.check(each, len(contenders))
    if resume and out is None:
        raise InputError("--resume needs --out with the folder of the comparison to continue.")
    if out is not None and not resume:
        if Path(out, "runs").is_dir():
            raise InputError(
                f"{out}: results are never replaced. Add --resume to continue these, or choose another --out."
            )
        check_new_folder(Path(out))
    worlds = [load_world(each, for_snapshots=snapshots) for each in scenarios]
    summary = _summary(cells, worlds, contenders, replications, experiment, snapshots)
    with open_executor(workers, scheduler) as executor:
        store = RunStore.open(None if out is None else Path(out), summary, resume=resume)
        ready = _train_all(worlds, contenders, executor, progress)
        for (cell, _), contender in ready.items():
            if isinstance(contender, Contender) and contender.notes:
                summary["cells"][cell]["training"][contender.name] = contender.notes
        jobs = _jobs(worlds, ready, len(contenders), replications, experiment, snapshots)
        summary["failures"] = _do_missing(jobs, store, executor, contenders, progress)
    comparison = Comparison(summary, store.results)
    if out is not None:
        comparison.write_into(Path(out))
    return comparison


def _cells(sweep: Mapping[str, Iterable[Any]], replications: int, policy_count: int) -> list[dict[str, Any]]:
    values = {key: list(v) if isinstance(v, Iterable) and not isinstance(v, str) else [v] for key, v in sweep.items()}
    if "policy" in values:
        raise InputError("`policy` cannot be swept. Give --policy once for each.")
    for key, listed in values.items():
        if not listed or len(set(map(str, listed))) < len(listed):
            raise InputError(f"--sweep {key}: list one or more different values, such as fleet.size=3000,5000.")
    if not isinstance(replications, Integral) or replications < 1:
        raise InputError(f"--replications must be a whole number of at least 1, not {replications}.")
    runs = math.prod(map(len, values.values())) * replications * policy_count
    if runs > MAX_RUNS:
        raise InputError(f"That makes {runs:,} runs, past the limit of {MAX_RUNS:,}. Sweep or replicate less.")
    return [dict(zip(values, chosen, strict=True)) for chosen in itertools.product(*values.values())]


def _design(kind: Any, block_minutes: float | None) -> Design | None:
    if kind not in (None, "paired", "switchback", "split"):
        raise InputError(f"--design must be switchback or split, not {kind!r}.")
    if kind == "switchback":
        return Design(kind, 60.0 * (BLOCK_MINUTES if block_minutes is None else block_minutes))
    if block_minutes is not None:
        raise InputError("--block-minutes applies only with --design switchback.")
    return Design(kind, 0.0) if kind == "split" else None


def _summary(
    cells: list[dict[str, Any]],
    worlds: list[World],
    contenders: list[Contender],
    replications: int,
    design: Design | None,
    snapshots: bool,
) -> dict[str, Any]:
    described = [
        {
            "sweep": {key: _shown(value) for key, value in cell.items()},
            "scenario": world.scenario.resolved(),
            "demand": world.source,
            "training": {},
        }
        for cell, world in zip(cells, worlds, strict=True)
    ]
    identity = {  # what must not change when the comparison is resumed
        "scenario": [world.settings() for world in worlds],
        "data": [list(world.file_digests) for world in worlds],
        "policies": [[each.name, hashlib.sha256(each.identity.encode()).hexdigest()] for each in contenders],
        "design": vars(design) if design else None,
        "snapshots": snapshots,
    }
    policies = [contender.name for contender in contenders]
    about = {"policies": policies, "replications": int(replications), "design": design.kind if design else None}
    return header("comparison", about | {"cells": described, "failures": [], "identity": identity})


def _shown(value: Any) -> Any:
    """A swept value as tables show it: a number if it is one, and otherwise text."""
    for convert in (int, float):
        try:
            return number if math.isfinite(number := convert(str(value))) else str(value)
        except ValueError:
            continue
    return " + ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def _train_all(
    worlds: list[World], contenders: list[Contender], executor: Executor, progress: Progress
) -> dict[tuple[int, int], Contender | Failure]:
    """By (cell, policy). The cache is the client's, since workers have no disk in common."""
    pairs = itertools.product(range(len(worlds)), range(len(contenders)))
    ready: dict[tuple[int, int], Any] = {(cell, at): recall(contenders[at], worlds[cell], None) for cell, at in pairs}
    jobs = {
        (cell, at): partial(train, contenders[at], worlds[cell], None)
        for (cell, at), found in ready.items()
        if not found
    }
    if jobs:
        progress("Training", 0, len(jobs))
    for done, (key, result) in enumerate(executor.results(jobs), 1):
        ready[key] = result
        if isinstance(result, Contender):
            remember(result, worlds[key[0]], None)
        progress("Training", done, len(jobs))
    return ready


def _jobs(
    worlds: list[World],
    ready: dict[tuple[int, int], Any],
    policy_count: int,
    replications: int,
    design: Design | None,
    snapshots: bool,
) -> dict[RunKey, Job | Failure]:
    """Replication by replication, so that an interrupted comparison has whole pairs."""
    jobs: dict[RunKey, Job | Failure] = {}
    for replication, (cell, world) in itertools.product(range(replications), enumerate(worlds)):
        seeds, entered = Seeds(world.scenario.seed, replication), [ready[cell, at] for at in range(policy_count)]
        for at, each in enumerate(entered):
            job = each if isinstance(each, Failure) else partial(score_policy, world, each, seeds, snapshots)
            jobs[RunKey(cell, str(at), replication)] = job
        if design and all(isinstance(each, Contender) for each in entered):
            jobs[RunKey(cell, EXPERIMENT, replication)] = partial(field_experiment, world, entered, design, seeds)
        jobs[RunKey(cell, CEILING, replication)] = partial(score_ceiling, world, seeds)
    return jobs


def _do_missing(
    jobs: dict[RunKey, Job | Failure],
    store: RunStore,
    executor: Executor,
    contenders: list[Contender],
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
    names = {str(at): contender.name for at, contender in enumerate(contenders)}
    return [
        {"cell": key.cell, "policy": names.get(key.part, key.part), "replication": key.replication, **vars(failed[key])}
        for key in sorted(failed)
    ]
