"""How many taxis are planned to be on shift, in five-minute steps."""

from dataclasses import dataclass

import numpy as np

from simulator.errors import InputError
from simulator.scenario.limits import MAX_FLEET_SIZE
from simulator.scenario.sections import FleetKeys
from simulator.time.timeline import Timeline

STEP_SECONDS = 300
DEFAULT_RATIO = 1.4  # room for pickups and repositioning
SAFETY_FACTOR = 6.0  # square-root staffing: a small fleet needs relatively more slack
SPREAD_FACTOR = 5.0  # where demand is thin, each zone that has some needs taxis of its own in reach


@dataclass(frozen=True, eq=False)
class FleetPlan:
    edges: np.ndarray
    sizes: np.ndarray

    def __post_init__(self) -> None:
        check_fleet_size(self.sizes.max())

    def at(self, seconds: float) -> int:
        return int(self.sizes_at(seconds))

    def sizes_at(self, seconds: np.ndarray | float) -> np.ndarray:
        """The last size holds on after the end, while the last riders wait."""
        return self.sizes[self.edges[:-1].searchsorted(seconds, side="right") - 1]


def plan_fleet(fleet: FleetKeys, timeline: Timeline, edges_seconds: np.ndarray, trip_seconds: np.ndarray) -> FleetPlan:
    """`trip_seconds` is the total length of the trips requested between each two of `edges_seconds`, by zone."""
    steps = np.arange(timeline.opens // STEP_SECONDS, -(-timeline.closes // STEP_SECONDS)) * STEP_SECONDS
    edges = np.append(np.maximum(steps, timeline.opens), timeline.closes)
    if fleet.size is not None:
        return FleetPlan(edges, np.array(fleet.size)[timeline.clock.hour(steps)])
    by_zone = trip_seconds / np.diff(edges_seconds)[:, None]
    busy, spread = (
        np.interp(steps + STEP_SECONDS / 2, (edges_seconds[:-1] + edges_seconds[1:]) / 2, values.sum(axis=1))
        for values in (by_zone, np.sqrt(np.minimum(by_zone, 1.0)))
    )
    default = np.maximum(DEFAULT_RATIO * busy + SAFETY_FACTOR * np.sqrt(busy), busy + SPREAD_FACTOR * spread)
    return FleetPlan(edges, np.ceil(fleet.supply_ratio * busy if fleet.supply_ratio else default).astype(np.int64))


def check_fleet_size(taxis: float) -> None:
    if taxis > MAX_FLEET_SIZE:
        raise InputError(
            f"This demand needs {taxis:,.0f} taxis, past the limit of {MAX_FLEET_SIZE:,}. "
            "Lower `demand_scale`, `fleet.supply_ratio` or an event's `supply`, or set `fleet.size`."
        )
