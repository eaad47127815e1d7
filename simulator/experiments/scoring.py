"""The jobs that a comparison is made of. Each returns JSON types."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pricing.policies import Policy
from simulator.engine.guard import GuardedPolicy, blame
from simulator.engine.simulation import simulate
from simulator.engine.situations import Protocol, score_situations
from simulator.plugins.contenders import Contender
from simulator.results.ceiling import ceiling
from simulator.results.ledger import Ledger
from simulator.results.profile import Profile, interval_edges, profile_of, sums_between
from simulator.world.seeds import Seeds
from simulator.world.world import Day, World

# Hundreds of situations and several replications average out what few draws leave.
BESIDE_ROLLING = Protocol(draws=10, within_fleet=True)


def rolling_day(
    world: World,
    day: Day,
    policy: Policy,
    name: str,
    *,
    with_bounds: bool = False,
    after_window: Callable[[int], object] | None = None,
) -> tuple[Ledger, Profile]:
    log = simulate(world, day, GuardedPolicy(policy, name), with_bounds=with_bounds, after_window=after_window)
    ledger = Ledger(world, day, log)
    with blame(f"Policy {name}: reading its value_table"):
        values = getattr(policy, "value_table", None)
    return ledger, profile_of(ledger, values)


def snapshot_estimate(world: World, day: Day, contender: Contender) -> Profile:
    scores = score_situations(world, day, GuardedPolicy(contender.fresh(), contender.name), BESIDE_ROLLING)
    edges, times = interval_edges(world.scenario), np.array([score.time for score in scores])
    return {
        "snapshot_profit": sums_between(edges, times, np.array([score.profits.mean() for score in scores])).tolist(),
        "snapshot_requests": sums_between(edges, times, np.array([score.riders for score in scores])).tolist(),
    }


def score_policy(world: World, contender: Contender, seeds: Seeds, with_snapshots: bool) -> Profile:
    day = world.day(seeds)
    with seeds.for_policies():
        _, profile = rolling_day(world, day, contender.fresh(), contender.name)
        return profile | (snapshot_estimate(world, day, contender) if with_snapshots else {})


def score_ceiling(world: World, seeds: Seeds) -> dict[str, Any]:
    return {"ceiling": ceiling(world, world.day(seeds))}
