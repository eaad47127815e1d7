"""Times an episode of the Gymnasium environment, beside the simulation in an ordinary run of the same day."""

import time
from collections.abc import Iterator

import gymnasium
import numpy as np
from threadpoolctl import threadpool_limits

import simulator
from benchmarks.timing import Row

TURNS_BY_SCENARIO = {"small": 7, "oct10": 2}
MULTIPLIER = 1.25


def measure() -> Iterator[Row]:
    for scenario, turns in TURNS_BY_SCENARIO.items():
        env = gymnasium.make("simulator.gym:fareflow/Pricing-v0", scenario=scenario)
        run_seconds = []
        episode_seconds = []
        for _ in range(turns):
            result = simulator.run(scenario, f"flat:multiplier={MULTIPLIER}")
            run_seconds.append(result.summary["simulation_seconds"])
            episode_seconds.append(_time_episode(env))
        ratio = min(episode_seconds) / min(run_seconds)
        yield f"an agent's episode of {scenario}", f"{min(episode_seconds):.2f} s, {ratio:.2f}x the run's simulation"


def _time_episode(env: gymnasium.Env) -> float:
    action = np.full(env.action_space.shape, MULTIPLIER, np.float32)
    with threadpool_limits(1):
        start = time.perf_counter()
        env.reset(seed=1)
        is_over = False
        while not is_over:
            _, _, is_over, _, _ = env.step(action)
        return time.perf_counter() - start
