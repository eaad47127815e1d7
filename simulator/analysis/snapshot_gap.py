"""Profit per request as snapshots estimate it, against what rolling operation earns."""

from itertools import combinations

import numpy as np
import pandas as pd

from simulator.analysis.intervals import mean_interval
from simulator.analysis.run_set import RunSet

MOST_TIME_BANDS = 24


def per_request_by_time(run_set: RunSet, policy: str) -> pd.DataFrame:
    """Profit per request as snapshots estimate it and as rolling operation earns it, in bands of the day."""
    edges = run_set.edges(policy)
    starts = np.arange(0, len(edges) - 1, -(-(len(edges) - 1) // MOST_TIME_BANDS))

    def ratio(prefix: str) -> np.ndarray:
        profit, requests = (
            np.add.reduceat(run_set.stack(policy, prefix + name).sum(0), starts) for name in ("profit", "requests")
        )
        return profit / np.where(requests > 0, requests, np.nan)

    span = {"start_seconds": edges[starts], "end_seconds": np.append(edges[starts[1:]], edges[-1])}
    table = pd.DataFrame({"policy": policy, **span, "snapshot": ratio("snapshot_"), "rolling": ratio("")})
    return table.assign(gap=table["rolling"] - table["snapshot"])


def snapshot_vs_rolling(run_set: RunSet) -> pd.DataFrame:
    rows = []
    for policy in run_set.having("snapshot_profit"):
        estimated, earned = (_per_request(run_set, policy, prefix) for prefix in ("snapshot_", ""))
        rows.append((policy, estimated.mean(), earned.mean(), *map(float, mean_interval(earned - estimated))))
    table = pd.DataFrame(rows, columns=["policy", "snapshot", "rolling", "gap", "gap_low", "gap_high"])
    ranks = table[["snapshot", "rolling"]].rank(ascending=False, method="min").astype(np.int64)
    table = table.join(ranks.add_suffix("_rank"))
    if not run_set.having("isolated_profit"):
        return table
    return table.join(pd.DataFrame([_gap_split(run_set, policy) for policy in table["policy"]]))


def _gap_split(run_set: RunSet, policy: str) -> dict[str, float]:
    """The gap is that rolling operation has other taxis at hand, and that what it does has consequences."""
    snapshot, isolated, rolling = (_per_request(run_set, policy, prefix) for prefix in ("snapshot_", "isolated_", ""))
    split = {"isolated": isolated.mean()}
    for name, gaps in (("other_taxis", isolated - snapshot), ("consequences", rolling - isolated)):
        split |= dict(zip((name, f"{name}_low", f"{name}_high"), map(float, mean_interval(gaps)), strict=True))
    return split


def is_ranking_change_clear(run_set: RunSet) -> bool:
    """Whether some two policies stand differently in snapshots and rolling, by joint intervals on both sides."""

    def standing(first: str, second: str, prefix: str) -> float:
        shared = run_set.shared(first, second)
        _, low, high = run_set.joint_interval(
            _per_request(run_set, first, prefix, shared) - _per_request(run_set, second, prefix, shared)
        )
        return float(np.sign(low)) if np.sign(low) == np.sign(high) else np.nan

    pairs = combinations(run_set.having("snapshot_profit"), 2)
    return any(abs(standing(*pair, "snapshot_") - standing(*pair, "")) > 0 for pair in pairs if run_set.shared(*pair))


def _per_request(run_set: RunSet, policy: str, prefix: str, replications: list[int] | None = None) -> np.ndarray:
    profit, requests = (
        run_set.stack(policy, prefix + name, replications).sum(axis=1) for name in ("profit", "requests")
    )
    return profit / np.maximum(requests, 1)
