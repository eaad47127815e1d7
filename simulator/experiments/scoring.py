"""The jobs that a comparison is made of. Each scores one day, and returns only values that JSON can store."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simulator.analysis.ceiling import compute_ceiling
from simulator.analysis.fluid_plan.model import estimate_fluid_plan
from simulator.engine.event_log import EventLog
from simulator.engine.simulation import simulate
from simulator.engine.snapshots import SnapshotPlan, score_snapshots, snapshots_of_rolling_day
from simulator.plugins.contenders import Contender
from simulator.results.accounts import Accounts
from simulator.results.change_areas import ChangeArea, sum_in_area
from simulator.results.ledger import Ledger
from simulator.results.profile import Profile, build_profile, interval_edges, sums_between
from simulator.results.ride_flags import record_ride_flags
from simulator.scenario.acceptance import BeliefKeys
from simulator.world.day import Day
from simulator.world.seeds import Seeds
from simulator.world.world import World

# The plan for the snapshots that are set beside a rolling day. A few draws are enough, because their noise averages
# out over hundreds of snapshots and several replications.
SNAPSHOT_PLAN = SnapshotPlan(draws=10, within_fleet=True)


def score_contender(
    world: World,
    contender: Contender,
    seeds: Seeds,
    with_snapshots: bool,
    with_ride_flags: bool = False,
    areas: Sequence[ChangeArea] = (),
) -> Profile:
    """Simulate one day, and return its profile.

    If the platform's belief about acceptance is not the truth, the day is simulated again with the truth known.
    """
    day = Day.draw(world, seeds)
    with seeds.seed_global_generators():
        levers = contender.build_levers()
        log = simulate(day, levers, snapshot_windows=find_snapshot_windows(world) if with_snapshots else ())
        ledger = Ledger(day, log)
        accounts = Accounts(ledger)
        profile = build_profile(accounts, levers)
        if areas:
            profile["area_totals"] = [sum_in_area(accounts, area) for area in areas]
        if with_ride_flags:
            profile["ride_flags"] = record_ride_flags(ledger)
        if with_snapshots:
            profile |= estimate_from_snapshots(day, contender, log)
    if not world.is_truth_known:
        informed_world = world.with_settings(belief=BeliefKeys())
        profile["totals"]["profit_knowing_truth"] = simulate_totals(informed_world, contender, seeds)["profit"]
    return profile


def score_under_stress(world: World, contender: Contender, seeds: Seeds) -> Profile:
    """Simulate one day in a stressed world, and return a profile that has only the totals."""
    return {"totals": simulate_totals(world, contender, seeds)}


def score_ceiling(world: World, seeds: Seeds) -> dict[str, Any]:
    """Return the upper bound on any contender's objective on this day, and the estimate of the best possible."""
    if world.scenario.pooling or world.scenario.rival:  # Both assume one platform, and one rider in a taxi.
        return {"ceiling": None, "fluid_plan": None}
    day = Day.draw(world, seeds)
    return {"ceiling": compute_ceiling(day), "fluid_plan": estimate_fluid_plan(day)}


def find_snapshot_windows(world: World) -> set[int]:
    """Return the windows whose idle taxis a simulation must log, so that `estimate_from_snapshots` can use them."""
    return SNAPSHOT_PLAN.window_indices(world)


def estimate_from_snapshots(day: Day, contender: Contender, log: EventLog) -> Profile:
    """Score two kinds of snapshots, and add up their profits and requests for each part of the day.

    The kind "snapshot" is the paper's, whose taxis are a window's drop-offs. The kind "isolated" has the taxis that
    really were idle in the rolling day.
    """
    edges = interval_edges(day.world.timeline)
    snapshots_by_kind = {"snapshot": None, "isolated": snapshots_of_rolling_day(day, log)}
    estimate = {}
    for kind, snapshots in snapshots_by_kind.items():
        scores = score_snapshots(day, contender.build_lever("policy"), SNAPSHOT_PLAN, snapshots=snapshots)
        times = np.array([score.time for score in scores], dtype=float)
        profits = np.array([score.profits.mean() for score in scores], dtype=float)
        request_counts = np.array([score.riders for score in scores], dtype=float)
        estimate[f"{kind}_profit"] = sums_between(edges, times, profits).tolist()
        estimate[f"{kind}_requests"] = sums_between(edges, times, request_counts).tolist()
    return estimate


def simulate_totals(world: World, contender: Contender, seeds: Seeds) -> dict[str, Any]:
    day = Day.draw(world, seeds)
    with seeds.seed_global_generators():
        log = simulate(day, contender.build_levers())
        return Accounts(Ledger(day, log)).totals()
