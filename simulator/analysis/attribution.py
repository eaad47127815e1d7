"""How much of a contender's gain in the lineup's metric each lever made, where several things vary."""

from itertools import combinations
from math import comb
from typing import Any

import numpy as np
import pandas as pd

from simulator.analysis.intervals import mean_interval
from simulator.analysis.run_set import RunSet

COLUMNS = ("policy", "lever", "from", "to", "gain", "low", "high", "share", "baseline", "metric")


def gains_by_lever(run_set: RunSet) -> pd.DataFrame:
    """Shapley values: a lever's gain over the first contender, averaged over every order of switching the levers."""
    if not run_set.settings:
        return pd.DataFrame(columns=COLUMNS)
    baseline, rows = next(iter(run_set.settings)), []
    metric = "profit" if run_set.verdict_version == 1 else run_set.metric
    scores = run_set.runs.pivot(index="replication", columns="policy", values=metric)
    for name, settings in run_set.settings.items():
        before = run_set.settings[baseline]
        levers = [key for key in settings if settings[key] != before[key]]
        corners = _corners(run_set, before, settings, levers)
        days = scores.reindex(columns=list(corners.values())).dropna()
        if len(levers) < 2 or days.empty:
            continue
        total = (days[name] - days[baseline]).mean()
        for lever in levers:
            gain, low, high = map(float, mean_interval(_shapley(lever, corners, days)))
            share = gain / total if total else np.nan
            rows.append(
                dict(
                    zip(
                        COLUMNS,
                        (name, lever, before[lever], settings[lever], gain, low, high, share, baseline, metric),
                        strict=True,
                    )
                )
            )
    return pd.DataFrame(rows, columns=COLUMNS)


def _corners(run_set: RunSet, before: dict[str, Any], after: dict[str, Any], levers: list[str]) -> dict[frozenset, str]:
    """For each set of levers, the contender that has switched just those."""
    names = {tuple(settings.values()): name for name, settings in run_set.settings.items()}
    subsets = (frozenset(chosen) for size in range(len(levers) + 1) for chosen in combinations(levers, size))
    return {each: names[tuple((after if key in each else before)[key] for key in before)] for each in subsets}


def _shapley(lever: str, corners: dict[frozenset, str], days: pd.DataFrame) -> Any:
    count = max(map(len, corners))
    return sum(
        (days[corners[others | {lever}]] - days[corners[others]]) / (count * comb(count - 1, len(others)))
        for others in corners
        if lever not in others
    )
