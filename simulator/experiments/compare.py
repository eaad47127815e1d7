"""Policies against each other, on the same random days."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from simulator.analysis.metrics import checked_metric
from simulator.analysis.ranking import replications_needed
from simulator.analysis.run_set import VERDICT_VERSION
from simulator.errors import InputError
from simulator.executors.choosing import check_workers, open_executor
from simulator.experiments.comparison import Comparison
from simulator.experiments.comparison_runner import ComparisonRunner
from simulator.experiments.designs import Design
from simulator.experiments.entries import Case, check_run_count, combinations, shown
from simulator.experiments.stress import STRESS_CASE_COUNT
from simulator.experiments.variants import contenders_worlds
from simulator.files.storage import check_new_folder
from simulator.plugins.contenders import Contender, PolicySources, load_policies
from simulator.plugins.plugin import Plugin
from simulator.progress import Progress
from simulator.report.notebook import notebook_bar
from simulator.report.result_warnings import with_result_warnings
from simulator.results.folders import summary_with_versions
from simulator.results.run_store import RunStore
from simulator.results.zone_outlines import outlines_of
from simulator.scenario.limits import MAX_RUNS, MAX_SHARPENING_REPLICATIONS
from simulator.scenario.loading import ScenarioSource, load_scenario

BLOCK_MINUTES = 30.0
FEWEST_TO_SHARPEN = 10  # a confidence sequence that starts with fewer is much wider


def compare(
    scenario: ScenarioSource,
    policies: PolicySources = (),
    *,
    replications: int = 10,
    overrides: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    metric: str = "profit",
    margin: float | None = None,
    precision: float | None = None,
    stress: bool = False,
    design: str | None = None,
    block_minutes: float | None = None,
    burn_in_minutes: float = 0.0,
    snapshots: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    resume: bool = False,
    progress: Progress = notebook_bar,
) -> Comparison:
    """Play policies through the same random days, and tell which is better.

    Args:
        scenario: A YAML file, a bundled name such as "small", a dictionary or a loaded scenario.
        policies: Names such as "flat:multiplier=1.2", classes or objects, or a dictionary that names them.
            By default, the scenario's `policy`.
        replications: How many random days each plays.
        overrides: Scenario keys to change, with dots for nested ones: {"fleet.size": 300}.
        sweep: Values for scenario keys. Each combination is a case, with a verdict of its own.
        vary: Values for scenario keys. Each combination, with each policy, is a contender on the same days.
        metric: What is judged, drawn and tuned for, such as "welfare" or "mean_wait_seconds".
        margin: In percent of the leader's mean. Differences surely within it are called equal.
        precision: In percent of the largest mean. Replications are added until intervals are this sharp.
        stress: Whether to repeat the comparison in 14 worlds, each with one assumption changed.
        design: "switchback" or "split", to simulate that field experiment on two policies too.
        block_minutes: The length of a switchback's block. By default, 30.
        burn_in_minutes: How long after each switch riders are left out of its estimate.
        snapshots: Whether to set the paper's snapshot estimate beside the rolling result.
        workers: How many local processes. By default, one for each core.
        scheduler: The address of a Dask scheduler, in place of local processes.
        out: A new or empty folder for the results. Without it, nothing is written.
        resume: Whether to continue the comparison in `out`.
        progress: Called with a stage's name, the steps done and their total. By default, a bar in notebooks.

    Returns:
        The verdict and its tables. A run that fails is left out, and listed in `failures`.
    """
    check_workers(workers, scheduler)
    metric = checked_metric(metric)
    sweep, vary = dict(sweep or {}), dict(vary or {})
    pricing = _policies(policies, sweep, vary) or load_policies(load_scenario(scenario, overrides).policy)
    cells, variants = combinations(sweep, "--sweep"), combinations(vary, "--vary")
    if not isinstance(replications, Integral) or replications < 1:
        raise InputError(f"--replications must be a whole number of at least 1, not {replications}.")
    for flag, percent in (("--margin", margin), ("--precision", precision)):
        if percent is not None and not (isinstance(percent, Real) and 0 < percent <= 100):
            raise InputError(f"{flag} must be a percentage above 0 and at most 100, not {percent}.")
    if (precision or stress) and len(variants) * len(pricing) < 2:
        raise InputError("--precision and --stress judge differences, so they need two contenders. Add a --policy.")
    replications = max(int(replications), FEWEST_TO_SHARPEN if precision else 0)
    runs_per_replication = len(cells) * len(variants) * len(pricing) * (1 + STRESS_CASE_COUNT * stress)
    check_run_count(runs_per_replication * replications)
    scenarios = [
        [load_scenario(scenario, {**(overrides or {}), **cell, **each}) for each in variants] for cell in cells
    ]
    experiment = _design(design, block_minutes, burn_in_minutes)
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
        Case.of(cell, pricing, variants, contenders_worlds(each, snapshots, progress), stress, metric)
        for cell, each in zip(cells, scenarios, strict=True)
    ]
    summary = _summary(cases, replications, experiment, snapshots) | {"metric": metric}
    summary |= {"margin_percent": margin, "precision_percent": precision, "first_stage": precision and replications}
    with open_executor(workers, scheduler) as executor:
        store = RunStore.open(None if out is None else Path(out), summary, resume=resume)
        summary = store.summary
        conductor = ComparisonRunner(cases, experiment, snapshots, store, executor, progress)
        conductor.train()
        for (cell, _), contender in conductor.ready.items():
            if isinstance(contender, Contender) and contender.notes:
                summary["cells"][cell]["training"][contender.name] = contender.notes
        conductor.run_up_to(summary["replications"])
        if precision:
            _sharpen(conductor, summary, precision, min(MAX_SHARPENING_REPLICATIONS, MAX_RUNS // runs_per_replication))
    for cell, run_set in zip(summary["cells"], Comparison(summary, store.results).run_sets, strict=True):
        cell["demand"] = with_result_warnings(run_set)
    comparison = Comparison(
        summary | {"failures": conductor.failures()},
        store.results,
        [outlines_of(case.worlds[0].city) for case in cases],
    )
    if out is not None:
        comparison.write_into(Path(out))
    return comparison


def _sharpen(conductor: ComparisonRunner, summary: dict[str, Any], precision_percent: float, most: int) -> None:
    """Adds replications by how wide the intervals are, and never by what they say, so stopping favours no verdict."""
    while True:
        run_sets = Comparison(summary, conductor.store.results).run_sets
        needed = max(replications_needed(each, precision_percent / 100) for each in run_sets)
        if min(needed, most) <= summary["replications"]:
            break
        summary["replications"] = min(needed, most)
        conductor.run_up_to(summary["replications"])
    if needed > summary["replications"]:
        summary["precision_note"] = (
            f"A precision of {precision_percent:g}% needs about {needed:,} replications, past the limit of {most:,}."
        )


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


def _design(kind: Any, block_minutes: float | None, burn_in_minutes: float) -> Design | None:
    if kind not in (None, "paired", "switchback", "split"):
        raise InputError(f"--design must be switchback or split, not {kind!r}.")
    if kind == "switchback":
        return Design(kind, 60.0 * (BLOCK_MINUTES if block_minutes is None else block_minutes), 60.0 * burn_in_minutes)
    if block_minutes is not None or burn_in_minutes:
        raise InputError("--block-minutes and --burn-in-minutes apply only with --design switchback.")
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
        "first_look": None,
        "verdict_version": VERDICT_VERSION,
        "is_tuned": any(entry.contender.is_tuned for entry in entries),
        "design": design.kind if design else None,
        "cells": [case.described() for case in cases],
    }
    return summary_with_versions("comparison", about | {"failures": [], "identity": identity})
