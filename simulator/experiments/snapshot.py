"""Scoring policies on isolated situations, as the paper does."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from pricing.evaluation import ProfitEstimate
from simulator.engine.snapshots import SnapshotPlan, SnapshotScore, score_snapshots
from simulator.engine.solver_loading import load_solver
from simulator.errors import InputError
from simulator.files.storage import check_new_folder
from simulator.plugins.contenders import Contender, PolicySources, load_policies
from simulator.plugins.training import load_or_train
from simulator.progress import Progress
from simulator.report.notebook import notebook_bar
from simulator.results.folders import described_table, save_table
from simulator.scenario.limits import MAX_DRAWS
from simulator.scenario.loading import ScenarioSource, load_scenario
from simulator.world.day import Day
from simulator.world.loading import load_world
from simulator.world.seeds import Seeds
from simulator.world.world import World


def snapshot(
    scenario: ScenarioSource,
    policies: PolicySources = (),
    *,
    overrides: Mapping[str, Any] | None = None,
    draws: int = 100,
    every_seconds: float = 300.0,
    out: str | Path | None = None,
    progress: Progress = notebook_bar,
) -> pd.DataFrame:
    """Score policies on isolated windows, as the paper does.

    Args:
        scenario: A YAML file, a bundled name such as "small", a dictionary or a loaded scenario.
        policies: Names such as "flat:multiplier=1.2", classes or objects, or a dictionary that names them.
            By default, the scenario's `policy`.
        overrides: Scenario keys to change, with dots for nested ones: {"fleet.size": 300}.
        draws: How many times acceptance is drawn in each situation.
        every_seconds: The time from one situation to the next.
        out: A new or empty folder for the results. Without it, nothing is written.
        progress: Called with a stage's name, the steps done and their total. By default, a bar in notebooks.

    Returns:
        A row for each policy, with its mean profit in a situation, its share of the bound and its pricing time.
    """
    checked = load_scenario(scenario, overrides)
    if not 1 <= draws <= MAX_DRAWS:
        raise InputError(f"--draws must be from 1 to {MAX_DRAWS:,}, not {draws}.")
    if not 1 <= every_seconds < np.inf:
        raise InputError(f"--every-seconds must be at least 1, not {every_seconds:g}.")
    if out is not None:
        check_new_folder(Path(out))
    contenders = [Contender.of(policy) for policy in load_policies(policies) or load_policies(checked.policy)]
    world, protocol = load_world(checked, for_snapshots=True, progress=progress), SnapshotPlan(every_seconds, draws)
    rows: list[dict[str, Any]] = []
    load_solver()
    for contender in contenders:
        progress("Scoring policies", len(rows), len(contenders))
        with threadpool_limits(1):
            rows.append(snapshot_row(world, contender, protocol) | {"demand": world.source["source"]})
    progress("Scoring policies", len(rows), len(contenders))
    about = {
        "draws": draws,
        "every_seconds": every_seconds,
        "scenario": world.scenario.resolved(),
        "demand": world.source,
    }
    table = described_table(rows, "snapshot", about)
    if out is not None:
        save_table(table, Path(out))
    return table


def snapshot_row(world: World, contender: Contender, protocol: SnapshotPlan) -> dict[str, Any]:
    ready = load_or_train(contender, world, protocol)
    day = Day.draw(world, Seeds(world.scenario.seed))
    with day.seeds.for_policies():
        scores = score_snapshots(day, ready.guarded("policy"), protocol, with_bounds=True)
    means = SnapshotScore(*(np.mean(column, axis=0) for column in zip(*scores, strict=True)))
    estimate = ProfitEstimate.of(means.profits)
    return {
        "policy": ready.name,
        "profit": estimate.mean,
        "standard_error": estimate.standard_error,
        "bound": means.bound,
        "share_of_bound": estimate.mean / means.bound if means.bound > 0 else np.nan,
        "seconds": means.pricing_seconds,
        "situations": len(scores),
        "taxis": means.taxis,
        "riders": means.riders,
        "tuned": ", ".join(f"{name}={value:g}" for name, value in ready.notes.get("tuned", {}).items()),
    }
