"""The simulation's clock, which runs evenly, and the city's wall clock, which may jump.

Simulation time is in seconds. At the run's start it equals the wall clock's seconds from midnight.
"""

import datetime
import math
from dataclasses import dataclass
from typing import Any, Protocol
from zoneinfo import ZoneInfo

import numpy as np

from simulator.errors import InputError
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS, MINUTE_SECONDS, clock_text

CHANGE_STEP_SECONDS = 900  # clocks change on a quarter of an hour
MARGIN_SECONDS = 3 * DAY_SECONDS


@dataclass(frozen=True, eq=False)
class WallClock:
    """Wall times are seconds from midnight of `date`, with every day 24 hours long."""

    date: datetime.date
    changes_at: np.ndarray  # in simulation time
    offsets_seconds: np.ndarray  # wall less simulation time: before the first change, and after each
    utc_offset_seconds: float  # at the run's start

    @classmethod
    def of(cls, date: datetime.date, time_zone: str, start_seconds: int, end_seconds: int) -> "WallClock":
        zone = ZoneInfo(time_zone)
        start = datetime.datetime.combine(date, datetime.time(), zone) + datetime.timedelta(seconds=start_seconds)
        times = np.arange(-MARGIN_SECONDS, end_seconds + MARGIN_SECONDS, CHANGE_STEP_SECONDS)
        epoch = datetime.datetime.fromtimestamp(0, datetime.UTC)
        zero = epoch + datetime.timedelta(seconds=start.timestamp() - start_seconds)
        moments = [(zero + datetime.timedelta(seconds=time)).astimezone(zone) for time in times.tolist()]
        offsets = np.array([_offset_seconds(moment) for moment in moments]) - _offset_seconds(start)
        changed = np.flatnonzero(np.diff(offsets)) + 1
        return cls(
            date=date,
            changes_at=times[changed],
            offsets_seconds=offsets[np.append(0, changed)],
            utc_offset_seconds=_offset_seconds(start),
        )

    def wall(self, seconds: Any) -> Any:
        return seconds + self.offsets_seconds[self.changes_at.searchsorted(seconds, side="right")]

    def seconds_at(self, wall: Any) -> Any:
        """A time that comes twice is taken the first time, and one that is skipped an hour later."""
        clear_from = self.changes_at + np.maximum(self.offsets_seconds[:-1], self.offsets_seconds[1:])
        return wall - self.offsets_seconds[clear_from.searchsorted(wall, side="right")]

    def seconds_reaching(self, wall: float) -> float:
        """When the wall clock first shows this time or a later one."""
        seconds = self.seconds_at(wall)
        return float(seconds if self.wall(seconds) == wall else self.changes_at[self.changes_at <= seconds][-1])

    def seconds_of_records(self, wall: np.ndarray, utc_offset_seconds: np.ndarray) -> np.ndarray:
        """A record's UTC offset says which of two repeated hours it means. Those with none (NaN) alternate."""
        seconds = self.seconds_at(wall)
        changes = zip(self.changes_at, self.offsets_seconds[1:], -np.diff(self.offsets_seconds), strict=True)
        for at, new_offset_seconds, repeated_seconds in changes:
            is_repeated = (seconds >= at - repeated_seconds) & (seconds < at)
            is_second = is_repeated & (utc_offset_seconds == self.utc_offset_seconds + new_offset_seconds)
            is_second[np.flatnonzero(is_repeated & np.isnan(utc_offset_seconds))[1::2]] = True
            seconds[is_second] += repeated_seconds
        return seconds

    def moments_around(self, start_seconds: float, end_seconds: float) -> tuple[datetime.datetime, datetime.datetime]:
        """Wall times that hold every record of the span."""

        def moment(seconds: float, outward: int) -> datetime.datetime:
            slack = HOUR_SECONDS * (np.abs(self.changes_at - seconds) <= HOUR_SECONDS).any()
            return self.midnight + datetime.timedelta(seconds=float(self.wall(seconds) + outward * slack))

        return moment(start_seconds, -1), moment(end_seconds, 1)

    @property
    def midnight(self) -> datetime.datetime:
        return datetime.datetime.combine(self.date, datetime.time())

    def hour(self, seconds: Any) -> Any:
        return (self.wall(seconds) // HOUR_SECONDS).astype(np.int64) % 24

    def dates(self, seconds: Any) -> Any:
        return np.datetime64(self.date) + (self.wall(seconds) // DAY_SECONDS).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Timeline:
    """The run is simulated from `opens` to `closes`, and scored from `start` to `end`."""

    clock: WallClock
    window_seconds: float
    opens: float
    start: float
    end: float
    closes: float

    @property
    def window_count(self) -> int:
        return math.ceil((self.closes - self.opens) / self.window_seconds - 1e-9)

    def is_scored(self, seconds: np.ndarray) -> np.ndarray:
        return (seconds >= self.start - 1e-6) & (seconds < self.end)


class RunHours(Protocol):
    """The keys of a scenario that say when it runs. A `Scenario` has them all."""

    date: datetime.date
    start: int
    window_seconds: float
    warm_up_minutes: float
    cool_down_minutes: float

    @property
    def last_end(self) -> int:
        """The end of the last day, in seconds from the first midnight."""
        ...


def build_timeline(hours: RunHours, time_zone: str) -> Timeline:
    """Put a scenario's hours on the simulation's clock. The warm-up is rounded up to whole windows."""
    clock = WallClock.of(hours.date, time_zone, hours.start, hours.last_end)
    start = float(hours.start)
    end = float(clock.seconds_at(hours.last_end))
    if end <= start:
        raise InputError(f"The clocks skip {clock_text(start)} on {hours.date}. Change `start` or `end`.")
    warm_up_windows = math.ceil(hours.warm_up_minutes * MINUTE_SECONDS / hours.window_seconds)
    return Timeline(
        clock=clock,
        window_seconds=hours.window_seconds,
        opens=start - warm_up_windows * hours.window_seconds,
        start=start,
        end=end,
        closes=end + hours.cool_down_minutes * MINUTE_SECONDS,
    )


def _offset_seconds(moment: datetime.datetime) -> float:
    return (moment.utcoffset() or datetime.timedelta()).total_seconds()
