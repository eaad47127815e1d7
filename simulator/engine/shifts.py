"""The process that starts and ends drivers' shifts."""

from collections.abc import Sequence

import numpy as np
import simpy

from simulator.behaviour.attendance import Attendance
from simulator.city.placement import draw_positions
from simulator.engine.events import EventLog, ShiftChanged
from simulator.engine.fleet import Fleet
from simulator.engine.ticks import Phase, Process, Ticks
from simulator.world.day import Day
from simulator.world.seeds import Stream

PARKED = -1


class Shifts:
    """Follows the roster. A driver finishes the last ride, and the next one takes the cab over where that ended."""

    def __init__(self, day: Day, fleet: Fleet, attendance: Sequence[Attendance], log: EventLog) -> None:
        self.day, self.roster, self.fleet, self.attendance, self.log = day, day.roster, fleet, attendance, log
        self.rng = day.seeds.rng(Stream.TAXIS)
        self.to_come = np.lexsort((self.roster.cab, self.roster.start))
        self.off_shift = self.to_come[:0]  # their time has come, but they wait for the cab or choose not to work
        self.last_driver = np.full(self.roster.cab_count, PARKED)  # of each cab
        self.ends = np.append(np.unique(self.roster.end), np.inf)
        self.overdue, self.next_end = self.to_come[:0], -np.inf  # those still on shift after its end

    def run(self, env: simpy.Environment, ticks: Ticks) -> Process:
        while True:
            yield ticks.next(Phase.SHIFTS)
            for choice in self.attendance:
                choice.review(env.now, self.fleet.on_shift, self.fleet.earned_by(env.now))
            self._stop(env.now)
            if len(self.to_come) and self.roster.start[self.to_come[0]] <= env.now:
                self._call_up(env.now)
            if len(self.off_shift):
                self._start(env.now)

    def _stop(self, now: float) -> None:
        fleet = self.fleet
        deciding = fleet.working if self.attendance else self._overdue(now)
        idle = deciding[fleet.free_at[deciding] <= now]
        if len(idle) and len(stopping := idle[~self._works(now, idle, idle)]):
            self.fleet.end_shifts(stopping)
            self.off_shift = np.append(self.off_shift, stopping[self.roster.end[stopping] > now])
            self._record(stopping, now, started=False)

    def _overdue(self, now: float) -> np.ndarray:
        if now >= self.next_end:
            self.overdue = np.flatnonzero(self.fleet.on_shift & (self.roster.end <= now))
            self.next_end = self.ends[self.ends.searchsorted(now, side="right")]
        self.overdue = self.overdue[self.fleet.on_shift.take(self.overdue)]
        return self.overdue

    def _call_up(self, now: float) -> None:
        """A cab that comes out appears where requests are expected."""
        roster, world = self.roster, self.day.world
        drivers, self.to_come = np.split(self.to_come, [roster.start[self.to_come].searchsorted(now, side="right")])
        self.off_shift = np.append(self.off_shift, drivers)
        first = drivers[self.last_driver[roster.cab[drivers]] == PARKED]
        rates = self.day.forecast.requests_per_second(now) + 1e-15 * (world.zone_scale > 0)
        expected = self.rng.choice(len(rates), len(first), p=rates / rates.sum())
        self.fleet.zone[first] = np.where(roster.start_zone[first] > 0, roster.start_zone[first], expected)
        self.fleet.position_km[first] = draw_positions(world.placement, self.fleet.zone[first], self.rng)
        self.last_driver[roster.cab[first]] = first

    def _start(self, now: float) -> None:
        fleet, drivers = self.fleet, self.off_shift[self.roster.end[self.off_shift] > now]
        before = self.last_driver[self.roster.cab[drivers]]
        starts = ~fleet.on_shift[before] & self._works(now, drivers, before)
        self.off_shift, drivers, before = drivers[~starts], drivers[starts], before[starts]
        if len(drivers):
            fleet.zone[drivers], fleet.position_km[drivers] = fleet.zone[before], fleet.position_km[before]
            self.last_driver[self.roster.cab[drivers]] = drivers
            fleet.start_shifts(drivers, now)
            self._record(drivers, now, started=True)

    def _works(self, now: float, drivers: np.ndarray, standing_at: np.ndarray) -> np.ndarray:
        works = self.roster.end.take(drivers) > now
        for choice in self.attendance:
            works &= choice.works(now, drivers, self.fleet.zone[standing_at])
        return works

    def _record(self, taxis: np.ndarray, now: float, *, started: bool) -> None:
        position_km = self.fleet.position_km[taxis]
        self.log.shifts.append(ShiftChanged(time=now, taxi=taxis, position_km=position_km, started=started))
