"""Who gains and who pays, by where riders are picked up."""

import pandas as pd

from simulator.results.lineup import Lineup
from simulator.results.statistics import mean_interval

COLUMNS = ("policy", "region", "metric", "mean", "difference", "low", "high", "baseline")


def by_region(lineup: Lineup) -> pd.DataFrame:
    """Each contender's means, and its paired differences from the baseline."""
    tables = {
        policy: pd.DataFrame(
            [
                {(region, name): value for region, sums in run["regions"].items() for name, value in sums.items()}
                for run in lineup.profiles[policy].values()
            ],
            index=list(lineup.profiles[policy]),
        )
        for policy in lineup.having("regions")
    }
    rows = []
    for policy, table in tables.items():
        gaps = (table - tables[lineup.baseline].reindex(columns=table.columns, fill_value=0.0)).dropna()
        for key in table:
            interval = map(float, mean_interval(gaps[key]))
            rows.append(dict(zip(COLUMNS, (policy, *key, table[key].mean(), *interval, lineup.baseline), strict=True)))
    return pd.DataFrame(rows, columns=COLUMNS)
