"""Runs an agent's Gymnasium wrappers inside a policy.

A wrapper's `step` sends an action down and expects the next observation back. A policy is called the other way round:
it gets an observation and must return an action. So each step is first tried on a copy of the wrappers, which is
interrupted when the action arrives at the bottom. Once the simulator has played that action, the step is repeated with
the observation that followed.
"""

import inspect
import io
import math
import pickle
import random
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from types import ModuleType
from typing import Any

import cloudpickle
import gymnasium
import numpy as np

from simulator.errors import InputError

MAX_DECISIONS_PER_STEP = 10_000  # a wrapper may ask for one area at a time, and a city has at most 2,000 zones
# These change neither observations nor actions. Many of them write files, which a judged run must not do.
PASSIVE_WRAPPERS = {
    "gymnasium": (
        "Autoreset",
        "HumanRendering",
        "NormalizeReward",
        "OrderEnforcing",
        "PassiveEnvChecker",
        "RecordEpisodeStatistics",
        "RecordVideo",
        "RenderCollection",
        "TimeLimit",
    ),
    "stable_baselines3": ("Monitor",),
}

ObservationFilter = Callable[[Any], Any]


class WrapperStack:
    """A copy of an environment's wrappers, which carries observations up to an agent and its actions down.

    Args:
        env: The wrapped environment. It is left as it is.
        filters: Functions that an observation passes through in turn, after the wrappers.
    """

    def __init__(self, env: gymnasium.Env, filters: Sequence[ObservationFilter] = ()) -> None:
        try:
            self._env = _deep_copy(env)
            self._filters = _deep_copy(list(filters))
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(
                f"The environment's wrappers cannot be copied ({error}). "
                "Leave out any wrapper that holds an open file, a lock or a connection."
            ) from error
        for wrapper in _walk_wrappers(self._env):
            if isinstance(wrapper, gymnasium.wrappers.NormalizeObservation):
                wrapper.update_running_mean = False  # the agent must not go on adapting to the day that is scored
        self._seed: int | None = None
        self._is_reset = False
        self._agents_action: Any = None
        self._observations: list[np.ndarray] = []  # those since the agent last acted

    def __deepcopy__(self, memo: dict[int, Any]) -> "WrapperStack":
        return _deep_copy(self)

    def choose_action(self, observation: np.ndarray, ask_agent: Callable[[Any], Any]) -> Any:
        """Return the action that reaches the environment after it has shown this observation."""
        if self._seed is None:
            self._seed = random.getrandbits(32)  # a run seeds this generator, so random wrappers repeat with the run
        self._observations.append(observation)
        for _ in range(MAX_DECISIONS_PER_STEP):
            try:
                wrapped_observation = self._advance_wrappers()
            except _ActionArrived as arrived:
                return arrived.action
            if _holds_nan(wrapped_observation):
                raise ValueError("a wrapper put NaN into the observation. A policy gets no reward to show its agent.")
            for observation_filter in self._filters:
                wrapped_observation = observation_filter(wrapped_observation)
            self._agents_action = ask_agent(wrapped_observation)
        raise ValueError(f"its wrappers took {MAX_DECISIONS_PER_STEP:,} actions and passed none to the environment.")

    def _advance_wrappers(self) -> Any:
        """Return the agent's next observation.

        If the wrappers need an observation that has not come yet, this raises `_ActionArrived` and changes nothing.
        """
        trial = _deep_copy(self._env)
        trial.unwrapped.observations = deque(_deep_copy(self._observations))
        if self._is_reset:
            action = _deep_copy(self._agents_action)  # a wrapper may change it in place
            wrapped_observation = trial.step(action)[0]
        else:
            wrapped_observation = trial.reset(seed=self._seed)[0]
        self._env = trial
        self._is_reset = True
        self._observations = []
        return wrapped_observation


