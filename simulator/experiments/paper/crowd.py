"""Reproduces the paper's Tables 3 and 4, in which a platform sets wages for crowd workers.

The workers take the place of riders, and tasks take the place of taxis. A wage is a negative price.
"""

import time
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pricing import Linear, Market, Sigmoid, match, optimal_prices
from pricing.evaluation import ProfitEstimate
from pricing.uniform_prices import myerson_prices
from simulator.errors import InputError
from simulator.executors.executor import check_workers, run_all_jobs
from simulator.experiments.paper.judgments import accuracy_by_topic, read_judgments
from simulator.experiments.paper.published import CROWD_COUNTS, CROWD_PROFITS
from simulator.files.storage import check_new_folder
from simulator.progress import Progress
from simulator.report.notebook import notebook_bar
from simulator.results.folders import described_table, save_table
from simulator.scenario.limits import MAX_DRAWS

POLICIES = ("mcf", "mrp", "capped_mrp")  # in the order of the paper's columns
REFERENCE_PRICE_RANGE = (-0.4, -0.1)


class _Setting(NamedTuple):
    """One row of Table 4."""

    worker_chance: float  # the paper's phi: the chance that a worker is in a market
    task_chance: float  # the paper's psi: the chance that a judgment in the data is a task in a market
    curve: str


class _Scores(NamedTuple):
    """The results of all the policies in one setting."""

    profits: np.ndarray  # a row for each market, and a column for each policy
    mean_pricing_seconds: np.ndarray  # one for each policy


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
        seed: The seed of every random draw.
        workers: How many local processes to use. By default, one for each core.
        out: A new or empty folder for the results. Without it, nothing is written.
        progress: Called with a stage's name, the steps done and their total. By default, a bar in notebooks.

    Returns:
        The paper's Tables 3 and 4, with the published figures beside ours.
    """
    check_workers(workers)
    if not 1 <= instances <= MAX_DRAWS or seed < 0:
        raise InputError(f"--instances must be from 1 to {MAX_DRAWS:,}, and --seed must not be negative.")
    if out is not None:
        check_new_folder(Path(out))

    judgment_table = read_judgments(Path(judgments))
    judgments_per_topic = judgment_table.groupby("topic").size().to_numpy()
    topic_accuracy = accuracy_by_topic(judgment_table).to_numpy()
    mean_accuracy = np.tile(topic_accuracy.mean(axis=0), (len(topic_accuracy), 1))
    # The paper describes weights by topic, but its figures match those with each worker's mean. So both are run.
    accuracy_by_weighting = {"worker": mean_accuracy, "topic": topic_accuracy}
    jobs = {}
    for weighting, accuracy in accuracy_by_weighting.items():
        for setting in map(_Setting._make, CROWD_PROFITS):
            jobs[weighting, setting] = partial(_score_setting, accuracy, judgments_per_topic, setting, instances, seed)

    rows = []
    for (weighting, setting), scores in run_all_jobs(jobs, workers, progress).items():
        rows += _build_profit_rows(weighting, setting, scores)
    counts = _tabulate_counts(judgment_table)
    profits = described_table(rows, "crowd", {"judgments": str(judgments), "instances": instances, "seed": seed})
    if out is not None:
        save_table(profits, Path(out), crowd_data=counts)
    return counts, profits


def _score_setting(
    accuracy: np.ndarray, judgments_per_topic: np.ndarray, setting: _Setting, market_count: int, seed: int
) -> _Scores:
    """Draw random markets, and score every policy on each with the same acceptance draws."""
    rng = np.random.default_rng([seed, round(setting.worker_chance * 1e6), round(setting.task_chance * 1e6)])
    profits = np.zeros((market_count, len(POLICIES)))
    pricing_seconds = np.zeros(len(POLICIES))
    for market_index in range(market_count):
        market, acceptance_draws = _draw_market(accuracy, judgments_per_topic, setting, rng)

        began = time.perf_counter()
        exact_prices = optimal_prices(market).prices
        exact_seconds = time.perf_counter() - began
        began = time.perf_counter()
        mrp_prices, capped_mrp_prices = myerson_prices(market)
        uniform_seconds = time.perf_counter() - began
        pricing_seconds += [exact_seconds, uniform_seconds, uniform_seconds]

        prices_by_policy: list[np.ndarray | float] = [exact_prices, mrp_prices, capped_mrp_prices]
        for policy_index, prices in enumerate(prices_by_policy):
            accepted = acceptance_draws < market.curve.acceptance(prices)
            profits[market_index, policy_index] = match(market, prices, accepted).profit
    return _Scores(profits, pricing_seconds / market_count)


def _draw_market(
    accuracy: np.ndarray, judgments_per_topic: np.ndarray, setting: _Setting, rng: np.random.Generator
) -> tuple[Market, np.ndarray]:
    """Return a market, and an acceptance draw for each worker in it. All the tasks of one topic form one resource."""
    tasks_per_topic = rng.binomial(judgments_per_topic, setting.task_chance)
    total_worker_count: int = accuracy.shape[1]
    is_worker_present = rng.random(total_worker_count) < setting.worker_chance
    worker_count = is_worker_present.sum()
    reference_prices = rng.uniform(*REFERENCE_PRICE_RANGE, worker_count)
    acceptance_draws = rng.random(worker_count)
    has_tasks = tasks_per_topic > 0
    weights = accuracy[np.ix_(has_tasks, is_worker_present)]
    market = Market(weights, _build_curve(setting.curve, reference_prices), capacity=tasks_per_topic[has_tasks])
    return market, acceptance_draws


def _build_curve(family: str, reference_prices: np.ndarray) -> Linear | Sigmoid:
    """Return the paper's acceptance curve. The prices are negative, so 1.5 times a price is lower than the price."""
    if family == "linear":
        return Linear(low=1.5 * reference_prices, high=reference_prices)
    return Sigmoid(midpoint=1.25 * reference_prices, scale=0.25 * np.abs(reference_prices) / np.pi)


def _build_profit_rows(weighting: str, setting: _Setting, scores: _Scores) -> list[dict[str, Any]]:
    rows = []
    for policy_index, policy in enumerate(POLICIES):
        estimate = ProfitEstimate.of(scores.profits[:, policy_index])
        row = {
            "phi": setting.worker_chance,
            "psi": setting.task_chance,
            "acceptance": setting.curve,
            "weights": weighting,
            "policy": policy,
            "profit": estimate.mean,
            "paper_profit": CROWD_PROFITS[setting][policy_index],
            "seconds": scores.mean_pricing_seconds[policy_index],
            "standard_error": estimate.standard_error,
        }
        rows.append(row)
    return rows


def _tabulate_counts(judgment_table: pd.DataFrame) -> pd.DataFrame:
    """Build Table 3, which counts what the data hold."""
    our_counts = [len(judgment_table)]
    for column in ("topic", "document", "worker", "label"):
        our_counts.append(judgment_table[column].nunique())
    return pd.DataFrame({"what": list(CROWD_COUNTS), "count": our_counts, "paper_count": list(CROWD_COUNTS.values())})
