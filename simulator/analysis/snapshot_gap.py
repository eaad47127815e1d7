"""The gap between the profit per request that snapshots estimate and the profit that rolling operation earns.

A run's profile can hold profit and requests under three ways of scoring:

- A snapshot scores one window in isolation, with that window's drop-offs as its taxis, as the paper does.
- An isolated window is also scored alone, but with the taxis that were really at hand in the simulated day.
- Rolling operation is the simulated day itself, in which each match has consequences for later windows.
"""

import math
from itertools import combinations

import numpy as np
import pandas as pd

from simulator.analysis.intervals import mean_interval
from simulator.analysis.run_set import RunSet

MAX_TIME_BANDS = 24

# Each way of scoring has its prefix before the keys "profit" and "requests" of a profile.
SNAPSHOT = "snapshot_"
ISOLATED = "isolated_"
ROLLING = ""


def snapshot_vs_rolling(run_set: RunSet) -> pd.DataFrame:
    """Return each contender's profit per request and rank, in snapshots and in rolling operation, and the gap."""
    rows = []
    for contender in run_set.having("snapshot_profit"):
        snapshot = _profit_per_request(run_set, contender, SNAPSHOT)
        rolling = _profit_per_request(run_set, contender, ROLLING)
        gap, low, high = mean_interval(rolling - snapshot).as_floats()
        rows.append((contender, snapshot.mean(), rolling.mean(), gap, low, high))
    table = pd.DataFrame(rows, columns=["policy", "snapshot", "rolling", "gap", "gap_low", "gap_high"])
    ranks = table[["snapshot", "rolling"]].rank(ascending=False, method="min").astype(np.int64)
    table = table.join(ranks.add_suffix("_rank"))
    if not run_set.having("isolated_profit"):
        return table
    return table.join(pd.DataFrame([_split_gap(run_set, contender) for contender in table["policy"]]))


def per_request_by_time(run_set: RunSet, contender: str) -> pd.DataFrame:
    """Return a contender's profit per request in snapshots and in rolling operation, for each band of the day."""
    edges = run_set.interval_edges(contender)
    interval_count = len(edges) - 1
    intervals_per_band = math.ceil(interval_count / MAX_TIME_BANDS)
    first_intervals = np.arange(0, interval_count, intervals_per_band)

    def sum_by_band(key: str) -> np.ndarray:
        return np.add.reduceat(run_set.stack_runs(contender, key).sum(axis=0), first_intervals)

    def profit_per_request(scoring: str) -> np.ndarray:
        requests = sum_by_band(f"{scoring}requests")
        return sum_by_band(f"{scoring}profit") / np.where(requests > 0, requests, np.nan)

    table = pd.DataFrame(
        {
            "policy": contender,
            "start_seconds": edges[first_intervals],
            "end_seconds": np.append(edges[first_intervals[1:]], edges[-1]),
            "snapshot": profit_per_request(SNAPSHOT),
            "rolling": profit_per_request(ROLLING),
        }
    )
    return table.assign(gap=table["rolling"] - table["snapshot"])


def is_ranking_change_clear(run_set: RunSet) -> bool:
    """Tell whether some two contenders compare differently in snapshots than in rolling operation.

    The joint intervals must settle both comparisons.
    """
    for contender, other in combinations(run_set.having("snapshot_profit"), 2):
        if not run_set.shared_replications(contender, other):
            continue
        in_snapshots = _sign_of_lead(run_set, contender, other, SNAPSHOT)
        in_rolling = _sign_of_lead(run_set, contender, other, ROLLING)
        if in_snapshots is not None and in_rolling is not None and in_snapshots != in_rolling:
            return True
    return False


def _sign_of_lead(run_set: RunSet, contender: str, other: str, scoring: str) -> int | None:
    """Return 1 if the contender is ahead, -1 if it is behind, 0 for an exact tie, and None if that is unsettled."""
    replications = run_set.shared_replications(contender, other)
    own_profit = _profit_per_request(run_set, contender, scoring, replications)
    other_profit = _profit_per_request(run_set, other, scoring, replications)
    lead = run_set.joint_interval(own_profit - other_profit)
    return int(np.sign(lead.low)) if np.sign(lead.low) == np.sign(lead.high) else None


def _split_gap(run_set: RunSet, contender: str) -> dict[str, float]:
    """Split the gap into its two causes: other taxis are at hand, and matches have consequences."""
    snapshot = _profit_per_request(run_set, contender, SNAPSHOT)
    isolated = _profit_per_request(run_set, contender, ISOLATED)
    rolling = _profit_per_request(run_set, contender, ROLLING)
    return {
        "isolated": isolated.mean(),
        **mean_interval(isolated - snapshot).as_columns("other_taxis"),
        **mean_interval(rolling - isolated).as_columns("consequences"),
    }


def _profit_per_request(
    run_set: RunSet, contender: str, scoring: str, replications: list[int] | None = None
) -> np.ndarray:
    """Return the whole run's profit per request, for each replication."""
    profit = run_set.stack_runs(contender, f"{scoring}profit", replications).sum(axis=1)
    requests = run_set.stack_runs(contender, f"{scoring}requests", replications).sum(axis=1)
    return profit / np.maximum(requests, 1)
