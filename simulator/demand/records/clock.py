"""A city's wall clock, on which one hour may repeat in autumn and one be missing in spring."""

import numpy as np
import pandas as pd

from simulator.clock import DAY_SECONDS, HOUR_SECONDS
from simulator.files.dates import Times

FIRST_SUNDAY_SECONDS = 3 * DAY_SECONDS
ZONE_RULES_SECONDS = (0, 4_000_000_000)  # 1970 to 2096; pandas cannot place wilder times in a zone


def wall_seconds(times: Times, time_zone: str) -> np.ndarray:
    """Seconds from 1970 on the city's clock. Times that state no offset are on it already."""
    utc_seconds = times.clock_seconds - times.offset_seconds
    stated = ~np.isnan(utc_seconds)
    if not stated.any():
        return times.clock_seconds
    known = np.clip(utc_seconds[stated], *ZONE_RULES_SECONDS)
    local = _index(known).tz_localize("UTC").tz_convert(time_zone).tz_localize(None)
    wall = times.clock_seconds.copy()
    wall[stated] = utc_seconds[stated] + _seconds(local) - known
    return wall


def elapsed_seconds(start: Times, end: Times, time_zone: str) -> np.ndarray:
    """True elapsed time. Where a clock change leaves two readings, the shorter that is not negative is taken."""
    start_wall, end_wall = wall_seconds(start, time_zone), wall_seconds(end, time_zone)
    elapsed = end_wall - start_wall
    near = (_early_on_sunday(start_wall) | _early_on_sunday(end_wall)) & (np.abs(elapsed) < DAY_SECONDS)
    if near.any():
        readings = np.array(
            [b - a for a in _instants(start_wall[near], time_zone) for b in _instants(end_wall[near], time_zone)]
        )
        shortest = np.where(readings >= 0, readings, np.inf).min(axis=0)
        elapsed[near] = np.where(np.isfinite(shortest), shortest, elapsed[near])
    exact = (end.clock_seconds - end.offset_seconds) - (start.clock_seconds - start.offset_seconds)
    return np.where(np.isnan(exact), elapsed, exact)


def _early_on_sunday(wall: np.ndarray) -> np.ndarray:
    """Clocks change only then, which spares most rows the look-up."""
    earliest, latest = ZONE_RULES_SECONDS
    return ((wall - FIRST_SUNDAY_SECONDS) % (7 * DAY_SECONDS) < 6 * HOUR_SECONDS) & (wall > earliest) & (wall < latest)


def _instants(wall: np.ndarray, time_zone: str) -> list[np.ndarray]:
    """The UTC seconds that each wall time may mean. The two differ only in the repeated and the missing hour."""
    return [
        _seconds(
            _index(wall)
            .tz_localize(time_zone, ambiguous=np.full(len(wall), summer), nonexistent=pd.Timedelta(hours=shift))
            .tz_convert(None)
        )
        for summer, shift in ((True, -1), (False, 1))
    ]


def _index(seconds: np.ndarray) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(seconds.astype(np.int64).astype("datetime64[s]"))


def _seconds(index: pd.DatetimeIndex) -> np.ndarray:
    return index.to_numpy().astype("datetime64[s]").astype(np.int64)
