"""Who gains and who pays under each contender, by the region in which riders are picked up."""

import pandas as pd

from simulator.analysis.intervals import mean_interval
from simulator.analysis.run_set import RunSet

COLUMNS = ("policy", "region", "metric", "mean", "difference", "low", "high", "baseline")


def by_region(run_set: RunSet) -> pd.DataFrame:
    """Return each contender's mean, and its paired difference from the baseline, for each region and metric."""
    totals_by_contender = {name: _regional_totals(run_set, name) for name in run_set.having("regions")}
    rows = []
    for contender, totals in totals_by_contender.items():
        baseline_totals = totals_by_contender[run_set.baseline].reindex(columns=totals.columns, fill_value=0.0)
        gaps = (totals - baseline_totals).dropna()
        for column in totals.columns:
            region, metric = column
            difference, low, high = mean_interval(gaps[column]).as_floats()
            rows.append((contender, region, metric, totals[column].mean(), difference, low, high, run_set.baseline))
    return pd.DataFrame(rows, columns=COLUMNS)


def _regional_totals(run_set: RunSet, contender: str) -> pd.DataFrame:
    """Return a table with a row for each replication, and a column for each pair of a region and a metric."""
    runs = run_set.profiles[contender]
    rows = []
    for run in runs.values():
        row = {}
        for region, totals in run["regions"].items():
            for metric, total in totals.items():
                row[region, metric] = total
        rows.append(row)
    return pd.DataFrame(rows, index=list(runs))
