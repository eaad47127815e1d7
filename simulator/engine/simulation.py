"""One day under one platform."""

import math
from collections.abc import Callable, Container

import simpy

from simulator.engine.dispatcher import Dispatcher
from simulator.engine.events import EventLog
from simulator.engine.fleet import Fleet
from simulator.engine.opening import SteadyOpening
from simulator.engine.platform import Platform
from simulator.engine.repositioning import Repositioning
from simulator.engine.riders import RiderQueue
from simulator.engine.shifts import Shifts
from simulator.engine.ticks import Actor, Process, Ticks
from simulator.world.day import Day
from simulator.world.people import People


class Simulation:
    """A day that can be played a few windows at a time."""

    def __init__(
        self, day: Day, platform: Platform, *, with_bounds: bool = False, kept_windows: Container[int] = ()
    ) -> None:
        self.day, self.log, timeline = day, EventLog(), day.world.timeline
        self._env = simpy.Environment(timeline.opens)
        self._ticks = Ticks(self._env, timeline.opens, timeline.window_seconds)
        self._queue, fleet, people = (
            RiderQueue(day, day.world.scenario.patience_seconds),
            Fleet(len(day.roster)),
            People.of(day),
        )
        actors: list[Actor] = [
            Shifts(day, fleet, people.attendance, self.log),
            self._queue,
            Dispatcher(day, platform, people, fleet, self._queue, self.log, with_bounds, kept_windows),
            Repositioning(day, platform.repositioning, fleet, self._queue, self.log),
        ]
        if people.entry:
            actors.append(SteadyOpening(day, people.entry, fleet, self._queue, self.log))
        self._stories = [actor.run(self._env, self._ticks) for actor in actors]
        for story in self._stories:
            self._env.process(story)

    @property
    def window_index(self) -> int:
        return self._ticks.index

    def advance(self, windows: float = math.inf, after_window: Callable[[int], object] | None = None) -> None:
        """Windows go on past the end until the last waiting rider has a taxi or has given up."""
        ticks, last = self._ticks, self._ticks.index + windows

        def keep_time() -> Process:
            while ticks.index < last and (
                ticks.index < self.day.world.timeline.window_count or not self._queue.is_finished
            ):
                yield from ticks.close_window()
                if after_window:
                    after_window(ticks.index)

        self._env.run(self._env.process(keep_time()))

    def close(self) -> None:
        for story in self._stories:
            story.close()  # or the environment would hold the whole day in memory until a full garbage collection


def simulate(
    day: Day,
    platform: Platform,
    *,
    with_bounds: bool = False,
    kept_windows: Container[int] = (),
    after_window: Callable[[int], object] | None = None,
) -> EventLog:
    simulation = Simulation(day, platform, with_bounds=with_bounds, kept_windows=kept_windows)
    simulation.advance(after_window=after_window)
    simulation.close()
    return simulation.log
