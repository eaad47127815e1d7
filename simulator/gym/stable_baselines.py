"""Takes from a Stable-Baselines3 model and its vector environment what is needed to run the model as a policy.

The library is never imported. Its objects are recognised by their attributes.
"""

import copy
import logging
import pickle
from functools import partial
from typing import Any

import cloudpickle
import gymnasium
import numpy as np

from simulator.errors import InputError
from simulator.gym.wrappers import ObservationFilter

PASSIVE_VECTOR_WRAPPERS = ("VecCheckNan", "VecMonitor", "VecVideoRecorder")
# A model's `save` leaves these out too. They hold running days, open files and large buffers.
TRAINING_ATTRIBUTES = ("env", "_vec_normalize_env", "_logger", "replay_buffer", "rollout_buffer")


def is_model(agent: Any) -> bool:
    return all(hasattr(agent, name) for name in ("predict", "get_env", "observation_space", "action_space"))


def is_vector_env(env: Any) -> bool:
    return hasattr(env, "env_is_wrapped")


def detach_model(model: Any) -> Any:
    """Return a copy of the model that can predict, be copied again for each run, and travel to a worker."""
    detached = copy.copy(model)
    for name in TRAINING_ATTRIBUTES:
        vars(detached).pop(name, None)
    # After training, the network holds tensors that `deepcopy` refuses and pickling turns into plain ones.
    return pickle.loads(cloudpickle.dumps(detached))


def check_model_fits(model: Any, env: Any) -> None:
    """Refuse a model whose spaces are not the environment's, and warn if its VecNormalize is missing.

    A model that was loaded without its environment shows only these signs of the wrappers that it had.
    """
    for name in ("observation_space", "action_space"):
        model_space = getattr(model, name)
        env_space = getattr(env, name)
        if model_space != env_space:
            raise InputError(
                f"The model's {name} is {_describe_space(model_space)}, and the environment's is "
                f"{_describe_space(env_space)}. Give `as_policy` an `env` with the model's wrappers and areas."
            )
    if _was_normalised(model) and not any(map(_is_normaliser, _list_vector_wrappers(env))):
        logging.getLogger("simulator").warning(
            "The model was trained with VecNormalize, and will be judged without it. "
            "Use `as_policy(model, env=VecNormalize.load(path, vector_env))`."
        )


def split_vector_env(vector_env: Any, unwrapped: gymnasium.Env) -> tuple[gymnasium.Env, list[ObservationFilter]]:
    """Return one of its environments, and the filters that its vector wrappers apply, innermost first."""
    filters: list[ObservationFilter] = []
    for layer in _list_vector_wrappers(vector_env):
        if _is_normaliser(layer):
            filters.insert(0, partial(_normalise, pickle.dumps(layer)))
        elif "stacked_obs" in vars(layer):
            filters.insert(0, _FrameStack(layer.stacked_obs, layer.num_envs))
        elif type(layer).__name__ not in PASSIVE_VECTOR_WRAPPERS:
            raise InputError(
                f"An agent cannot be judged through {type(layer).__name__}. Of the vector wrappers that change what "
                "it sees, only VecNormalize and VecFrameStack work. Write this one as a Gymnasium wrapper."
            )
    innermost = vector_env.unwrapped
    if hasattr(innermost, "envs"):
        return innermost.envs[0], filters
    if _has_remote_wrappers(innermost, unwrapped):
        raise InputError(
            f"The wrappers inside a {type(innermost).__name__} live in other processes, and cannot be copied. "
            "Build the same environment as a DummyVecEnv, and give that to `as_policy` as `env`."
        )
    return unwrapped, filters


class _FrameStack:
    """Stacks one environment's observations with the buffer of a VecFrameStack, which has a row for each of many."""

    def __init__(self, stacked_observations: Any, env_count: int) -> None:
        self._stacked = stacked_observations
        self._env_count = env_count
        self._is_reset = False

    def __call__(self, observation: Any) -> Any:
        if isinstance(observation, dict):
            stacks = self._stack({key: self._repeat(part) for key, part in observation.items()})
            return {key: rows[0] for key, rows in stacks.items()}
        return self._stack(self._repeat(observation))[0]

    def _repeat(self, observation: np.ndarray) -> np.ndarray:
        return np.stack([observation] * self._env_count)

    def _stack(self, rows: Any) -> Any:
        if not self._is_reset:
            self._is_reset = True
            return self._stacked.reset(rows)
        is_done = np.zeros(self._env_count, bool)
        infos: list[dict[str, Any]] = [{} for _ in range(self._env_count)]
        stacks, _ = self._stacked.update(rows, is_done, infos)
        return stacks


def _was_normalised(model: Any) -> bool:
    """Tell whether the model was trained with VecNormalize.

    A saved model keeps its last observations, both as it saw them and as they were before VecNormalize.
    """
    if getattr(model, "_last_original_obs", None) is None:
        return False
    if not hasattr(model, "replay_buffer"):
        return True
    # An off-policy model keeps both in any case. But only normalising takes an observation out of its space.
    last_observations = getattr(model, "_last_obs", None)
    return isinstance(last_observations, np.ndarray) and last_observations[0] not in model.observation_space


def _is_normaliser(layer: Any) -> bool:
    return hasattr(type(layer), "normalize_obs")  # an instance would also answer for the wrappers inside it


def _normalise(pickled_normaliser: bytes, observation: Any) -> Any:
    """A VecNormalize is kept as bytes, because one that has been unpickled cannot be pickled again."""
    return pickle.loads(pickled_normaliser).normalize_obs(observation)


def _list_vector_wrappers(env: Any) -> list[Any]:
    """List the vector wrappers, outermost first. Each is wrapped around its attribute `venv`."""
    layers = []
    while "venv" in vars(env):
        layers.append(env)
        env = env.venv
    return layers


def _has_remote_wrappers(remote_env: Any, unwrapped: gymnasium.Env) -> bool:
    """Tell whether environments in other processes have other spaces than the bare one, or a usual kind of wrapper."""
    if remote_env.observation_space != unwrapped.observation_space or remote_env.action_space != unwrapped.action_space:
        return True
    if getattr(remote_env, "closed", False):
        return False
    kinds = (gymnasium.ObservationWrapper, gymnasium.ActionWrapper)
    return any(any(remote_env.env_is_wrapped(kind)) for kind in kinds)


def _describe_space(space: gymnasium.Space) -> str:
    if isinstance(space, gymnasium.spaces.Box):
        return f"a Box of shape {space.shape} from {space.low.min():g} to {space.high.max():g}"
    return f"a {type(space).__name__}"
