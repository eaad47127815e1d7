"""`compare` plays several contenders through the same random days, and judges which is better."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from simulator.analysis.metrics import UNCHOSEN_METRIC, checked_metric
from simulator.analysis.ranking import replications_needed
from simulator.analysis.run_set import VERDICT_VERSION
from simulator.errors import InputError
from simulator.executors.executor import check_workers, open_executor
from simulator.experiments.cases import (
    Case,
    Settings,
    build_case,
    check_run_count,
    count_values,
    format_settings,
    list_combinations,
)
from simulator.experiments.comparison import Comparison
from simulator.experiments.comparison_runner import ComparisonRunner
from simulator.experiments.field.designs import Design, parse_designs
from simulator.experiments.naming import Names, check_names
from simulator.experiments.stress import STRESSED_WORLD_COUNT
from simulator.experiments.variants import load_variant_worlds
from simulator.plugins.contenders import PolicySources, load_policies
from simulator.plugins.plugin import Plugin
from simulator.progress import Progress
from simulator.report.notebook import notebook_bar
from simulator.report.result_warnings import with_result_warnings
from simulator.results.folders import summary_with_versions
from simulator.results.run_store import RunStore, check_resumable_folder
from simulator.results.zone_outlines import outlines_of
from simulator.scenario.limits import MAX_RUNS, MAX_SHARPENING_REPLICATIONS
from simulator.scenario.loading import ScenarioSource, load_scenario
from simulator.scenario.schema import Scenario
from simulator.world.replay import check_enough_dates

MIN_REPLICATIONS_FOR_PRECISION = 10  # a confidence sequence that starts with fewer is much wider


def compare(
    scenario: ScenarioSource,
    policies: PolicySources = (),
    *,
    replications: int = 10,
    overrides: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Iterable[Any]] | None = None,
    vary: Mapping[str, Iterable[Any]] | None = None,
    names: Names | None = None,
    metric: str = UNCHOSEN_METRIC,
    margin: float | None = None,
    precision: float | None = None,
    stress: bool = False,
    design: str | Iterable[str] | None = None,
    block_minutes: float | Iterable[float] | str | None = None,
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
        replications: How many random days each contender plays.
        overrides: Scenario keys to change, with dots for nested ones: {"fleet.size": 300}.
        sweep: Values for scenario keys. Each combination is a case, with a verdict of its own.
        vary: Values for scenario keys. Each combination, with each policy, is a contender on the same days.
        names: Short names for the values of `policy` or of varied keys, as in {"fees": ["no fee", "fee"]}. If only
            one thing varies, a list is enough.
        metric: What is judged, drawn and tuned for, such as "welfare" or "mean_wait_seconds". If it is left out, a
            scenario with a `welfare_weight` is judged by its "objective".
        margin: A percentage of the leader's mean. Contenders that surely differ by less are called equal.
        precision: A percentage of the largest mean. Replications are added until the intervals are this narrow.
        stress: Whether to repeat the comparison in 17 worlds, each with one assumption changed.
        design: "switchback", "split" or both, to simulate and size those field experiments on two contenders too.
        block_minutes: The length of a switchback's block, or several lengths to compare. By default, 30.
        burn_in_minutes: How long after each switch riders are left out of a switchback's estimate.
        snapshots: Whether to set the paper's snapshot estimate beside the rolling result.
        workers: How many local processes to use. By default, one for each core.
        scheduler: The address of a Dask scheduler, in place of local processes.
        out: A new or empty folder for the results. Without it, nothing is written.
        resume: Whether to continue the comparison in `out`.
        progress: Called with a stage's name, the steps done and their total. By default, a bar in notebooks.

    Returns:
        The verdict and its tables. A run that fails is left out, and listed in `failures`.
    """
    check_workers(workers, scheduler)
    checked_metric(metric)
    sweep = dict(sweep or {})
    vary = dict(vary or {})
    policy_plugins = _load_listed_policies(policies, sweep, vary)
    if not policy_plugins:
        policy_plugins = load_policies(load_scenario(scenario, overrides).policy)
    vary.pop("policy", None)  # its values are now among the policies
    swept_combinations = list_combinations(sweep, "--sweep")
    variants = list_combinations(vary, "--vary")
    contender_count = len(policy_plugins) * len(variants)
    names_by_key = check_names(names, {"policy": len(policy_plugins)} | count_values(variants))
    if "policy" in names_by_key:
        named = zip(policy_plugins, names_by_key["policy"], strict=True)
        policy_plugins = [replace(plugin, name=name) for plugin, name in named]

    _check_statistical_options(replications, margin, precision, stress, contender_count)
    replications = int(replications)
    if precision:
        replications = max(replications, MIN_REPLICATIONS_FOR_PRECISION)
    worlds_per_contender = 1 + STRESSED_WORLD_COUNT if stress else 1
    designs = parse_designs(design, block_minutes, burn_in_minutes)
    runs_per_replication = len(swept_combinations) * (contender_count * worlds_per_contender + len(designs))
    check_run_count(runs_per_replication * replications)

    scenarios_by_case = [_load_variant_scenarios(scenario, overrides, swept, variants) for swept in swept_combinations]
    all_scenarios = [each for scenarios in scenarios_by_case for each in scenarios]
    _check_dates(all_scenarios, replications, precision, is_date_varied="date" in sweep | vary)
    for field_design, scenarios in itertools.product(designs, scenarios_by_case):
        field_design.check(scenarios, len(policy_plugins), vary)
    # A snapshot has no moving taxis, and only one platform.
    snapshots = snapshots and not any(each.pooling or each.rival for each in all_scenarios)
    folder = None if out is None else Path(out)
    check_resumable_folder(out, resume)

    judged_metric, tuning_metric = _choose_metrics(metric, scenarios_by_case)
    cases = []
    for swept, scenarios in zip(swept_combinations, scenarios_by_case, strict=True):
        worlds = load_variant_worlds(scenarios, snapshots, progress)
        cases.append(build_case(swept, policy_plugins, variants, worlds, stress, tuning_metric, names_by_key))
    summary = _build_summary(cases, replications, designs, snapshots)
    summary["value_names"] = names_by_key
    summary["metric"] = judged_metric
    summary["tuned_for"] = tuning_metric
    summary["margin_percent"] = margin
    summary["precision_percent"] = precision
    summary["first_stage"] = replications if precision else None

    with open_executor(workers, scheduler) as executor:
        store = RunStore.open(folder, summary, resume=resume)
        runner = ComparisonRunner(cases, designs, snapshots, store, executor, progress)
        runner.train_contenders()
        runner.run_replications(store.summary["replications"])  # a resumed comparison may have more than were asked for
        if precision:
            date_counts = [len(each.dates) for each in all_scenarios if each.dates]
            max_replications = min(MAX_SHARPENING_REPLICATIONS, MAX_RUNS // runs_per_replication, *date_counts)
            _add_replications(runner, precision, max_replications)
    comparison = _build_comparison(runner)
    if folder is not None:
        comparison.write_into(folder)
    return comparison


def _load_listed_policies(policies: PolicySources, sweep: dict[str, Any], vary: dict[str, Any]) -> list[Plugin]:
    """Load the policies that are listed either in `policies` or as varied values of the key `policy`."""
    if "policy" in sweep:
        raise InputError("`policy` cannot be swept. Give --policy once for each.")
    shared_keys = [key for key in sweep if key in vary]
    if shared_keys:
        raise InputError(f"`{shared_keys[0]}` is given to both --sweep and --vary. Keep one.")
    listed = load_policies(policies)
    if listed and "policy" in vary:
        raise InputError("Give --policy or --vary policy=, not both.")
    return listed or load_policies(vary.get("policy", ()))


def _check_statistical_options(
    replications: int, margin: float | None, precision: float | None, stress: bool, contender_count: int
) -> None:
    if not isinstance(replications, Integral) or replications < 1:
        raise InputError(f"--replications must be a whole number of at least 1, not {replications}.")
    _check_percentage(margin, "--margin")
    _check_percentage(precision, "--precision")
    if (precision or stress) and contender_count < 2:
        raise InputError("--precision and --stress judge differences, so they need two contenders. Add a --policy.")


def _check_percentage(percent: float | None, flag: str) -> None:
    if percent is None:
        return
    if not (isinstance(percent, Real) and 0 < percent <= 100):
        raise InputError(f"{flag} must be a percentage above 0 and at most 100, not {percent}.")


def _load_variant_scenarios(
    scenario: ScenarioSource, overrides: Mapping[str, Any] | None, swept: Settings, variants: list[Settings]
) -> list[Scenario]:
    case_overrides = {**(overrides or {}), **swept}
    return [load_scenario(scenario, case_overrides | varied) for varied in variants]


def _choose_metrics(metric: str, scenarios_by_case: list[list[Scenario]]) -> tuple[str, str]:
    """Return the metric of the verdict, and the one that tuning seeks.

    Each contender is tuned for its own objective. But objectives with different weights cannot be compared.
    """
    weights_by_case = [{scenario.welfare_weight for scenario in scenarios} for scenarios in scenarios_by_case]
    is_shared = all(len(weights) == 1 for weights in weights_by_case)
    if metric == "objective" and not is_shared:
        raise InputError("--metric objective cannot compare different welfare weights. Choose profit or welfare.")
    if metric is not UNCHOSEN_METRIC:
        return metric, metric
    if all(weights == {0} for weights in weights_by_case):
        return "profit", "profit"
    return "objective" if is_shared else "profit", "objective"


def _check_dates(scenarios: list[Scenario], replications: int, precision: float | None, is_date_varied: bool) -> None:
    for scenario in scenarios:
        if scenario.dates and is_date_varied:
            raise InputError("`dates` takes the place of `date`, so varying `date` does nothing. Add --set dates=null.")
        remedy = f"give --replications {len(scenario.start_dates)}"
        if precision:
            remedy += " and no --precision"
        check_enough_dates(scenario, replications, remedy)


def _build_summary(cases: list[Case], replications: int, designs: list[Design], snapshots: bool) -> dict[str, Any]:
    """Build the part of summary.json that is known before anything has run."""
    entries = cases[0].entries  # every case has the same contenders
    contenders = [
        {"policy": entry.policy_name, "varied": format_settings(entry.varied), "variant": entry.variant_index}
        for entry in entries
    ]
    content = {
        "policies": [entry.contender.name for entry in entries],
        "contenders": contenders,
        "replications": replications,
        "first_look": None,
        "verdict_version": VERDICT_VERSION,
        "is_tuned": any(entry.contender.needs_tuning for entry in entries),
        "design": ",".join(dict.fromkeys(design.kind for design in designs)) or None,
        "designs": [vars(design) for design in designs],
        "cells": [case.describe() for case in cases],
        "failures": [],
        "identity": _build_identity(cases, designs, snapshots),
    }
    return summary_with_versions("comparison", content)


def _build_identity(cases: list[Case], designs: list[Design], snapshots: bool) -> dict[str, Any]:
    """Collect everything that must not change when the comparison is resumed."""
    worlds = [world for case in cases for world in case.worlds]
    entries = [entry for case in cases for entry in case.entries]
    design_fields = [vars(design) for design in designs]
    return {
        "scenario": [world.settings() for world in worlds],
        "data": [list(world.file_digests) for world in worlds],
        "policies": [[entry.contender.name, entry.digest] for entry in entries],
        "design": design_fields[0] if len(designs) == 1 else design_fields or None,  # as earlier releases stored it
        "snapshots": snapshots,
    }


def _add_replications(runner: ComparisonRunner, precision_percent: float, max_replications: int) -> None:
    """Run more replications until the intervals are narrow enough, or the limit is reached.

    Only the width of the intervals decides when to stop, and never what they say. So stopping favours no verdict.
    """
    summary = runner.store.summary
    while True:
        run_sets = Comparison(summary, runner.store.results).run_sets
        needed = max(replications_needed(run_set, precision_percent / 100) for run_set in run_sets)
        allowed = min(needed, max_replications)
        if allowed <= summary["replications"]:
            break
        summary["replications"] = allowed
        runner.run_replications(allowed)
    if needed > summary["replications"]:
        summary["precision_note"] = (
            f"A precision of {precision_percent:g}% needs about {needed:,} replications, "
            f"past the limit of {max_replications:,}."
        )


def _build_comparison(runner: ComparisonRunner) -> Comparison:
    """Complete the summary with what is known only after the runs: training notes, warnings and failures."""
    summary = runner.store.summary
    results = runner.store.results
    run_sets = Comparison(summary, results).run_sets
    for case_index, case_summary in enumerate(summary["cells"]):
        case_summary["training"] = runner.collect_training_notes(case_index)
        case_summary["demand"] = with_result_warnings(run_sets[case_index])
    outlines = [outlines_of(case.worlds[0].city) for case in runner.cases]
    return Comparison(summary | {"failures": runner.list_failures()}, results, outlines)
