"""Who gains and who pays, by where riders are picked up."""

import pandas as pd

from simulator.analysis.intervals import mean_interval
from simulator.analysis.run_set import RunSet

COLUMNS = ("policy", "region", "metric", "mean", "difference", "low", "high", "baseline")


def by_region(run_set: RunSet) -> pd.DataFrame:
    """Each contender's means, and its paired differences from the baseline."""
    tables = {
        policy: pd.DataFrame(
            [
                {(region, name): value for region, sums in run["regions"].items() for name, value in sums.items()}
                for run in run_set.profiles[policy].values()
            ],
            index=list(run_set.profiles[policy]),
        )
        for policy in run_set.having("regions")
    }
    rows = []
    for policy, table in tables.items():
        gaps = (table - tables[run_set.baseline].reindex(columns=table.columns, fill_value=0.0)).dropna()
        for key in table:
            interval = map(float, mean_interval(gaps[key]))
            rows.append(dict(zip(COLUMNS, (policy, *key, table[key].mean(), *interval, run_set.baseline), strict=True)))
    return pd.DataFrame(rows, columns=COLUMNS)
