"""The units that a column may be in, and which of them makes its trips most ordinary."""

from typing import NamedTuple

import numpy as np

from simulator.city.plane import KM_PER_MILE
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS, MINUTE_SECONDS

# The median trips of New York, Chicago and Brasília go 17 to 33 km/h, and 1.15 to 1.5 times their straight lines.
USUAL_SPEED_KMH = 25.0
USUAL_DETOUR = 1.3


class Unit(NamedTuple):
    """A unit of distance or duration, with its size in km or seconds and the key of `columns` that takes it, if any."""

    name: str
    size: float
    key: str | None = None


DISTANCE_UNITS = (
    Unit("feet", KM_PER_MILE / 5280),
    Unit("metres", 0.001, "distance_metres"),
    Unit("kilometres", 1.0, "distance_km"),
    Unit("miles", KM_PER_MILE, "distance_miles"),
)
DURATION_UNITS = (
    Unit("milliseconds", 0.001),
    Unit("seconds", 1.0, "duration_seconds"),
    Unit("minutes", MINUTE_SECONDS, "duration_minutes"),
    Unit("hours", HOUR_SECONDS),
    Unit("days", DAY_SECONDS),
)


def nearest_unit(units: tuple[Unit, ...], size: float) -> Unit:
    """The unit whose size is nearest to this, as a ratio."""
    return min(units, key=lambda unit: abs(np.log(unit.size / size)))
