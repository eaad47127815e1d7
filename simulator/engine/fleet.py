"""The taxis, and the process that starts and ends their shifts."""

import numpy as np
import simpy

from pricing.edges import compact_order
from pricing.policies.parties import Taxis
from simulator.city.placement import place
from simulator.engine.events import EventLog, ShiftChanged
from simulator.engine.ticks import Phase, Process, Ticks
from simulator.world.fleet_plan import step_of
from simulator.world.seeds import Stream
from simulator.world.world import Day, World


class Fleet:
    """A busy taxi's zone and position are those where it will come free."""

    def __init__(self, size: int) -> None:
        self.on_shift = np.zeros(size, bool)
        self.free_at = np.zeros(size)
        self.zone = np.zeros(size, np.int64)  # 0 until the taxi's first shift
        self.position_km = np.zeros((size, 2))
        self.is_repositioning = np.zeros(size, bool)

    def idle(self, now: float) -> np.ndarray:
        return np.flatnonzero(self.on_shift & (self.free_at <= now))

    def idle_taxis(self, now: float) -> Taxis:
        return taxis_among(self.idle(now), self.zone, self.position_km)

    def send(
        self, taxis: np.ndarray, zone: np.ndarray, position_km: np.ndarray, free_at: np.ndarray, *, empty: bool
    ) -> None:
        self.zone[taxis], self.position_km[taxis], self.free_at[taxis] = zone, position_km, free_at
        self.is_repositioning[taxis] = empty


def taxis_among(ids: np.ndarray, zone: np.ndarray, position_km: np.ndarray) -> Taxis:
    ids = ids[compact_order(position_km.take(ids, axis=0))]
    return Taxis(id=ids, zone=zone.take(ids), position_km=position_km.take(ids, axis=0))


class Shifts:
    """Follows the fleet plan. Only an idle taxi ends its shift, and it starts the next one where it stopped."""

    def __init__(self, world: World, day: Day, fleet: Fleet, log: EventLog) -> None:
        self.world, self.day, self.fleet, self.log = world, day, fleet, log
        self.rng = day.seeds.rng(Stream.TAXIS)

    def run(self, env: simpy.Environment, ticks: Ticks) -> Process:
        while True:
            yield ticks.next(Phase.SHIFTS)
            wanted = int(self.world.fleet_plan[step_of(env.now, self.world.scenario.end)])
            missing = wanted - int(np.count_nonzero(self.fleet.on_shift))
            if missing > 0:
                self._start(missing, env.now)
            elif missing < 0:
                self._end(-missing, env.now)

    def _start(self, count: int, now: float) -> None:
        fleet = self.fleet
        taxis = np.flatnonzero(~fleet.on_shift)[:count]
        newcomers = taxis[fleet.zone[taxis] == 0]
        if len(newcomers):
            rates = self.day.forecast.requests_per_second(now) + 1e-15 * (self.world.zone_scale > 0)
            fleet.zone[newcomers] = self.rng.choice(len(rates), len(newcomers), p=rates / rates.sum())
            fleet.position_km[newcomers] = place(self.world.placement, fleet.zone[newcomers], self.rng)
        fleet.free_at[taxis] = now
        self._change(taxis, now, started=True)

    def _end(self, count: int, now: float) -> None:
        idle = self.fleet.idle(now)
        longest_idle = idle[np.argsort(self.fleet.free_at[idle], kind="stable")[:count]]
        self._change(longest_idle, now, started=False)

    def _change(self, taxis: np.ndarray, now: float, *, started: bool) -> None:
        self.fleet.on_shift[taxis] = started
        self.log.shifts.append(
            ShiftChanged(time=now, taxi=taxis, position_km=self.fleet.position_km[taxis], started=started)
        )
