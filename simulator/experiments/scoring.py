"""The jobs that a comparison is made of. Each returns JSON types."""

from typing import Any

import numpy as np

from simulator.engine.simulation import simulate
from simulator.engine.situations import Protocol, score_situations
from simulator.plugins.contenders import Contender
from simulator.results.accounts import Accounts
from simulator.results.ceiling import ceiling
from simulator.results.ledger import Ledger
from simulator.results.profile import Profile, interval_edges, profile_of, sums_between
from simulator.world.day import Day
from simulator.world.seeds import Seeds
from simulator.world.world import World

# Hundreds of situations and several replications average out what few draws leave.
BESIDE_ROLLING = Protocol(draws=10, within_fleet=True)


def snapshot_estimate(day: Day, contender: Contender) -> Profile:
    scores = score_situations(day, contender.guarded("policy"), BESIDE_ROLLING)
    edges, times = interval_edges(day.world.timeline), np.array([score.time for score in scores])
    return {
        "snapshot_profit": sums_between(edges, times, np.array([score.profits.mean() for score in scores])).tolist(),
        "snapshot_requests": sums_between(edges, times, np.array([score.riders for score in scores])).tolist(),
    }


def score_policy(world: World, contender: Contender, seeds: Seeds, with_snapshots: bool) -> Profile:
    day = Day.draw(world, seeds)
    with seeds.for_policies():
        platform = contender.platform()
        profile = profile_of(Accounts(Ledger(day, simulate(day, platform))), platform.value_table())
        return profile | (snapshot_estimate(day, contender) if with_snapshots else {})


def score_ceiling(world: World, seeds: Seeds) -> dict[str, Any]:
    return {"ceiling": ceiling(Day.draw(world, seeds))}
