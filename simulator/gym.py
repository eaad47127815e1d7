"""A Gymnasium environment that steps the simulator, and a way to enter a trained agent as a policy."""

from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from simulator.clock import MINUTE_SECONDS
from simulator.engine.simulation import Simulation
from simulator.errors import InputError, extra
from simulator.experiments.fleet_sizing import with_fleet_sized
from simulator.operations.area_pricing import (
    CITY_FIGURES,
    HIGHEST_MULTIPLIER,
    LARGEST_FIGURE,
    LOWEST_MULTIPLIER,
    AgentPolicy,
    AreaPricing,
)
from simulator.plugins.contenders import Contender
from simulator.plugins.plugin import load_plugin
from simulator.plugins.training import trained
from simulator.progress import silent
from simulator.results.accounts import Accounts
from simulator.results.ledger import Ledger
from simulator.results.takings import Takings
from simulator.scenario.loading import ScenarioSource, load_scenario
from simulator.world.day import Day
from simulator.world.loading import load_world
from simulator.world.seeds import Seeds
from simulator.world.world import World

if TYPE_CHECKING:
    import gymnasium
else:
    gymnasium = extra("gymnasium", "gym", "The environment")

__all__ = ["PricingEnv"]

MAX_STEP_MINUTES = 1440
FIRST_DRAWN_SEED = 2**32  # so that an episode without a seed is never a day that anybody scores


class PricingEnv(gymnasium.Env[np.ndarray, np.ndarray]):
    """One run of a scenario, in which an agent sets a price multiplier for each area. See docs/agents.md.

    Args:
        scenario: A YAML file, a bundled name or a dictionary. Its `policy` is ignored.
        overrides: Scenario keys to change, with dots for nested ones.
        step_minutes: How long each action holds: a whole number of the scenario's windows.
        areas: "regions", "zones", or a dictionary from each area's name to its zone ids.
        render_mode: Only None.

    Attributes:
        areas: The areas' names, in the order of an action's multipliers.
    """

    def __init__(
        self,
        scenario: ScenarioSource = "small",
        overrides: Mapping[str, Any] | None = None,
        step_minutes: float = 5,
        areas: str | Mapping[str, Sequence[int | str]] = "regions",
        render_mode: None = None,
    ) -> None:
        if render_mode is not None:
            raise InputError("The environment draws nothing. `run` the agent as a policy, and watch its replay.")
        checked = load_scenario(scenario, overrides)
        self._windows_per_step = _windows_in(step_minutes, checked.window_seconds)
        self._step_seconds = step_minutes * MINUTE_SECONDS
        self._world = with_fleet_sized(load_world(checked), silent)
        self._contender = trained(
            Contender.of(load_plugin("flat"), checked).with_plugin("policy", name="agent"), self._world
        )
        self.areas, self._area_of_zone = _areas(self._world, areas)
        self._pricing = AreaPricing(self._area_of_zone)
        self._simulation: Simulation | None = None
        figures = len(self._pricing.observation())
        lowest = np.where(np.arange(figures) < CITY_FIGURES, -1, 0).astype(np.float32)
        self.observation_space = gymnasium.spaces.Box(lowest, LARGEST_FIGURE, (figures,), np.float32)
        self.action_space = gymnasium.spaces.Box(LOWEST_MULTIPLIER, HIGHEST_MULTIPLIER, (len(self.areas),), np.float32)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """Begin a day.

        Args:
            seed: The day that `run` plays with this seed. Without it, another is drawn.
            options: May give the `replication`, which is 0 by default.

        Returns:
            The first observation, and a dictionary with the day's `seed`.
        """
        super().reset(seed=seed)
        self.close()
        seed = int(self.np_random.integers(FIRST_DRAWN_SEED, 2**63)) if seed is None else seed
        day = Day.draw(self._world, Seeds(seed, int((options or {}).get("replication", 0))))
        self._pricing = AreaPricing(self._area_of_zone)
        self._simulation = Simulation(day, self._contender.platform(policy=self._pricing))
        self._takings = Takings(day, self._simulation.log)
        return self._pricing.observation(), {"seed": seed}

    def step(self, action: np.ndarray) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        """Quote these multiples of the reference fare for `step_minutes`.

        Args:
            action: One for each area. They are cut to the range from 0.5 to 3.

        Returns:
            The observation; the profit booked, in the city's currency; whether the day is over; False; and a
            dictionary that, on the last step, has the day's `profit`, `service_rate` and other totals.
        """
        if (simulation := self._simulation) is None:
            raise gymnasium.error.ResetNeeded("Call reset() to begin a day.")
        self._pricing.act(action)
        simulation.advance(self._windows_per_step)
        if is_over := simulation.window_index >= self._world.timeline.window_count:
            simulation.advance()  # nobody new is priced, but the last riders may still be waiting
            self.close()
        totals = Accounts(Ledger(simulation.day, simulation.log)).totals() if is_over else {}
        info = {name: np.nan if value is None else value for name, value in totals.items()}
        return self._pricing.observation(), self._takings.since_last_asked(), is_over, False, info

    def close(self) -> None:
        """Let go of the day."""
        if self._simulation:
            self._simulation.close()
        self._simulation = None

    def as_policy(self, agent: Callable[[np.ndarray], Any]) -> AgentPolicy:
        """A policy for `run` and `compare`, which prices exactly as the agent would here.

        Args:
            agent: A function from an observation to an action, or a model with Stable-Baselines3's `predict`.
        """
        return AgentPolicy(agent, self._area_of_zone, self._step_seconds)


def _windows_in(step_minutes: float, window_seconds: float) -> int:
    if not isinstance(step_minutes, Real) or not 0 < step_minutes <= MAX_STEP_MINUTES:
        raise InputError(f"step_minutes must be above 0 and at most {MAX_STEP_MINUTES:,}, not {step_minutes!r}.")
    windows = step_minutes * MINUTE_SECONDS / window_seconds
    if abs(windows - round(windows)) > 1e-9 or round(windows) < 1:
        raise InputError(f"step_minutes must be a whole number of windows, which last {window_seconds:g} seconds.")
    return round(windows)


def _areas(world: World, areas: str | Mapping[str, Sequence[int | str]]) -> tuple[list[str], np.ndarray]:
    """Their names, and each zone's area. Zones with no riders may be in none, which is -1."""
    zones, has_riders = world.city.zones, world.zone_scale > 0
    if isinstance(areas, Mapping):
        inside = {str(name): zones.named(ids, f"Area {name}") for name, ids in areas.items()}
    elif areas == "regions":
        inside = {name: zones.in_regions([name]) for name in world.scenario.boroughs}
    elif areas == "zones":
        inside = {str(zones.label[zone]): np.arange(zones.slots) == zone for zone in np.flatnonzero(has_riders)}
    else:
        raise InputError(f'areas must be "regions", "zones" or a dictionary of lists of zone ids, not {areas!r}.')
    table = np.array(list(inside.values()), bool).reshape(-1, zones.slots)
    for zone in np.flatnonzero(has_riders & (table.sum(axis=0) != 1)):
        raise InputError(f"Zone {zones.label[zone]} must be in exactly one area, and is in {table[:, zone].sum()}.")
    return list(inside), np.where(table.any(axis=0), table.argmax(axis=0), -1)


gymnasium.register("fareflow/Pricing-v0", "simulator.gym:PricingEnv")
