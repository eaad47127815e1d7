"""Train Stable-Baselines3's PPO with the usual wrappers, and then let `compare` judge it.

Usage: pip install stable-baselines3, then python examples/train_ppo.py [STEPS]

It takes about a minute.
"""

import sys

import gymnasium
import numpy as np
from stable_baselines3 import PPO
from stable_baselines3.common.env_util import make_vec_env
from stable_baselines3.common.vec_env import VecNormalize

import simulator

ENVIRONMENT = "simulator.gym:fareflow/Pricing-v0"
SCENARIO = {"scenario": "small", "overrides": {"fleet.size": 250}}
FIRST_TRAINING_SEED = 10_000  # `compare` scores the agent from seed 1, so training must use other days.
DEFAULT_STEPS = 5000


def rescale_actions(env: gymnasium.Env) -> gymnasium.Env:
    """PPO starts with actions around 0, so it expects a range from -1 to 1."""
    return gymnasium.wrappers.RescaleAction(env, np.float32(-1), np.float32(1))


def train(steps: int) -> PPO:
    envs = make_vec_env(ENVIRONMENT, n_envs=2, env_kwargs=SCENARIO, wrapper_class=rescale_actions)
    model = PPO(
        "MlpPolicy",
        VecNormalize(envs),
        n_steps=96,
        gamma=0.8,
        policy_kwargs={"log_std_init": -1.5},
        seed=FIRST_TRAINING_SEED,
    )
    return model.learn(steps)


def main() -> None:
    steps = int(sys.argv[1]) if len(sys.argv) > 1 else DEFAULT_STEPS
    model = train(steps)
    env = gymnasium.make(ENVIRONMENT, **SCENARIO).unwrapped
    agent = env.as_policy(model)  # The policy applies the wrappers that the model was trained with.
    policies = {"PPO": agent, "mcf": "mcf", "lookahead": "lookahead", "tuned flat": "flat:tuned"}
    comparison = simulator.compare(policies=policies, snapshots=False, **SCENARIO)
    print(comparison.means[["policy", "profit"]].round())
    print(comparison.verdict)


if __name__ == "__main__":
    main()
