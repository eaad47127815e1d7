"""What a field experiment estimated, beside the truth."""

from typing import Any

import numpy as np
import pandas as pd

from simulator.analysis.intervals import mean_interval
from simulator.analysis.run_set import RunSet


def experiment_bias(run_set: RunSet) -> pd.DataFrame:
    """One row: what the field experiment estimated, beside the paired truth of the same days."""
    estimates = pd.Series({number: run["estimate"] for number, run in run_set.experiments.items()}, dtype=np.float64)
    if estimates.empty:
        return pd.DataFrame()
    baseline, policy = run_set.entered  # the experiment's two arms, even if the first has no paired runs
    pairs = run_set.paired(policy, baseline).join(estimates.rename("estimate"), how="inner").dropna().sort_index()
    truth = pairs["policy"] - pairs["other"]
    row: dict[str, Any] = {"policy": policy, "baseline": baseline, "replications": len(pairs)}
    for name, values in (
        ("true_effect", truth),
        ("estimate", pairs["estimate"]),
        ("bias", pairs["estimate"] - truth),
    ):
        row |= dict(zip((name, f"{name}_low", f"{name}_high"), map(float, mean_interval(values)), strict=True))
    return pd.DataFrame([row | {"spread": single_estimates(run_set).std(), "paired_spread": truth.std()}])


def single_estimates(run_set: RunSet) -> pd.Series:
    """What a platform would see: each day's estimate under one assignment of the arms."""
    days = [run.get("estimates", [run["estimate"]]) for run in run_set.experiments.values()]
    return pd.Series([estimate for day in days for estimate in day], dtype=np.float64).dropna()
