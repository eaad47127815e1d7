"""Teach a linear agent to price by the cross-entropy method, and then let `compare` judge it.

Usage: python examples/train_agent.py [ROUNDS]

Each round draws some candidate agents at random and lets each play a day. The next round draws its candidates nearer
to the best of them, which are called the elite. The whole script takes a minute or two.
"""

import sys
from dataclasses import dataclass

import gymnasium
import numpy as np

import simulator

ENVIRONMENT = "simulator.gym:fareflow/Pricing-v0"
SCENARIO = {"scenario": "small", "overrides": {"fleet.size": 250}}
FIRST_TRAINING_SEED = 10_000  # `compare` scores the agent from seed 1, so training must use other days.
DEFAULT_ROUNDS = 25
CANDIDATE_COUNT = 16
ELITE_COUNT = 4
WORKER_COUNT = 2
FEATURE_COUNT = 7
FIRST_SPREAD = 0.15


@dataclass(frozen=True)
class LinearAgent:
    """Sets each area's price multiplier to 1 plus a weighted sum of that area's features."""

    weights: np.ndarray

    def __call__(self, observation: np.ndarray) -> np.ndarray:
        # An observation has three numbers about the time, and then six blocks with a number for each area.
        log_hours_left = observation[2]
        idle, waiting, requests, _, stranded, last_multiplier = observation[3:].reshape(6, -1)
        # The features are shifted and scaled so that they are all of a similar size, near zero.
        features = [
            np.ones_like(idle),
            (idle - 3) / 3,
            waiting / 3,
            (requests - 4) / 3,
            stranded / 3,
            last_multiplier - 1,
            np.full_like(idle, log_hours_left) - 0.7,
        ]
        return 1 + self.weights @ features


def play_day(envs: gymnasium.vector.VectorEnv, agents: list[LinearAgent], seed: int) -> np.ndarray:
    """Return each agent's profit. All the agents play the same day, so that luck does not choose among them."""
    observations, _ = envs.reset(seed=[seed] * len(agents))
    profits = np.zeros(len(agents))
    while True:
        actions = [agent(observation) for agent, observation in zip(agents, observations, strict=True)]
        observations, rewards, is_over, _, _ = envs.step(np.array(actions, np.float32))
        profits += rewards
        if is_over.any():
            return profits


def score_candidates(envs: gymnasium.vector.VectorEnv, candidates: np.ndarray, seed: int) -> np.ndarray:
    """Return the profit of each row of weights. As many play at once as there are workers."""
    profits = []
    for batch in candidates.reshape(-1, WORKER_COUNT, FEATURE_COUNT):
        agents = [LinearAgent(weights) for weights in batch]
        profits.extend(play_day(envs, agents, seed))
    return np.array(profits)


def train(rounds: int) -> LinearAgent:
    envs = gymnasium.make_vec(ENVIRONMENT, WORKER_COUNT, vectorization_mode="async", **SCENARIO)
    rng = np.random.default_rng(0)
    mean = np.zeros(FEATURE_COUNT)
    spread = np.full(FEATURE_COUNT, FIRST_SPREAD)
    for round_index in range(rounds):
        candidates = rng.normal(mean, spread, (CANDIDATE_COUNT, FEATURE_COUNT))
        profits = score_candidates(envs, candidates, FIRST_TRAINING_SEED + round_index)
        elite = candidates[np.argsort(-profits)[:ELITE_COUNT]]
        # One day is a noisy test, so the distribution moves only part of the way towards the elite.
        mean = (mean + elite.mean(axis=0)) / 2
        spread = 0.8 * spread + 0.2 * elite.std(axis=0)
        print(f"Round {round_index + 1}: the candidates earned {profits.mean():,.0f} on average")
    envs.close()
    return LinearAgent(mean)


def main() -> None:
    rounds = int(sys.argv[1]) if len(sys.argv) > 1 else DEFAULT_ROUNDS
    agent = train(rounds)
    env = gymnasium.make(ENVIRONMENT, **SCENARIO).unwrapped
    policies = {
        "agent": env.as_policy(agent),
        "untrained": env.as_policy(LinearAgent(np.zeros(FEATURE_COUNT))),
        "mcf": "mcf",
        "lookahead": "lookahead",
        "tuned flat": "flat:tuned",
        "tuned surge": "surge:tuned",
    }
    comparison = simulator.compare(policies=policies, snapshots=False, **SCENARIO)
    profit_differences = comparison.differences.query("metric == 'profit'")
    table = comparison.means[["policy", "profit"]].merge(profit_differences, how="left")
    print(table.iloc[:, :6].round())
    print(comparison.verdict)


if __name__ == "__main__":
    main()
