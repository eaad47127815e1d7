"""Tables 3 and 4: setting wages for crowd workers."""

import time
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from pricing import Linear, Market, Sigmoid, match, optimal_prices
from pricing.evaluation import ProfitEstimate
from pricing.uniform_prices import myerson_prices
from simulator.errors import InputError
from simulator.executors.choosing import all_results, check_workers
from simulator.experiments.paper.judgments import accuracy_by_topic, read_judgments
from simulator.experiments.paper.published import CROWD_COUNTS, CROWD_PROFITS
from simulator.files.storage import check_new_folder
from simulator.progress import Progress
from simulator.report.notebook import notebook_bar
from simulator.results.folders import described_table, save_table
from simulator.scenario.limits import MAX_DRAWS

POLICIES = ("mcf", "mrp", "capped_mrp")
CURVES = {
    "linear": lambda q: Linear(low=1.5 * q, high=q),
    "sigmoid": lambda q: Sigmoid(midpoint=1.25 * q, scale=0.25 * np.abs(q) / np.pi),
}


def reproduce_crowd(
    judgments: str | Path,
    *,
    instances: int = 1000,
    seed: int = 1,
    workers: int | None = None,
    out: str | Path | None = None,
    progress: Progress = notebook_bar,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rerun the paper's crowd-sourcing experiment.

    Args:
        judgments: Your copy of trec-rf10-data.txt.
        instances: How many markets are drawn for each setting.
        seed: It fixes every draw.
        workers: How many local processes. By default, one for each core.
        out: A new or empty folder for the results. Without it, nothing is written.
        progress: Called with a stage's name, the steps done and their total. By default, a bar in notebooks.

    Returns:
        Its Tables 3 and 4, with the paper's figures beside ours.
    """
    check_workers(workers)
    if not 1 <= instances <= MAX_DRAWS or seed < 0:
        raise InputError(f"--instances must be from 1 to {MAX_DRAWS:,}, and --seed must not be negative.")
    if out is not None:
        check_new_folder(Path(out))
    table = read_judgments(Path(judgments))
    by_topic, rows_by_topic = accuracy_by_topic(table).to_numpy(), table.groupby("topic").size().to_numpy()
    weightings = {"worker": np.tile(by_topic.mean(axis=0), (len(by_topic), 1)), "topic": by_topic}
    jobs = {
        (weighting, *setting): partial(_simulate, weights, rows_by_topic, *setting, instances, seed)
        for weighting, weights in weightings.items()
        for setting in CROWD_PROFITS
    }
    rows = []
    for (weighting, phi, psi, curve), (profits, seconds) in all_results(jobs, workers, progress).items():
        for column, policy in enumerate(POLICIES):
            estimate, published = ProfitEstimate.of(profits[:, column]), CROWD_PROFITS[phi, psi, curve][column]
            where = {"phi": phi, "psi": psi, "acceptance": curve, "weights": weighting, "policy": policy}
            measured = {"seconds": seconds[column], "standard_error": estimate.standard_error}
            rows.append(where | {"profit": estimate.mean, "paper_profit": published} | measured)
    ours = [len(table), *(table[name].nunique() for name in ("topic", "document", "worker", "label"))]
    counts = pd.DataFrame({"what": list(CROWD_COUNTS), "count": ours, "paper_count": list(CROWD_COUNTS.values())})
    profit_table = described_table(rows, "crowd", {"judgments": str(judgments), "instances": instances, "seed": seed})
    if out is not None:
        save_table(profit_table, Path(out), crowd_data=counts)
    return counts, profit_table


def _simulate(
    accuracy: np.ndarray, rows_by_topic: np.ndarray, phi: float, psi: float, curve: str, instances: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Profits by (instance, policy), and each policy's mean pricing time. Tasks of one topic are one resource."""
    rng = np.random.default_rng([seed, round(phi * 1e6), round(psi * 1e6)])
    profits, seconds = np.zeros((instances, len(POLICIES))), np.zeros(len(POLICIES))
    for instance in range(instances):
        tasks, is_active = rng.binomial(rows_by_topic, psi), rng.random(len(accuracy.T)) < phi
        wages, draws = rng.uniform(-0.4, -0.1, is_active.sum()), rng.random(is_active.sum())
        market = Market(accuracy[np.ix_(tasks > 0, is_active)], CURVES[curve](wages), capacity=tasks[tasks > 0])
        began = time.perf_counter()
        exact = optimal_prices(market).prices
        between = time.perf_counter()
        uniform = myerson_prices(market)
        seconds += between - began, *[time.perf_counter() - between] * 2
        profits[instance] = [match(market, x, draws < market.curve.acceptance(x)).profit for x in (exact, *uniform)]
    return profits, seconds / instances
