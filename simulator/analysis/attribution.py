"""Splitting a contender's gain over the first contender between the levers in which the two differ.

A lever's part is its Shapley value: the gain from switching it, averaged over every order of switching the levers.
The parts add up to the whole gain. In this module, any varied key counts as a lever.
"""

from itertools import combinations
from math import comb
from typing import Any

import numpy as np
import pandas as pd

from simulator.analysis.intervals import mean_interval
from simulator.analysis.run_set import RunSet

COLUMNS = ("policy", "lever", "from", "to", "gain", "low", "high", "share", "baseline", "metric")


def gains_by_lever(run_set: RunSet) -> pd.DataFrame:
    """Return a table with a row for each lever of each contender that differs from the first in two levers or more."""
    if not run_set.settings:
        return pd.DataFrame(columns=COLUMNS)
    baseline = next(iter(run_set.settings))
    before = run_set.settings[baseline]
    metric = "profit" if run_set.verdict_version == 1 else run_set.metric
    all_scores = run_set.runs.pivot(index="replication", columns="policy", values=metric)
    rows = []
    for contender, after in run_set.settings.items():
        levers = [key for key in after if after[key] != before[key]]
        contenders = _contenders_by_switched_levers(run_set, before, after, levers)
        scores = all_scores.reindex(columns=list(contenders.values())).dropna()
        if len(levers) < 2 or scores.empty:
            continue
        whole_gain = (scores[contender] - scores[baseline]).mean()
        for lever in levers:
            gains = _shapley_values(lever, len(levers), contenders, scores)
            gain, low, high = mean_interval(gains).as_floats()
            share = gain / whole_gain if whole_gain else np.nan
            rows.append((contender, lever, before[lever], after[lever], gain, low, high, share, baseline, metric))
    return pd.DataFrame(rows, columns=COLUMNS)


def _contenders_by_switched_levers(
    run_set: RunSet, before: dict[str, Any], after: dict[str, Any], levers: list[str]
) -> dict[frozenset[str], str]:
    """For each subset of the levers, find the contender that has switched only those from `before` to `after`."""
    contender_by_values = {tuple(settings.values()): name for name, settings in run_set.settings.items()}
    contenders = {}
    for size in range(len(levers) + 1):
        for switched in combinations(levers, size):
            values = tuple(after[key] if key in switched else before[key] for key in before)
            contenders[frozenset(switched)] = contender_by_values[values]
    return contenders


def _shapley_values(lever: str, lever_count: int, contenders: dict[frozenset[str], str], scores: pd.DataFrame) -> Any:
    """Return the lever's Shapley value in each replication. `scores` has a column for each contender."""
    weighted_gains = []
    for switched, without_lever in contenders.items():
        if lever not in switched:
            with_lever = contenders[switched | {lever}]
            gain = scores[with_lever] - scores[without_lever]
            weighted_gains.append(gain / (lever_count * comb(lever_count - 1, len(switched))))
    return sum(weighted_gains)
