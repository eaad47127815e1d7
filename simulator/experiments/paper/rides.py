"""Reproduces the paper's Tables 1 and 2, which score ride-hailing snapshots in four boroughs of New York."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simulator.engine.snapshots import SnapshotPlan, score_snapshots
from simulator.errors import InputError, NoTripsError
from simulator.executors.executor import check_workers, run_all_jobs
from simulator.experiments.paper.published import MARKET_SIZE_COLUMNS, MARKET_SIZES, RIDE_PROFITS
from simulator.experiments.snapshot import build_snapshot_row
from simulator.files.storage import check_new_folder
from simulator.plugins.contenders import Contender
from simulator.plugins.plugin import load_plugin
from simulator.progress import Progress
from simulator.report.notebook import notebook_bar
from simulator.results.folders import described_table, save_table
from simulator.scenario.loading import load_scenario
from simulator.world.day import Day
from simulator.world.loading import load_world
from simulator.world.seeds import Seeds
from simulator.world.world import World

# The policies that are scored, each with its column in the paper's Table 2, or None if the paper does not have it.
PAPER_COLUMN_BY_POLICY = {
    "mcf": 0,
    "maps": 1,
    "maps:published=true": 1,
    "linucb": 2,
    "meter": None,
    "flat:multiplier=tuned": None,
}
PAPER_SETTINGS = {
    "start": "10:00",
    "end": "20:00",
    "travel": "straight",
    "positions": "paper",
    "max_pickup_seconds": None,
}
MANHATTAN_WINDOW_SECONDS = 30
OTHER_WINDOW_SECONDS = 300

Worlds = dict[tuple[str, str], World]  # by borough and date


def reproduce_rides(
    trips: Sequence[str | Path] | str | Path = (),
    *,
    seed: int = 1,
    workers: int | None = None,
    out: str | Path | None = None,
    progress: Progress = notebook_bar,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rerun the paper's ride-hailing experiment.

    Args:
        trips: TLC's yellow and green files of October 2019. Without them, demand is modelled.
        seed: The seed of every random draw.
        workers: How many local processes to use. By default, one for each core.
        out: A new or empty folder for the results. Without it, nothing is written.
        progress: Called with a stage's name, the steps done and their total. By default, a bar in notebooks.

    Returns:
        The paper's Tables 1 and 2, with the published figures beside ours.
    """
    check_workers(workers)
    if out is not None:
        check_new_folder(Path(out))
    settings = PAPER_SETTINGS | {"trips": trips or None, "seed": seed}
    worlds = {(borough, date): _load_borough(settings, borough, date) for borough, date in MARKET_SIZES}
    source = next(iter(worlds.values())).source

    profit_rows = _score_policies(worlds, source["source"], workers, progress)
    size_rows = [_measure_market(world, borough, date) for (borough, date), world in worlds.items()]
    description = source["description"]
    if not trips:
        description += " The model's volumes are calibrated to Table 1, so that table matches by calibration."
    demand = {"source": source["source"], "description": description, "warnings": source["warnings"]}

    sizes = pd.DataFrame(size_rows)
    profits = described_table(profit_rows, "rides", {"seed": seed, "demand": demand})
    if out is not None:
        save_table(profits, Path(out), market_sizes=sizes)
    return sizes, profits


def _load_borough(settings: dict[str, Any], borough: str, date: str) -> World:
    window_seconds = MANHATTAN_WINDOW_SECONDS if borough == "Manhattan" else OTHER_WINDOW_SECONDS
    borough_settings = {"date": date, "boroughs": [borough], "window_seconds": window_seconds}
    try:
        return load_world(load_scenario(settings | borough_settings), for_snapshots=True)
    except NoTripsError as error:
        remedy = "Give --trips the whole yellow and green files of October 2019, or leave it out to use the model."
        raise InputError(f"{error.args[0]} {remedy}") from error


def _score_policies(worlds: Worlds, demand_kind: str, workers: int | None, progress: Progress) -> list[dict[str, Any]]:
    """Return the rows of Table 2: one for each policy in each borough, on each date, with each acceptance curve."""
    jobs = {}
    for borough, curve, date in RIDE_PROFITS:
        world = worlds[borough, date]
        scenario = load_scenario(world.scenario, {"acceptance": curve})
        for policy in PAPER_COLUMN_BY_POLICY:
            contender = Contender.of(load_plugin(policy))
            job = partial(build_snapshot_row, replace(world, scenario=scenario), contender, SnapshotPlan())
            jobs[borough, curve, date, policy] = job

    rows = []
    for (borough, curve, date, policy), scores in run_all_jobs(jobs, workers, progress).items():
        paper_column = PAPER_COLUMN_BY_POLICY[policy]
        paper_profit = np.nan if paper_column is None else RIDE_PROFITS[borough, curve, date][paper_column]
        first_columns = {
            "borough": borough,
            "date": date,
            "acceptance": curve,
            "policy": policy,
            "profit": scores["profit"],
            "paper_profit": paper_profit,
        }
        rows.append(first_columns | scores | {"demand": demand_kind})
    return rows


def _measure_market(world: World, borough: str, date: str) -> dict[str, Any]:
    """Return a row of Table 1, which says how many taxis and riders a snapshot has."""
    day = Day.draw(world, Seeds(world.scenario.seed))
    any_policy = Contender.of(load_plugin("meter")).build_lever("policy")
    scores = score_snapshots(day, any_policy, SnapshotPlan(draws=0))
    taxi_counts = np.array([score.taxis for score in scores])
    rider_counts = np.array([score.riders for score in scores])
    row: dict[str, Any] = {
        "borough": borough,
        "date": date,
        "taxis": taxi_counts.mean(),
        "taxis_sd": taxi_counts.std(ddof=1),
        "riders": rider_counts.mean(),
        "riders_sd": rider_counts.std(ddof=1),
    }
    for column, paper_value in zip(MARKET_SIZE_COLUMNS, MARKET_SIZES[borough, date], strict=True):
        row[f"paper_{column}"] = paper_value
    row["demand"] = world.source["source"]
    return row
