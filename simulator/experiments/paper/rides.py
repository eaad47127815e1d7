"""Tables 1 and 2: ride-hailing snapshots in four boroughs."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pricing.policies.meter import Meter
from simulator.engine.guarded_pricing import GuardedPolicy
from simulator.engine.snapshots import SnapshotPlan, score_snapshots
from simulator.errors import InputError, NoTripsError
from simulator.executors.choosing import all_results, check_workers
from simulator.experiments.paper.published import MARKET_SIZES, RIDE_PROFITS
from simulator.experiments.snapshot import snapshot_row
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

# Each policy, and its column in the paper's Table 2.
POLICIES = {"mcf": 0, "maps": 1, "maps:published=true": 1, "linucb": 2, "meter": None, "flat:multiplier=tuned": None}
SETTINGS = {"start": "10:00", "end": "20:00", "travel": "straight", "positions": "paper", "max_pickup_seconds": None}
SIZE_COLUMNS = ("taxis", "taxis_sd", "riders", "riders_sd")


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
        seed: It fixes every draw.
        workers: How many local processes. By default, one for each core.
        out: A new or empty folder for the results. Without it, nothing is written.
        progress: Called with a stage's name, the steps done and their total. By default, a bar in notebooks.

    Returns:
        Its Tables 1 and 2, with the paper's figures beside ours.
    """
    check_workers(workers)
    if out is not None:
        check_new_folder(Path(out))
    settings = SETTINGS | {"trips": trips or None, "seed": seed}
    worlds = {(borough, date): _load(settings, borough, date) for borough, date in MARKET_SIZES}
    source = worlds[next(iter(worlds))].source
    jobs = {
        (borough, curve, date, policy): partial(
            snapshot_row, _with_curve(worlds[borough, date], curve), Contender.of(load_plugin(policy)), SnapshotPlan()
        )
        for borough, curve, date in RIDE_PROFITS
        for policy in POLICIES
    }
    rows = []
    for (borough, curve, date, policy), row in all_results(jobs, workers, progress).items():
        column = POLICIES[policy]
        published = np.nan if column is None else RIDE_PROFITS[borough, curve, date][column]
        where = {"borough": borough, "date": date, "acceptance": curve, "policy": policy}
        rows.append(where | {"profit": row["profit"], "paper_profit": published} | row | {"demand": source["source"]})
    sizes = pd.DataFrame(
        [{"borough": borough, "date": date} | _sizes(world, borough, date) for (borough, date), world in worlds.items()]
    )
    note = " The model's volumes are calibrated to Table 1, so that table matches by calibration." * (
        not settings["trips"]
    )
    demand = {"source": source["source"], "description": source["description"] + note, "warnings": source["warnings"]}
    profits = described_table(rows, "rides", {"seed": seed, "demand": demand})
    if out is not None:
        save_table(profits, Path(out), market_sizes=sizes)
    return sizes, profits


def _load(settings: dict[str, Any], borough: str, date: str) -> World:
    place = {"date": date, "boroughs": [borough], "window_seconds": 30 if borough == "Manhattan" else 300}
    try:
        return load_world(load_scenario(settings | place), for_snapshots=True)
    except NoTripsError as error:
        remedy = "Give --trips the whole yellow and green files of October 2019, or leave it out to use the model."
        raise InputError(f"{error.args[0]} {remedy}") from error


def _with_curve(world: World, curve: str) -> World:
    return replace(world, scenario=load_scenario(world.scenario, {"acceptance": curve}))


def _sizes(world: World, borough: str, date: str) -> dict[str, Any]:
    scores = score_snapshots(
        Day.draw(world, Seeds(world.scenario.seed)), GuardedPolicy(Meter(), "meter"), SnapshotPlan(draws=0)
    )
    taxis, riders = np.array([(score.taxis, score.riders) for score in scores]).T
    ours = dict(zip(SIZE_COLUMNS, (taxis.mean(), taxis.std(ddof=1), riders.mean(), riders.std(ddof=1)), strict=True))
    published = {f"paper_{name}": size for name, size in zip(SIZE_COLUMNS, MARKET_SIZES[borough, date], strict=True)}
    return ours | published | {"demand": world.source["source"]}
