"""V(zone, time): what one more idle taxi will add to profit between then and the end of the day."""

from dataclasses import dataclass

import numpy as np

FADE_SECONDS = 1200.0  # where a taxi stands stops mattering over the day's last minutes


@dataclass(frozen=True, eq=False)
class TaxiValues:
    """V = dollars_per_second x the time left + zone_dollars[zone]."""

    dollars_per_second: float
    zone_dollars: np.ndarray

    def at(self, zones: np.ndarray, seconds_left: np.ndarray | float) -> np.ndarray:
        left = np.maximum(seconds_left, 0.0)
        return self.dollars_per_second * left + self.zone_dollars[zones] * np.minimum(left / FADE_SECONDS, 1.0)


@dataclass(frozen=True, eq=False)
class ValueTable:
    """The values as they stood at each of `time_seconds`."""

    time_seconds: np.ndarray
    dollars_per_hour: np.ndarray
    zone_dollars: np.ndarray  # (times, zones)

    def at(self, time_seconds: float) -> TaxiValues:
        row = max(int(self.time_seconds.searchsorted(time_seconds, side="right")) - 1, 0)
        return TaxiValues(self.dollars_per_hour[row] / 3600, self.zone_dollars[row])
