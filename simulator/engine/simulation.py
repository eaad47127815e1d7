"""One day under one policy."""

from collections.abc import Callable

import simpy

from simulator.engine.dispatcher import Dispatcher
from simulator.engine.events import EventLog
from simulator.engine.fleet import Fleet, Shifts
from simulator.engine.guard import GuardedPolicy
from simulator.engine.repositioning import Repositioning
from simulator.engine.riders import RiderQueue
from simulator.engine.ticks import Actor, Process, Ticks
from simulator.world.world import Day, World


def simulate(
    world: World,
    day: Day,
    policy: GuardedPolicy,
    *,
    with_bounds: bool = False,
    after_window: Callable[[int], object] | None = None,
) -> EventLog:
    scenario = world.scenario
    env = simpy.Environment(scenario.start)
    ticks = Ticks(env, scenario.start, scenario.window_seconds)
    log, fleet, queue = EventLog(), Fleet(int(world.fleet_plan.max())), RiderQueue(day, scenario.patience_seconds)
    actors: list[Actor] = [
        Shifts(world, day, fleet, log),
        queue,
        Dispatcher(world, day, policy, fleet, queue, log, with_bounds),
    ]
    if scenario.fleet.reposition == "demand":
        actors.append(Repositioning(world, day, fleet, log))
    stories = [actor.run(env, ticks) for actor in actors]
    for story in stories:
        env.process(story)

    def keep_time() -> Process:
        """Windows go on past the end until the last waiting rider has a taxi or has given up."""
        while ticks.index < scenario.window_count or not queue.is_finished:
            yield from ticks.close_window()
            if after_window:
                after_window(ticks.index)

    env.run(env.process(keep_time()))
    for story in stories:
        story.close()  # or the environment would hold the whole day in memory until a full garbage collection
    return log
