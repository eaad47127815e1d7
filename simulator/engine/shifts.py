"""The process that starts and ends drivers' shifts."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import simpy

from simulator.behaviour.attendance import Attendance
from simulator.city.placement import draw_positions
from simulator.engine.event_log import EventLog, ShiftChange
from simulator.engine.fleet import Fleet
from simulator.engine.ticks import Phase, Process, Ticks
from simulator.world.day import Day
from simulator.world.seeds import Stream

NO_DRIVER = -1
TINY_RATE = 1e-15  # lets vehicles be placed even at a time when no request is expected


class Shifts:
    """Starts and stops drivers as the roster and their own choices say.

    A driver always finishes the last ride. The next driver of that vehicle takes it over where that ride ended.
    """

    def __init__(self, day: Day, fleet: Fleet, attendance: Sequence[Attendance], log: EventLog) -> None:
        self._day = day
        self._roster = day.roster
        self._fleet = fleet
        self._attendance = attendance
        self._log = log
        self._rng = day.seeds.rng(Stream.TAXIS)
        self._last_driver = np.full(day.roster.vehicle_count, NO_DRIVER)  # by vehicle
        # Drivers whose shift has not begun yet, in the order of its start.
        self._not_yet_due = np.lexsort((day.roster.vehicle, day.roster.start))
        # Drivers whose shift has begun, but who wait for their vehicle or choose not to work.
        self._standing_by = np.zeros(0, np.int64)
        # Drivers whose shift has ended, but who are still on their last ride.
        self._overdue = np.zeros(0, np.int64)
        self._shift_ends = np.append(np.unique(day.roster.end), np.inf)
        self._next_shift_end = -np.inf

    def run(self, env: simpy.Environment, ticks: Ticks) -> Process:
        while True:
            yield ticks.wait_for(Phase.SHIFTS)
            if self._attendance:
                self._report_earnings(env.now)
            self._stop_drivers(env.now)
            if self._fleet.plans.can_grow:
                self._mark_finishing_drivers(env.now)
            if len(self._not_yet_due) and self._roster.start[self._not_yet_due[0]] <= env.now:
                self._call_due_drivers(env.now)
            if len(self._standing_by):
                self._start_drivers(env.now)

    def _report_earnings(self, now: float) -> None:
        earned = partial(self._fleet.earnings_until, now)
        for reason in self._attendance:
            reason.record_earnings(now, self._fleet.on_shift, earned)

    def _stop_drivers(self, now: float) -> None:
        """Stop the idle drivers whose shift is over, or who no longer want to work."""
        # Where drivers have no choice, only the overdue ones can stop, and asking only them is much faster.
        candidates = self._fleet.working if self._attendance else self._find_overdue(now)
        idle = candidates.compress(self._fleet.plans.ends_at.take(candidates) <= now)
        if not len(idle):
            return
        stopping = idle[~self._will_work(now, idle, self._fleet.plans.end_zone[idle])]
        if not len(stopping):
            return
        self._fleet.end_shifts(stopping)
        may_return = stopping[self._roster.end[stopping] > now]
        self._standing_by = np.concatenate([self._standing_by, may_return])
        self._log_change(stopping, now, started=False)

    def _mark_finishing_drivers(self, now: float) -> None:
        """A taxi that kept taking riders might never be idle, and its driver could then never stop."""
        working = self._fleet.working
        self._fleet.is_finishing[working] = ~self._will_work(now, working, self._fleet.plans.end_zone[working])

    def _find_overdue(self, now: float) -> np.ndarray:
        if now >= self._next_shift_end:
            self._overdue = np.flatnonzero(self._fleet.on_shift & (self._roster.end <= now))
            self._next_shift_end = self._shift_ends[self._shift_ends.searchsorted(now, side="right")]
        self._overdue = self._overdue[self._fleet.on_shift.take(self._overdue)]
        return self._overdue

    def _call_due_drivers(self, now: float) -> None:
        """Make the drivers whose shift has begun stand by."""
        due_count = self._roster.start[self._not_yet_due].searchsorted(now, side="right")
        due = self._not_yet_due[:due_count]
        self._not_yet_due = self._not_yet_due[due_count:]
        self._standing_by = np.append(self._standing_by, due)
        has_new_vehicle = self._last_driver[self._roster.vehicle[due]] == NO_DRIVER
        self._place_new_vehicles(due[has_new_vehicle], now)

    def _place_new_vehicles(self, drivers: np.ndarray, now: float) -> None:
        """A vehicle first appears where requests are expected, unless an event called its driver to one zone."""
        world = self._day.world
        rates = self._day.market_forecast.requests_per_second(now) + TINY_RATE * (world.zone_scale > 0)
        drawn_zones = self._rng.choice(len(rates), len(drivers), p=rates / rates.sum())
        event_zones = self._roster.start_zone[drivers]
        zones = np.where(event_zones > 0, event_zones, drawn_zones)
        self._fleet.plans.place(drivers, zones, draw_positions(world.placement, zones, self._rng), now)
        self._last_driver[self._roster.vehicle[drivers]] = drivers

    def _start_drivers(self, now: float) -> None:
        """Start the drivers who stand by, if their vehicle is free and they want to work."""
        plans = self._fleet.plans
        drivers = self._standing_by[self._roster.end[self._standing_by] > now]
        previous_drivers = self._last_driver[self._roster.vehicle[drivers]]
        is_vehicle_free = ~self._fleet.on_shift[previous_drivers]
        starts = is_vehicle_free & self._will_work(now, drivers, plans.end_zone[previous_drivers])
        self._standing_by = drivers[~starts]
        starting = drivers[starts]
        if not len(starting):
            return
        relieved = previous_drivers[starts]
        plans.place(starting, plans.end_zone[relieved], plans.end_position_km[relieved], now)
        self._last_driver[self._roster.vehicle[starting]] = starting
        self._fleet.start_shifts(starting)
        self._log_change(starting, now, started=True)

    def _will_work(self, now: float, drivers: np.ndarray, zones: np.ndarray) -> np.ndarray:
        will_work = self._roster.end.take(drivers) > now
        for reason in self._attendance:
            will_work &= reason.wants_to_work(now, drivers, zones)
        return will_work

    def _log_change(self, drivers: np.ndarray, now: float, *, started: bool) -> None:
        position_km = self._fleet.plans.end_position_km.take(drivers, 0)
        self._log.shifts.append(ShiftChange(time=now, taxi=drivers, position_km=position_km, started=started))
