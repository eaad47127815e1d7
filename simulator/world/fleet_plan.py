"""How many taxis are on shift, in five-minute steps from midnight."""

import numpy as np

from simulator.clock import DAY_SECONDS, HOUR_SECONDS
from simulator.errors import InputError
from simulator.scenario.limits import MAX_FLEET_SIZE
from simulator.scenario.schema import Fleet

STEP_SECONDS = 300
STEP_COUNT = DAY_SECONDS // STEP_SECONDS
DEFAULT_RATIO = 1.4  # room for pickups and repositioning
SAFETY_FACTOR = 6.0  # square-root staffing: a small fleet needs relatively more slack


def plan_fleet(fleet: Fleet, edges_seconds: np.ndarray, trip_seconds: np.ndarray) -> np.ndarray:
    """`trip_seconds` is the total length of the trips requested between each two of `edges_seconds`."""
    if fleet.size is not None:
        return np.repeat(fleet.size, HOUR_SECONDS // STEP_SECONDS)
    middles = (edges_seconds[:-1] + edges_seconds[1:]) / 2
    busy = np.interp((np.arange(STEP_COUNT) + 0.5) * STEP_SECONDS, middles, trip_seconds / np.diff(edges_seconds))
    sizes = fleet.supply_ratio * busy if fleet.supply_ratio else DEFAULT_RATIO * busy + SAFETY_FACTOR * np.sqrt(busy)
    if sizes.max() > MAX_FLEET_SIZE:
        raise InputError(
            f"This demand needs {sizes.max():,.0f} taxis, past the limit of {MAX_FLEET_SIZE:,}. "
            "Lower `demand_scale` or `fleet.supply_ratio`, or set `fleet.size`."
        )
    return np.ceil(sizes).astype(np.int64)


def step_of(seconds: float, end_seconds: float) -> int:
    """The last size holds on after the end, while the last riders wait."""
    return int(min(seconds, end_seconds - 1e-6) // STEP_SECONDS)
