"""The value of a taxi, V(zone, time): what one more idle taxi there will add to profit by the end of the day."""

from dataclasses import dataclass

import numpy as np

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
        seconds_left = np.maximum(seconds_left, 0.0)
        zone_weight = np.minimum(seconds_left / FADE_SECONDS, 1.0)
        return self.dollars_per_second * seconds_left + self.zone_dollars[zones] * zone_weight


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
