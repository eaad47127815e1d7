"""The jobs that a comparison is made of. Each returns JSON types."""

from typing import Any

import numpy as np

from simulator.analysis.ceiling import profit_ceiling
from simulator.engine.events import EventLog
from simulator.engine.simulation import simulate
from simulator.engine.snapshots import SnapshotPlan, score_snapshots, snapshots_of_rolling_day
from simulator.plugins.contenders import Contender
from simulator.results.accounts import Accounts
from simulator.results.ledger import Ledger
from simulator.results.profile import Profile, build_profile, interval_edges, sums_between
from simulator.scenario.acceptance import BeliefKeys
from simulator.world.day import Day
from simulator.world.seeds import Seeds
from simulator.world.world import World

# Hundreds of situations and several replications average out what few draws leave.
BESIDE_ROLLING = SnapshotPlan(draws=10, within_fleet=True)


def snapshot_estimate(day: Day, contender: Contender, log: EventLog) -> Profile:
    """The paper's situations, and the rolling day's own windows, each scored in isolation."""
    estimate, edges = {}, interval_edges(day.world.timeline)
    for name, situations in (("snapshot", None), ("isolated", snapshots_of_rolling_day(day, log))):
        scores = score_snapshots(day, contender.guarded("policy"), BESIDE_ROLLING, situations=situations)
        times, profits, riders = np.array([(score.time, score.profits.mean(), score.riders) for score in scores]).T
        estimate[f"{name}_profit"] = sums_between(edges, times, profits).tolist()
        estimate[f"{name}_requests"] = sums_between(edges, times, riders).tolist()
    return estimate


def score_policy(world: World, contender: Contender, seeds: Seeds, with_snapshots: bool) -> Profile:
    day = Day.draw(world, seeds)
    with seeds.for_policies():
        platform = contender.platform()
        log = simulate(day, platform, kept_windows=BESIDE_ROLLING.window_indices(world) if with_snapshots else ())
        profile = build_profile(Accounts(Ledger(day, log)), platform)
        profile |= snapshot_estimate(day, contender, log) if with_snapshots else {}
    if not world.is_truth_known:
        profile["totals"]["profit_knowing_truth"] = score_totals(
            world.with_settings(belief=BeliefKeys()), contender, seeds
        )["profit"]
    return profile


def score_totals(world: World, contender: Contender, seeds: Seeds) -> dict[str, Any]:
    day = Day.draw(world, seeds)
    with seeds.for_policies():
        return Accounts(Ledger(day, simulate(day, contender.platform()))).totals()


def score_stress(world: World, contender: Contender, seeds: Seeds) -> Profile:
    return {"totals": score_totals(world, contender, seeds)}


def score_ceiling(world: World, seeds: Seeds) -> dict[str, Any]:
    return {"ceiling": profit_ceiling(Day.draw(world, seeds))}
