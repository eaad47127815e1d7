"""How many taxis are planned to be on shift (`FleetPlan`), and which driver works when (`Roster`).

Each shift is one driver. A driver's id is also the `taxi_id` of results. No policy can change the roster.
"""

from dataclasses import dataclass

import numpy as np

from simulator.errors import InputError
from simulator.scenario.limits import MAX_FLEET_SIZE
from simulator.scenario.sections import FleetKeys
from simulator.time.clock import HOUR_SECONDS
from simulator.time.timeline import Timeline

STEP_SECONDS = 300  # the planned size changes at these intervals

# The default fleet is the larger of two sizes. Both start from the number of taxis that would be carrying riders.
DEFAULT_SUPPLY_RATIO = 1.4  # leaves room for pickups and repositioning
SAFETY_FACTOR = 6.0  # square-root staffing: a small fleet needs relatively more spare taxis
COVERAGE_FACTOR = 5.0  # where demand is thin, each zone with some demand needs taxis of its own in reach

# Yellow-cab drivers worked 7.7 hours a day in October 2019, by TLC's monthly indicators. The rest are guesses.
MEAN_SHIFT_HOURS = 7.7
SHIFT_DEVIATION_HOURS = 2.0
SHORTEST_SHIFT_HOURS = 4.0
LONGEST_SHIFT_HOURS = 12.0


@dataclass(frozen=True, eq=False)
class FleetPlan:
    """The planned number of taxis on shift: `sizes[i]` holds from `edges[i]` to `edges[i + 1]`."""

    edges: np.ndarray
    sizes: np.ndarray

    def __post_init__(self) -> None:
        check_fleet_size(self.sizes.max())

    def size_at(self, seconds: float) -> int:
        return int(self.sizes_at(seconds))

    def sizes_at(self, seconds: np.ndarray | float) -> np.ndarray:
        """The last size also holds after the end, while the last riders are still waiting."""
        return self.sizes[self.edges[:-1].searchsorted(seconds, side="right") - 1]


def plan_fleet(fleet: FleetKeys, timeline: Timeline, demand_edges: np.ndarray, trip_seconds: np.ndarray) -> FleetPlan:
    """Size the fleet. `trip_seconds` is the total duration of the trips between each two `demand_edges`, by zone."""
    first_step = timeline.opens // STEP_SECONDS
    end_step = -(-timeline.closes // STEP_SECONDS)  # rounded up
    step_starts = np.arange(first_step, end_step) * STEP_SECONDS
    edges = np.append(np.maximum(step_starts, timeline.opens), timeline.closes)
    if fleet.size is not None:
        return FleetPlan(edges, np.array(fleet.size)[timeline.clock.hour(step_starts)])

    def sum_at_steps(by_interval_and_zone: np.ndarray) -> np.ndarray:
        demand_middles = (demand_edges[:-1] + demand_edges[1:]) / 2
        return np.interp(step_starts + STEP_SECONDS / 2, demand_middles, by_interval_and_zone.sum(axis=1))

    busy_by_zone = trip_seconds / np.diff(demand_edges)[:, None]
    busy = sum_at_steps(busy_by_zone)
    if fleet.supply_ratio:
        sizes = fleet.supply_ratio * busy
    else:
        zones_with_demand = sum_at_steps(np.sqrt(np.minimum(busy_by_zone, 1.0)))  # a quiet zone counts in part
        for_dense_demand = DEFAULT_SUPPLY_RATIO * busy + SAFETY_FACTOR * np.sqrt(busy)
        for_thin_demand = busy + COVERAGE_FACTOR * zones_with_demand
        sizes = np.maximum(for_dense_demand, for_thin_demand)
    return FleetPlan(edges, np.ceil(sizes).astype(np.int64))


def check_fleet_size(taxis: float) -> None:
    if taxis > MAX_FLEET_SIZE:
        raise InputError(
            f"This demand needs {taxis:,.0f} taxis, past the limit of {MAX_FLEET_SIZE:,}. "
            "Lower `demand_scale`, `fleet.supply_ratio` or an event's `supply`, or set `fleet.size`."
        )


@dataclass(frozen=True, eq=False)
class Roster:
    """The shifts of one day, by driver id.

    Attributes:
        start: When the shift starts.
        end: From this time on, the driver takes no new ride. It is inf if the shift lasts beyond the run.
        vehicle: The driver's vehicle. A driver who relieves another takes over the same one.
        start_zone: Where an event called the driver to, or 0 for all other drivers.
    """

    start: np.ndarray
    end: np.ndarray
    vehicle: np.ndarray
    start_zone: np.ndarray

    def __len__(self) -> int:
        return len(self.start)

    @property
    def vehicle_count(self) -> int:
        return int(self.vehicle.max(initial=-1)) + 1

    def vehicle_spans(self) -> tuple[np.ndarray, np.ndarray]:
        """Return when each vehicle's first shift starts, and when its last shift ends."""
        first_start = np.full(self.vehicle_count, np.inf)
        last_end = np.full(self.vehicle_count, -np.inf)
        np.minimum.at(first_start, self.vehicle, self.start)
        np.maximum.at(last_end, self.vehicle, self.end)
        return first_start, last_end

    def with_extra_drivers(self, start: float, end: float, start_zones: np.ndarray) -> "Roster":
        """Return the roster with one more driver for each of `start_zones`. Each has a new vehicle."""
        count = len(start_zones)
        return Roster(
            start=np.append(self.start, np.full(count, start)),
            end=np.append(self.end, np.full(count, end)),
            vehicle=np.append(self.vehicle, self.vehicle_count + np.arange(count)),
            start_zone=np.append(self.start_zone, start_zones),
        )


def draw_roster(plan: FleetPlan, rng: np.random.Generator) -> Roster:
    """Draw shifts that follow the plan.

    A driver who has worked their hours is relieved by a new one. When the plan shrinks, the drivers who are nearest
    to the end of their hours stop early.
    """
    start = np.zeros(0)
    end = np.zeros(0)
    hours_end_at = np.zeros(0)
    vehicle = np.zeros(0, np.int64)
    working = np.zeros(0, np.int64)  # in the order in which their hours end
    for now, planned_size in zip(plan.edges, plan.sizes, strict=False):
        finished_count = hours_end_at[working].searchsorted(now, "right")
        leaving_count = max(len(working) - planned_size, finished_count)
        leaving = working[:leaving_count]
        working = working[leaving_count:]
        end[leaving] = now

        new_count = planned_size - len(working)
        if not new_count:
            continue
        hours = rng.normal(MEAN_SHIFT_HOURS, SHIFT_DEVIATION_HOURS, new_count)
        hours = np.clip(hours, SHORTEST_SHIFT_HOURS, LONGEST_SHIFT_HOURS)
        unused_vehicles = vehicle.max(initial=-1) + 1 + np.arange(new_count)
        vehicles_on_offer = np.append(vehicle[leaving], unused_vehicles)
        working = np.append(working, len(start) + np.arange(new_count))
        vehicle = np.append(vehicle, vehicles_on_offer[:new_count])
        start = np.append(start, np.full(new_count, now))
        end = np.append(end, np.full(new_count, np.inf))
        hours_end_at = np.append(hours_end_at, now + hours * HOUR_SECONDS)
        working = working[np.argsort(hours_end_at[working], kind="stable")]

    order = rng.permutation(len(start))  # so that an id says nothing about a shift
    return Roster(start=start[order], end=end[order], vehicle=vehicle[order], start_zone=np.zeros(len(start), np.int64))
