"""The bias of a field experiment, in which two policies share one fleet.

The experiment estimates how much more profit one policy earns than the other. The simulator also knows the true
effect, because it runs each policy alone on the same days.
"""

import numpy as np
import pandas as pd

from simulator.analysis.intervals import mean_interval
from simulator.analysis.run_set import RunSet


def experiment_bias(run_set: RunSet) -> pd.DataFrame:
    """Return a table of one row with the true effect, the estimate and the bias. It is empty without an experiment."""
    if not run_set.experiments:
        return pd.DataFrame()
    by_replication = {replication: run["estimate"] for replication, run in run_set.experiments.items()}
    estimates = pd.Series(by_replication, dtype=np.float64, name="estimate")
    # These are the experiment's two arms. `run_set.baseline` would skip the first arm if its own runs all failed.
    baseline, contender = run_set.entered
    days = run_set.paired_totals(contender, baseline).join(estimates, how="inner").dropna().sort_index()
    true_effects = days["contender"] - days["other"]
    row = {
        "policy": contender,
        "baseline": baseline,
        "replications": len(days),
        **mean_interval(true_effects).as_columns("true_effect"),
        **mean_interval(days["estimate"]).as_columns("estimate"),
        **mean_interval(days["estimate"] - true_effects).as_columns("bias"),
        "spread": single_estimates(run_set).std(),
        "paired_spread": true_effects.std(),
    }
    return pd.DataFrame([row])


def single_estimates(run_set: RunSet) -> pd.Series:
    """Return the estimates that a real platform could see. Each is from one day and one assignment of the arms."""
    estimates = []
    for run in run_set.experiments.values():
        estimates.extend(run.get("estimates", [run["estimate"]]))
    return pd.Series(estimates, dtype=np.float64).dropna()
