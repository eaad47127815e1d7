"""The value of a taxi, V(zone, time): what one more idle taxi there will add to profit by the end of the day."""

from dataclasses import dataclass

import numpy as np

from pricing.flow.array_functions import Floats, Integers, compiled
from pricing.short_arrays import filled

FADE_SECONDS = 1200.0  # Over this last part of the day, it gradually stops mattering where a taxi stands.


@dataclass(frozen=True, eq=False)
class TaxiValues:
    """The values as they are believed at one moment: V = dollars_per_second x the time left + zone_dollars[zone].

    Attributes:
        dollars_per_second: The value of a taxi's time.
        zone_dollars: For each zone, how much more a taxi is worth there than in a typical zone.
    """

    dollars_per_second: float
    zone_dollars: np.ndarray

    def evaluate(self, zones: np.ndarray, seconds_left: np.ndarray | float) -> np.ndarray:
        """Return the value of an idle taxi in each of `zones`, with `seconds_left` until the end of the day."""
        if not isinstance(seconds_left, np.ndarray):
            seconds_left = filled(len(zones), seconds_left)
        return _evaluate(self.dollars_per_second, self.zone_dollars, zones, seconds_left)


@compiled
def _evaluate(dollars_per_second: float, zone_dollars: Floats, zones: Integers, seconds_left: Floats) -> np.ndarray:
    values = np.empty(len(zones))
    for row, zone in enumerate(zones):
        seconds = max(seconds_left[row], 0.0)
        values[row] = dollars_per_second * seconds + zone_dollars[zone] * min(seconds / FADE_SECONDS, 1.0)
    return values


@dataclass(frozen=True, eq=False)
class ValueTable:
    """The taxi values through a day, as they stood at a series of times.

    Attributes:
        time_seconds: Those times, in seconds from midnight, in rising order.
        dollars_per_hour: The value of a taxi's time at each of them.
        zone_dollars: The zones' values, as a (times, zones) array.
    """

    time_seconds: np.ndarray
    dollars_per_hour: np.ndarray
    zone_dollars: np.ndarray

    def at(self, time_seconds: float) -> TaxiValues:
        """Return the latest values at or before `time_seconds`, or the first values if there are none so early."""
        rows_so_far = int(self.time_seconds.searchsorted(time_seconds, side="right"))
        row = max(rows_so_far - 1, 0)
        return TaxiValues(self.dollars_per_hour[row] / 3600, self.zone_dollars[row])
