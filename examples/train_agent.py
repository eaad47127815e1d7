"""Teach a linear agent to price by the cross-entropy method, then let `compare` judge it. Takes a few minutes.

Usage: python examples/train_agent.py [ROUNDS]
"""

import sys
from dataclasses import dataclass

import gymnasium
import numpy as np

import simulator

ENVIRONMENT = "simulator.gym:fareflow/Pricing-v0"
SCENARIO = {"scenario": "small", "overrides": {"fleet.size": 250}}
CANDIDATES, ELITE, WORKERS = 16, 4, 2
FIRST_TRAINING_SEED = 10_000  # `compare` scores seed 1


@dataclass(frozen=True)
class LinearAgent:
    weights: np.ndarray

    def __call__(self, observation: np.ndarray) -> np.ndarray:
        idle, waiting, requests, _, stranded, last = observation[3:].reshape(6, -1)
        hours_left = np.full_like(last, observation[2])
        features = [
            np.ones_like(last),
            (idle - 3) / 3,
            waiting / 3,
            (requests - 4) / 3,
            stranded / 3,
            last - 1,
            hours_left - 0.7,
        ]
        return 1 + self.weights @ features


def profits(envs: gymnasium.vector.VectorEnv, agents: list[LinearAgent], seed: int) -> np.ndarray:
    """All agents play the same day, so that luck does not choose among them."""
    observations, _ = envs.reset(seed=[seed] * len(agents))
    totals, is_over = np.zeros(len(agents)), np.zeros(1, bool)
    while not is_over.any():
        actions = np.array([agent(seen) for agent, seen in zip(agents, observations, strict=True)], np.float32)
        observations, rewards, is_over, _, _ = envs.step(actions)
        totals += rewards
    return totals


def train(rounds: int) -> LinearAgent:
    envs = gymnasium.make_vec(ENVIRONMENT, WORKERS, vectorization_mode="async", **SCENARIO)
    rng, mean, spread = np.random.default_rng(0), np.zeros(7), np.full(7, 0.15)
    for number in range(rounds):
        weights = rng.normal(mean, spread, (CANDIDATES, len(mean)))
        batches = ([LinearAgent(each) for each in batch] for batch in weights.reshape(-1, WORKERS, len(mean)))
        earned = np.concatenate([profits(envs, batch, FIRST_TRAINING_SEED + number) for batch in batches])
        elite = weights[np.argsort(-earned)[:ELITE]]
        mean, spread = (mean + elite.mean(axis=0)) / 2, 0.8 * spread + 0.2 * elite.std(axis=0)
        print(f"Round {number + 1}: the candidates earned {earned.mean():,.0f} on average")
    envs.close()
    return LinearAgent(mean)


if __name__ == "__main__":
    agent = train(int(sys.argv[1]) if sys.argv[1:] else 25)
    env = gymnasium.make(ENVIRONMENT, **SCENARIO).unwrapped
    rivals = {"mcf": "mcf", "lookahead": "lookahead", "tuned flat": "flat:tuned", "tuned surge": "surge:tuned"}
    policies = {"agent": env.as_policy(agent), "untrained": env.as_policy(LinearAgent(np.zeros(7))), **rivals}
    comparison = simulator.compare(policies=policies, snapshots=False, **SCENARIO)
    print(
        comparison.means[["policy", "profit"]]
        .merge(comparison.differences.query("metric == 'profit'"), "left")
        .iloc[:, :6]
        .round()
    )
    print(comparison.verdict)
