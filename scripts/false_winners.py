"""Measures how often verdicts find a winner, for the table in docs/replications.md: python -m scripts.false_winners

Each trial draws its days from a pool. The pool of simulated days holds two different policies, with the gap between
their means taken out, so the days keep their real shape.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

import simulator
from simulator.analysis.ranking import Ranking, replications_needed
from simulator.analysis.run_set import RunSet
from simulator.report.headline import WHOSE, headline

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
METRICS = list(WHOSE)
POOL_DAYS = 2000
TRIALS = 1000
FIRST_DAYS = 10
MOST_DAYS = 500
SWEPT_CASES = 20
PRECISIONS_IN_DEVIATIONS = (1.0, 0.7, 0.5, 0.35)  # of one day's difference
REAL_DIFFERENCES_IN_DEVIATIONS = (0.0, 0.5, 1.0)

# A pool is an array by day, policy and metric. A user returns whether they were ever told of a winner.
User = Callable[[np.ndarray, np.random.Generator], bool]


def simulated_pool() -> np.ndarray:
    runs = simulator.compare(SCENARIO, POLICIES, replications=POOL_DAYS, snapshots=False).runs
    pool = np.stack([runs.loc[runs["policy"] == name, METRICS].to_numpy() for name in POLICIES], axis=1)
    return pool - pool.mean(axis=0) + pool.mean(axis=(0, 1))


def normal_pool() -> np.ndarray:
    pool = np.random.default_rng(0).normal(size=(10 * POOL_DAYS, len(POLICIES), len(METRICS)))
    return 100 + pool - pool.mean(axis=0)


def gap_deviation(pool: np.ndarray) -> float:
    return float(np.std(pool[:, 0, 0] - pool[:, 1, 0]))


def run_set_of(days: np.ndarray) -> RunSet:
    entered = {
        name: {number: {"totals": dict(zip(METRICS, day[at], strict=True))} for number, day in enumerate(days.tolist())}
        for at, name in enumerate(POLICIES)
    }
    return RunSet(scenario={}, demand={}, entered=entered)


def looks_once(pool: np.ndarray, rng: np.random.Generator) -> bool:
    return Ranking.of(run_set_of(rng.choice(pool, FIRST_DAYS))).is_clear_win


def refines_four_times(pool: np.ndarray, rng: np.random.Generator) -> bool:
    """Looks at ten days, and follows the verdict's advice to ask for a finer precision until somebody wins."""
    days = rng.choice(pool, MOST_DAYS)
    run_set = run_set_of(days[:FIRST_DAYS])
    count = FIRST_DAYS
    for deviations in PRECISIONS_IN_DEVIATIONS:
        if Ranking.of(run_set).is_clear_win:
            return True
        precision = deviations * gap_deviation(pool) / pool[:, 0, 0].mean()
        run_set = replace(run_set, first_stage=FIRST_DAYS)
        while (needed := min(replications_needed(run_set, precision), MOST_DAYS)) > count:
            count = needed
            run_set = replace(run_set_of(days[:count]), first_stage=FIRST_DAYS)
    return Ranking.of(run_set).is_clear_win


def sweeps(pool: np.ndarray, rng: np.random.Generator) -> bool:
    cases = (replace(run_set_of(rng.choice(pool, FIRST_DAYS)), case_count=SWEPT_CASES) for _ in range(SWEPT_CASES))
    return any(Ranking.of(case).is_clear_win for case in cases)


def reads_the_tiles(pool: np.ndarray, rng: np.random.Generator) -> bool:
    _, tiles = headline(run_set_of(rng.choice(pool, FIRST_DAYS)))
    return any(tile.judgement for tile in tiles)


def main() -> None:
    users: list[User] = [looks_once, refines_four_times, sweeps, reads_the_tiles]
    print("Share of trials with a winner, where the real difference in profit is this many deviations of a day's:")
    print(f"{'':32}" + "".join(f"{each:8g}" for each in REAL_DIFFERENCES_IN_DEVIATIONS))
    for kind, pool in (("normal", normal_pool()), ("simulated", simulated_pool())):
        for user in users:
            shares = []
            for deviations in REAL_DIFFERENCES_IN_DEVIATIONS:
                shifted = pool.copy()
                shifted[:, 0, 0] += deviations * gap_deviation(pool)
                rng = np.random.default_rng(1)
                shares.append(np.mean([user(shifted, rng) for _ in range(TRIALS)]))
            print(f"{kind:11}{user.__name__:21}" + "".join(f"{share:8.1%}" for share in shares), flush=True)


if __name__ == "__main__":
    main()