def list_active_wrappers(env: gymnasium.Env) -> list[str]:
    """List the names of the wrappers that may change observations or actions, outermost first."""
    return [type(wrapper).__name__ for wrapper in _walk_wrappers(env) if not _is_passive(wrapper)]


def list_calling_wrappers(env: gymnasium.Env) -> list[str]:
    """List the active wrappers whose `reset` is now calling this environment's `reset`.

    An environment has no link to its wrappers, so they are looked up in the call stack.
    """
    outermost = env
    frame = inspect.currentframe()
    while frame is not None:
        caller = frame.f_locals.get("self") if frame.f_code.co_name == "reset" else None
        if isinstance(caller, gymnasium.Wrapper) and caller.unwrapped is env:
            outermost = caller
        frame = frame.f_back
    return list_active_wrappers(outermost)


class _ActionArrived(BaseException):
    """Interrupts a step. It is no Exception, so that a wrapper's own error handling lets it pass."""

    def __init__(self, action: Any) -> None:
        self.action = action


class _RecordedEnv(gymnasium.Env):
    """Stands in for the real environment below the wrappers, and gives back what the policy has observed."""

    def __init__(self, observation_space: gymnasium.Space, action_space: gymnasium.Space, areas: list[str]) -> None:
        self.observation_space = observation_space
        self.action_space = action_space
        self.areas = areas
        self.observations: deque[np.ndarray] = deque()

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[np.ndarray, dict]:
        if not self.observations:
            raise ValueError("a wrapper began the day again, which a judged run cannot do.")
        super().reset(seed=seed)
        return self.observations.popleft(), {}

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict]:
        if not self.observations:
            raise _ActionArrived(action)
        return self.observations.popleft(), math.nan, False, False, {}  # the accounts are hidden from a policy


class _WrapperPickler(cloudpickle.Pickler):
    """Pickles for this process alone, leaving out the real environment and the passive wrappers."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.shared: list[Any] = []

    def persistent_id(self, value: Any) -> int | None:
        if not isinstance(value, type | ModuleType):
            return None
        self.shared.append(value)  # cloudpickle would rebuild the methods of a class that a script defines
        return len(self.shared) - 1

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, gymnasium.Wrapper):
            if _is_passive(value):
                return gymnasium.Wrapper, (value.env,)
        elif isinstance(value, gymnasium.Env) and hasattr(value, "areas") and not isinstance(value, _RecordedEnv):
            return _RecordedEnv, (value.observation_space, value.action_space, value.areas)
        return super().reducer_override(value)


class _WrapperUnpickler(pickle.Unpickler):
    """Reads what a `_WrapperPickler` wrote, with the classes and modules that it set aside."""

    def __init__(self, content: bytes, shared: list[Any]) -> None:
        super().__init__(io.BytesIO(content))
        self._shared = shared

    def persistent_load(self, position: int) -> Any:
        return self._shared[position]


def _deep_copy(value: Any) -> Any:
    """Make a deep copy that includes closures, in which many wrappers keep the environment below them."""
    content = io.BytesIO()
    pickler = _WrapperPickler(content)
    pickler.dump(value)
    return _WrapperUnpickler(content.getvalue(), pickler.shared).load()


def _walk_wrappers(env: gymnasium.Env) -> Iterator[gymnasium.Wrapper]:
    while isinstance(env, gymnasium.Wrapper):
        yield env
        env = env.env


def _is_passive(wrapper: gymnasium.Wrapper) -> bool:
    kind = type(wrapper)
    library = kind.__module__.partition(".")[0]
    return isinstance(wrapper, gymnasium.RewardWrapper) or kind.__name__ in PASSIVE_WRAPPERS.get(library, ())


def _holds_nan(observation: Any) -> bool:
    if isinstance(observation, dict):
        return any(map(_holds_nan, observation.values()))
    if isinstance(observation, tuple | list):
        return any(map(_holds_nan, observation))
    return isinstance(observation, np.ndarray | np.floating | float) and bool(np.any(observation != observation))
