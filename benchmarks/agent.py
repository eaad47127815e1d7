"""An episode of the Gymnasium environment, beside the simulation in a run of the same day."""

import time
from collections.abc import Iterator

import gymnasium
import numpy as np
from threadpoolctl import threadpool_limits

import simulator
from benchmarks.timing import Row


def measure() -> Iterator[Row]:
    for scenario, turns in (("small", 7), ("oct10", 2)):
        env = gymnasium.make("simulator.gym:fareflow/Pricing-v0", scenario=scenario)
        times = [
            (simulator.run(scenario, "flat:multiplier=1.25").summary["simulation_seconds"], _episode_seconds(env))
            for _ in range(turns)
        ]
        run, episode = map(min, zip(*times, strict=True))
        yield f"an agent's episode of {scenario}", f"{episode:.2f} s, {episode / run:.2f}x the run's simulation"


def _episode_seconds(env: gymnasium.Env) -> float:
    with threadpool_limits(1):
        began, action = time.perf_counter(), np.full(env.action_space.shape, 1.25, np.float32)
        env.reset(seed=1)
        while not env.step(action)[2]:
            pass
        return time.perf_counter() - began
