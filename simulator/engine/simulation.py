"""One day under one platform."""

from collections.abc import Callable, Container

import simpy

from simulator.engine.dispatcher import Dispatcher
from simulator.engine.events import EventLog
from simulator.engine.fleet import Fleet
from simulator.engine.platform import Platform
from simulator.engine.repositioning import Repositioning
from simulator.engine.riders import RiderQueue
from simulator.engine.shifts import Shifts
from simulator.engine.ticks import Actor, Process, Ticks
from simulator.world.day import Day
from simulator.world.people import People


def simulate(
    day: Day,
    platform: Platform,
    *,
    with_bounds: bool = False,
    kept_windows: Container[int] = (),
    after_window: Callable[[int], object] | None = None,
) -> EventLog:
    timeline = day.world.timeline
    env = simpy.Environment(timeline.opens)
    ticks = Ticks(env, timeline.opens, timeline.window_seconds)
    log, fleet, queue = EventLog(), Fleet(len(day.roster)), RiderQueue(day, day.world.scenario.patience_seconds)
    people = People.of(day)
    actors: list[Actor] = [
        Shifts(day, fleet, people.attendance, log),
        queue,
        Dispatcher(day, platform, people, fleet, queue, log, with_bounds, kept_windows),
        Repositioning(day, platform.repositioning, fleet, queue, log),
    ]
    stories = [actor.run(env, ticks) for actor in actors]
    for story in stories:
        env.process(story)

    def keep_time() -> Process:
        """Windows go on past the end until the last waiting rider has a taxi or has given up."""
        while ticks.index < timeline.window_count or not queue.is_finished:
            yield from ticks.close_window()
            if after_window:
                after_window(ticks.index)

    env.run(env.process(keep_time()))
    for story in stories:
        story.close()  # or the environment would hold the whole day in memory until a full garbage collection
    return log
