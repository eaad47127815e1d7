"""A trained agent as a pricing policy. It needs no Gymnasium, so a worker without that library can run it."""

import inspect
import logging
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from pricing.policies import Window
from simulator.operations.area_pricing import HIGHEST_MULTIPLIER, LOWEST_MULTIPLIER, AreaPricing
from simulator.time.clock import clock_text

ROUNDING = 1e-5  # an action that was rescaled in single precision can miss the range by a little


class Wrappers(Protocol):
    """The wrappers that stood between an agent and its environment in training."""

    def choose_action(self, observation: np.ndarray, ask_agent: Callable[[Any], Any]) -> Any:
        """Pass the observation out through the wrappers to the agent, and pass its action back in."""
        ...


class AgentPolicy(AreaPricing):
    """A pricing policy that asks a trained agent for new multipliers at the start of each step.

    The agent is asked through the wrappers that it was trained with. A recurrent agent keeps its memory.
    """

    def __init__(
        self, agent: Any, area_of_zone: np.ndarray, step_seconds: float, wrappers: Wrappers | None = None
    ) -> None:
        super().__init__(area_of_zone)
        self._agent = agent
        self._wrappers = wrappers
        self._step_seconds = step_seconds
        self._step = -1
        self._memory: Any = None
        self._is_episode_start = True
        self._has_warned = False

    def prices(self, window: Window) -> np.ndarray:
        self._check_areas(window)
        step = int(window.index * window.window_seconds / self._step_seconds + 1e-9)
        if window.is_snapshot or step != self._step:
            self._step = step
            action = self._choose_action()
            self.act(action)
            if not self._has_warned and is_out_of_range(action):
                self._warn_of_range(action, window)
        return super().prices(window)

    def _check_areas(self, window: Window) -> None:
        has_same_zones = len(window.zone_position_km) == len(self._area_of_zone)
        if not has_same_zones or (self._area_of_zone[window.riders.origin_zone] < 0).any():
            raise ValueError("its environment had other zones or regions. Make the environment from this scenario.")

    def _choose_action(self) -> Any:
        if self._wrappers is None:
            return self._ask_agent(self.observation())
        return self._wrappers.choose_action(self.observation(), self._ask_agent)

    def _ask_agent(self, observation: Any) -> Any:
        if not hasattr(self._agent, "predict"):
            return self._agent(observation)
        memory = {"state": self._memory, "episode_start": np.array([self._is_episode_start])}
        keywords = _filter_keywords(self._agent.predict, memory)
        answer = self._agent.predict(observation, deterministic=True, **keywords)
        self._is_episode_start = False
        if len(answer) > 1:
            self._memory = answer[1]
        return answer[0]

    def _warn_of_range(self, action: Any, window: Window) -> None:
        self._has_warned = True
        logging.getLogger("simulator").warning(
            "At %s the agent's action was %s, which is outside the range of %g to %g and was clipped. Later ones in "
            "this run are not reported. If the agent was trained with wrappers, use `as_policy(agent, env=env)`.",
            clock_text(window.time_seconds),
            np.array2string(np.asarray(action, np.float64), precision=3, threshold=8),
            LOWEST_MULTIPLIER,
            HIGHEST_MULTIPLIER,
        )


def is_out_of_range(action: Any) -> bool:
    """Return whether any multiplier of the action will be clipped."""
    multipliers = np.asarray(action, np.float64)
    return bool(multipliers.min() < LOWEST_MULTIPLIER - ROUNDING or multipliers.max() > HIGHEST_MULTIPLIER + ROUNDING)


def _filter_keywords(function: Callable[..., Any], keywords: dict[str, Any]) -> dict[str, Any]:
    """Return the keywords that the function takes. A model without a memory may take no `state`."""
    parameters = inspect.signature(function).parameters
    if any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values()):
        return keywords
    return {name: value for name, value in keywords.items() if name in parameters}
