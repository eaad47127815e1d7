"""A scenario's times on the simulation's clock."""

import math

from simulator.city.city import City
from simulator.city.timeline import Timeline, WallClock
from simulator.clock import MINUTE_SECONDS, clock_text
from simulator.demand.events import Shock, Shocks
from simulator.errors import InputError
from simulator.scenario.schema import Scenario


def timeline_of(scenario: Scenario, time_zone: str) -> Timeline:
    clock = WallClock.of(scenario.date, time_zone, scenario.start, scenario.last_end)
    start, end = float(scenario.start), float(clock.seconds_at(scenario.last_end))
    if end <= start:
        raise InputError(f"The clocks skip {clock_text(start)} on {scenario.date}. Change `start` or `end`.")
    warm_up_windows = math.ceil(scenario.warm_up_minutes * MINUTE_SECONDS / scenario.window_seconds)
    return Timeline(
        clock=clock,
        window_seconds=scenario.window_seconds,
        opens=start - warm_up_windows * scenario.window_seconds,
        start=start,
        end=end,
        closes=end + scenario.cool_down_minutes * MINUTE_SECONDS,
    )


def shocks_of(scenario: Scenario, city: City, clock: WallClock) -> Shocks:
    return Shocks(
        tuple(
            Shock(
                start=clock.seconds_reaching(event.start),
                end=clock.seconds_reaching(event.end),
                in_zone=city.zones.named(event.zones, f"`events`, the one at {clock_text(event.start)}"),
                factors={"demand": event.demand, "speed": event.speed, "supply": event.supply},
            )
            for event in scenario.events
        )
    )
