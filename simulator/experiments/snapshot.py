"""`snapshot` scores policies on single windows, each in isolation, as the paper does."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pricing.evaluation import ProfitEstimate
from simulator.engine.snapshots import SnapshotPlan, score_snapshots
from simulator.engine.solver_loading import load_solver
from simulator.errors import InputError
from simulator.executors.threads import use_one_thread
from simulator.files.storage import check_new_folder
from simulator.plugins.contenders import Contender, PolicySources, load_policies
from simulator.plugins.training import load_or_train
from simulator.progress import Progress
from simulator.report.notebook import notebook_bar
from simulator.results.folders import described_table, save_table
from simulator.scenario.limits import MAX_DRAWS
from simulator.scenario.loading import ScenarioSource, load_scenario
from simulator.scenario.refusals import refuse_pooling, refuse_rival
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
        draws: How many times acceptance is drawn in each snapshot.
        every_seconds: The time from one snapshot to the next.
        out: A new or empty folder for the results. Without it, nothing is written.
        progress: Called with a stage's name, the steps done and their total. By default, a bar in notebooks.

    Returns:
        A row for each policy, with its mean profit in a snapshot, its share of the bound and its pricing time.
    """
    loaded_scenario = load_scenario(scenario, overrides)
    if loaded_scenario.welfare_weight:
        raise InputError("`snapshot` measures only profit, as the paper does. Add --set welfare_weight=0.")
    refuse_pooling(loaded_scenario, "`snapshot`")
    refuse_rival(loaded_scenario, "`snapshot`")
    if not 1 <= draws <= MAX_DRAWS:
        raise InputError(f"--draws must be from 1 to {MAX_DRAWS:,}, not {draws}.")
    if not 1 <= every_seconds < np.inf:
        raise InputError(f"--every-seconds must be a finite number of at least 1, not {every_seconds:g}.")
    if out is not None:
        check_new_folder(Path(out))

    policy_plugins = load_policies(policies) or load_policies(loaded_scenario.policy)
    world = load_world(loaded_scenario, for_snapshots=True, progress=progress)
    plan = SnapshotPlan(every_seconds, draws)
    load_solver()
    rows: list[dict[str, Any]] = []
    for policy in policy_plugins:
        progress("Scoring policies", len(rows), len(policy_plugins))
        with use_one_thread():
            row = build_snapshot_row(world, Contender.of(policy), plan)
        rows.append(row | {"demand": world.source["source"]})
    progress("Scoring policies", len(rows), len(policy_plugins))

    description = {
        "draws": draws,
        "every_seconds": every_seconds,
        "scenario": world.scenario.resolved(),
        "demand": world.source,
    }
    table = described_table(rows, "snapshot", description)
    if out is not None:
        save_table(table, Path(out))
    return table


def build_snapshot_row(world: World, contender: Contender, plan: SnapshotPlan) -> dict[str, Any]:
    """Train the contender if it needs that, and return its means over the day's snapshots as the row of a table."""
    contender = load_or_train(contender, world, plan)
    day = Day.draw(world, Seeds(world.scenario.seed))
    with day.seeds.seed_global_generators():
        scores = score_snapshots(day, contender.build_lever("policy"), plan, with_bounds=True)
    mean_profit_by_draw = np.mean([score.profits for score in scores], axis=0)
    estimate = ProfitEstimate.of(mean_profit_by_draw)
    mean_bound = np.mean([score.bound for score in scores])
    tuned_values = contender.training_notes.get("tuned", {})
    return {
        "policy": contender.name,
        "profit": estimate.mean,
        "standard_error": estimate.standard_error,
        "bound": mean_bound,
        "share_of_bound": estimate.mean / mean_bound if mean_bound > 0 else np.nan,
        "seconds": np.mean([score.pricing_seconds for score in scores]),
        "situations": len(scores),
        "taxis": np.mean([score.taxis for score in scores]),
        "riders": np.mean([score.riders for score in scores]),
        "tuned": ", ".join(f"{name}={value:g}" for name, value in tuned_values.items()),
    }
