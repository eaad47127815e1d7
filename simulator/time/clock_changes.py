"""Converts the timestamps of records to a city's wall time, and measures the time between two of them.

When the clocks change, some wall times come twice and others are skipped. A timestamp with no UTC offset can then
mean two different moments. All times here are seconds from 1970.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.time.clock import DAY_SECONDS

ZONE_RULES_SECONDS = (0, 4_000_000_000)  # 1970 to 2096; pandas cannot apply a time zone's rules to wilder times


@dataclass(frozen=True)
class Times:
    """A column of timestamps, as a file wrote them.

    Attributes:
        clock_seconds: Whole seconds from 1970 on the clock that each was written in. NaN if it is unreadable.
        offset_seconds: The UTC offset of that clock. NaN if it is not stated.
        epoch_count: How many were written as a count since 1970, which does not say what clock it is on.
        zone_names: For the timestamps with no offset, a zone's name such as "cst", or "". None if no row has a name.
        off_season_count: How many named the city's own clock of another season, such as CST in July.
    """

    clock_seconds: np.ndarray
    offset_seconds: np.ndarray
    epoch_count: int = 0
    zone_names: np.ndarray | None = None
    off_season_count: int = 0

    def filled_from(self, other: "Times", where: np.ndarray) -> "Times":
        """Return a copy that has the timestamps of `other` in the rows that `where` marks."""
        row_count = len(where)
        return Times(
            clock_seconds=np.where(where, other.clock_seconds, self.clock_seconds),
            offset_seconds=np.where(where, other.offset_seconds, self.offset_seconds),
            epoch_count=min(self.epoch_count + other.epoch_count, row_count),
            off_season_count=min(self.off_season_count + other.off_season_count, row_count),
        )

    @property
    def utc_seconds(self) -> np.ndarray:
        """The timestamps in UTC, or NaN where the offset is not stated."""
        return self.clock_seconds - self.offset_seconds


def wall_seconds(times: Times, time_zone: str) -> np.ndarray:
    """Convert timestamps to the wall time of a time zone. Those that state no offset are taken to be in it already."""
    utc_seconds = times.utc_seconds
    has_offset = ~np.isnan(utc_seconds)
    if not has_offset.any():
        return times.clock_seconds
    wall = times.clock_seconds.copy()
    wall[has_offset] = _utc_to_wall(utc_seconds[has_offset], time_zone)
    return wall


def elapsed_seconds(start: Times, end: Times, time_zone: str) -> np.ndarray:
    """Return the time that really passed between each start and its end.

    Where a clock change allows several answers, the shortest one that is not negative is taken.
    """
    start_wall = wall_seconds(start, time_zone)
    end_wall = wall_seconds(end, time_zone)
    elapsed = end_wall - start_wall

    is_under_a_day = np.abs(elapsed) < DAY_SECONDS
    may_cross_change = is_under_a_day.copy()
    may_cross_change[is_under_a_day] = _is_near_clock_change(start_wall[is_under_a_day], time_zone)
    if may_cross_change.any():
        shortest = _shortest_elapsed(start_wall[may_cross_change], end_wall[may_cross_change], time_zone)
        elapsed[may_cross_change] = np.where(np.isfinite(shortest), shortest, elapsed[may_cross_change])

    # Two stated offsets leave no doubt.
    exact = end.utc_seconds - start.utc_seconds
    return np.where(np.isnan(exact), elapsed, exact)


def possible_utc_seconds(wall: np.ndarray, time_zone: str) -> tuple[np.ndarray, np.ndarray]:
    """Return the two UTC times that each wall time may mean, by the offsets before and after a clock change.

    They differ only for a wall time that is repeated or skipped.
    """
    by_old_offset = wall - _look_up_offsets(wall - DAY_SECONDS, time_zone)
    by_new_offset = wall - _look_up_offsets(wall + DAY_SECONDS, time_zone)
    old_fits = _utc_to_wall(by_old_offset, time_zone) == wall
    new_fits = _utc_to_wall(by_new_offset, time_zone) == wall
    return (
        np.where(new_fits & ~old_fits, by_new_offset, by_old_offset),
        np.where(old_fits & ~new_fits, by_old_offset, by_new_offset),
    )


def _shortest_elapsed(start_wall: np.ndarray, end_wall: np.ndarray, time_zone: str) -> np.ndarray:
    """Return the shortest time between any meanings of each start and end, or infinity if all are negative."""
    utc_starts = possible_utc_seconds(start_wall, time_zone)
    utc_ends = possible_utc_seconds(end_wall, time_zone)
    durations = np.array([utc_end - utc_start for utc_start in utc_starts for utc_end in utc_ends])
    return np.where(durations >= 0, durations, np.inf).min(axis=0)


def _is_near_clock_change(wall: np.ndarray, time_zone: str) -> np.ndarray:
    """Whether the clocks change within two days of each time's day. For speed, each day is looked up only once."""
    day_of_row, days = pd.factorize(wall.astype(np.int64) // DAY_SECONDS)
    offset_before = _look_up_offsets((days - 2) * DAY_SECONDS, time_zone)
    offset_after = _look_up_offsets((days + 3) * DAY_SECONDS, time_zone)
    return (offset_before != offset_after)[day_of_row]


def _utc_to_wall(utc_seconds: np.ndarray, time_zone: str) -> np.ndarray:
    return utc_seconds + _look_up_offsets(utc_seconds, time_zone)


def _look_up_offsets(utc_seconds: np.ndarray, time_zone: str) -> np.ndarray:
    """Return the time zone's UTC offset at each moment, in seconds."""
    clipped_seconds = np.clip(utc_seconds, *ZONE_RULES_SECONDS).astype(np.int64)
    moments = pd.DatetimeIndex(clipped_seconds.astype("datetime64[s]")).tz_localize("UTC")
    wall_moments = moments.tz_convert(time_zone).tz_localize(None)
    return wall_moments.to_numpy().astype("datetime64[s]").astype(np.int64) - clipped_seconds
