"""Measure how often a verdict names a winner, for the manual's table of false winners.

Usage: python -m scripts.false_winners

Each trial draws its days from a *pool*, which is an array of totals by day, policy and metric. The two policies in a
pool have equal means, so any winner is a false one until a real difference is added. The pool of simulated days comes
from two different policies, with the gap between their means taken out. Its days therefore keep their real shape.

Each *user* below is one way to use the verdicts. It returns whether that user was ever told of a winner.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

import simulator
from simulator.analysis.ranking import Ranking, replications_needed
from simulator.analysis.run_set import RunSet
from simulator.report.tiles import USUAL_METRICS, build_tiles

SCENARIO = {
    "date": "2019-10-10",
    "start": "18:00",
    "end": "18:30",
    "boroughs": ["Manhattan"],
    "demand_scale": 0.03,
    "window_seconds": 60,
    "fleet": 90,
    "seed": 3001,
}
POLICIES = ("mcf", "flat:multiplier=1.2")
METRICS = list(USUAL_METRICS)
PROFIT = 0  # The position of profit in METRICS.
POOL_DAYS = 2000
TRIALS = 1000
FIRST_DAYS = 10
MAX_DAYS = 500
SWEPT_CASES = 20
# A deviation is the standard deviation of the difference between the policies' profits on one day.
PRECISIONS_IN_DEVIATIONS = (1.0, 0.7, 0.5, 0.35)
REAL_DIFFERENCES_IN_DEVIATIONS = (0.0, 0.5, 1.0)

User = Callable[[np.ndarray, np.random.Generator], bool]


def simulate_pool() -> np.ndarray:
    runs = simulator.compare(SCENARIO, POLICIES, replications=POOL_DAYS, snapshots=False).runs
    pool = np.stack([runs.loc[runs["policy"] == name, METRICS].to_numpy() for name in POLICIES], axis=1)
    return pool - pool.mean(axis=0) + pool.mean(axis=(0, 1))


def draw_normal_pool() -> np.ndarray:
    pool = np.random.default_rng(0).normal(size=(10 * POOL_DAYS, len(POLICIES), len(METRICS)))
    return 100 + pool - pool.mean(axis=0)


def difference_deviation(pool: np.ndarray) -> float:
    return float(np.std(pool[:, 0, PROFIT] - pool[:, 1, PROFIT]))


def build_run_set(days: np.ndarray) -> RunSet:
    """Return some days of a pool as if they were the finished runs of a comparison."""
    runs_by_policy = {name: {} for name in POLICIES}
    for replication, day in enumerate(days.tolist()):
        for name, totals in zip(POLICIES, day, strict=True):
            runs_by_policy[name][replication] = {"totals": dict(zip(METRICS, totals, strict=True))}
    return RunSet(scenario={"start": "18:00", "end": "18:30"}, demand={}, entered=runs_by_policy)


def looks_once(pool: np.ndarray, rng: np.random.Generator) -> bool:
    """This user reads the verdict of ten days."""
    run_set = build_run_set(rng.choice(pool, FIRST_DAYS))
    return Ranking.of(run_set).is_clear_win


def refines_four_times(pool: np.ndarray, rng: np.random.Generator) -> bool:
    """This user looks at ten days, and follows the advice to ask for a finer precision until somebody wins."""
    days = rng.choice(pool, MAX_DAYS)
    day_count = FIRST_DAYS
    run_set = build_run_set(days[:day_count])
    for deviations in PRECISIONS_IN_DEVIATIONS:
        if Ranking.of(run_set).is_clear_win:
            return True
        precision = deviations * difference_deviation(pool) / pool[:, 0, PROFIT].mean()
        run_set = replace(run_set, first_stage=FIRST_DAYS)
        while True:
            days_needed = min(replications_needed(run_set, precision), MAX_DAYS)
            if days_needed <= day_count:
                break
            day_count = days_needed
            run_set = replace(build_run_set(days[:day_count]), first_stage=FIRST_DAYS)
    return Ranking.of(run_set).is_clear_win


def sweeps(pool: np.ndarray, rng: np.random.Generator) -> bool:
    """This user reads the verdict of every case in a sweep."""
    for _ in range(SWEPT_CASES):
        run_set = replace(build_run_set(rng.choice(pool, FIRST_DAYS)), case_count=SWEPT_CASES)
        if Ranking.of(run_set).is_clear_win:
            return True
    return False


def reads_the_tiles(pool: np.ndarray, rng: np.random.Generator) -> bool:
    """This user reads every tile at the top of the report. Each tile judges another metric."""
    _, tiles = build_tiles(build_run_set(rng.choice(pool, FIRST_DAYS)))
    return any(tile.judgement for tile in tiles)


def measure_winner_share(user: User, pool: np.ndarray, real_difference_in_deviations: float) -> float:
    """Return the share of trials with a winner, once the first policy's profit is raised by a real difference."""
    shifted_pool = pool.copy()
    shifted_pool[:, 0, PROFIT] += real_difference_in_deviations * difference_deviation(pool)
    rng = np.random.default_rng(1)
    return np.mean([user(shifted_pool, rng) for _ in range(TRIALS)])


def main() -> None:
    users: list[User] = [looks_once, refines_four_times, sweeps, reads_the_tiles]
    print("Share of trials with a winner, where the real difference in profit is this many deviations of a day's:")
    print(f"{'':32}" + "".join(f"{deviations:8g}" for deviations in REAL_DIFFERENCES_IN_DEVIATIONS))
    pools = {"normal": draw_normal_pool(), "simulated": simulate_pool()}
    for pool_name, pool in pools.items():
        for user in users:
            shares = [measure_winner_share(user, pool, deviations) for deviations in REAL_DIFFERENCES_IN_DEVIATIONS]
            print(f"{pool_name:11}{user.__name__:21}" + "".join(f"{share:8.1%}" for share in shares), flush=True)


if __name__ == "__main__":
    main()
