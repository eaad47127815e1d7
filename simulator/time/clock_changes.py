"""A city's wall clock, on which some times come twice and others are skipped when the clocks change."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.time.clock import DAY_SECONDS

ZONE_RULES_SECONDS = (0, 4_000_000_000)  # 1970 to 2096; pandas cannot place wilder times in a zone


@dataclass(frozen=True)
class Times:
    """Whole seconds from 1970 on the clock as written (NaN if unreadable), and the UTC offset (NaN if unstated)."""

    clock_seconds: np.ndarray
    offset_seconds: np.ndarray
    epoch_count: int = 0  # how many were counts since 1970, which do not say what clock they are on
    zone_names: np.ndarray | None = None  # such as "cst" or "", for times with no offset; None if no time has one
    off_season_count: int = 0  # how many named the city's own clock of another season, such as CST in July

    def filled_from(self, other: "Times", where: np.ndarray) -> "Times":
        return Times(
            clock_seconds=np.where(where, other.clock_seconds, self.clock_seconds),
            offset_seconds=np.where(where, other.offset_seconds, self.offset_seconds),
            epoch_count=min(self.epoch_count + other.epoch_count, len(where)),
            off_season_count=min(self.off_season_count + other.off_season_count, len(where)),
        )


def wall_seconds(times: Times, time_zone: str) -> np.ndarray:
    """Seconds from 1970 on the city's clock. Times that state no offset are on it already."""
    utc_seconds = times.clock_seconds - times.offset_seconds
    stated = ~np.isnan(utc_seconds)
    if not stated.any():
        return times.clock_seconds
    wall = times.clock_seconds.copy()
    wall[stated] = utc_seconds[stated] + _offsets_at(utc_seconds[stated], time_zone)
    return wall


def elapsed_seconds(start: Times, end: Times, time_zone: str) -> np.ndarray:
    """True elapsed time. Where a clock change leaves two readings, the shorter that is not negative is taken."""
    start_wall = wall_seconds(start, time_zone)
    end_wall = wall_seconds(end, time_zone)
    elapsed = end_wall - start_wall
    near = np.abs(elapsed) < DAY_SECONDS
    near[near] = _is_near_a_change(start_wall[near], time_zone)
    if near.any():
        starts = possible_instants(start_wall[near], time_zone)
        ends = possible_instants(end_wall[near], time_zone)
        readings = np.array([ended - started for started in starts for ended in ends])
        shortest = np.where(readings >= 0, readings, np.inf).min(axis=0)
        elapsed[near] = np.where(np.isfinite(shortest), shortest, elapsed[near])
    exact = (end.clock_seconds - end.offset_seconds) - (start.clock_seconds - start.offset_seconds)
    return np.where(np.isnan(exact), elapsed, exact)


def possible_instants(wall: np.ndarray, time_zone: str) -> tuple[np.ndarray, np.ndarray]:
    """The UTC seconds that each wall time may mean. The two differ only for a time that is repeated or skipped."""
    by_old_offset = wall - _offsets_at(wall - DAY_SECONDS, time_zone)
    by_new_offset = wall - _offsets_at(wall + DAY_SECONDS, time_zone)
    old_fits = by_old_offset + _offsets_at(by_old_offset, time_zone) == wall
    new_fits = by_new_offset + _offsets_at(by_new_offset, time_zone) == wall
    return (
        np.where(new_fits & ~old_fits, by_new_offset, by_old_offset),
        np.where(old_fits & ~new_fits, by_old_offset, by_new_offset),
    )


def _is_near_a_change(wall: np.ndarray, time_zone: str) -> np.ndarray:
    """Looking up each day once spares most rows a look-up of their own."""
    day_of_row, days = pd.factorize(wall.astype(np.int64) // DAY_SECONDS)
    before = _offsets_at((days - 2) * DAY_SECONDS, time_zone)
    after = _offsets_at((days + 3) * DAY_SECONDS, time_zone)
    return (before != after)[day_of_row]


def _offsets_at(utc_seconds: np.ndarray, time_zone: str) -> np.ndarray:
    known = np.clip(utc_seconds, *ZONE_RULES_SECONDS).astype(np.int64)
    local = pd.DatetimeIndex(known.astype("datetime64[s]")).tz_localize("UTC").tz_convert(time_zone).tz_localize(None)
    return local.to_numpy().astype("datetime64[s]").astype(np.int64) - known
