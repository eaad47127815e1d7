"""A scenario's events, which change demand, speed or supply in some zones for some time."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from simulator.city.areas import Areas
from simulator.scenario.schema import Scenario
from simulator.time.clock import clock_text
from simulator.time.timeline import WallClock

Quantity = Literal["demand", "speed", "supply"]


@dataclass(frozen=True, eq=False)
class Event:
    """One of a scenario's events.

    Attributes:
        start: When it begins, in seconds on the simulation's clock.
        end: When it ends, on the same clock.
        in_zone: Whether it affects each zone.
        factors: What it multiplies each quantity by.
    """

    start: float
    end: float
    in_zone: np.ndarray
    factors: dict[Quantity, float]


@dataclass(frozen=True, eq=False)
class Events:
    """All the events of a scenario. Where events overlap, their factors multiply."""

    events: tuple[Event, ...]

    def changing(self, quantity: Quantity) -> list[Event]:
        """Return the events that change this quantity."""
        return [event for event in self.events if event.factors[quantity] != 1]

    def factor(self, quantity: Quantity, seconds: np.ndarray | float, zones: np.ndarray) -> np.ndarray:
        """Return what the quantity is multiplied by at these times and zones. The two are broadcast together."""
        product = np.ones(np.broadcast(seconds, zones).shape)
        for event in self.changing(quantity):
            is_affected = (seconds >= event.start) & (seconds < event.end) & event.in_zone[zones]
            product[is_affected] *= event.factors[quantity]
        return product

    def cut(self, quantity: Quantity, edges: np.ndarray) -> np.ndarray:
        """Add the events' starts and ends to these sorted times, so that the factor is constant between any two."""
        changes = [time for event in self.changing(quantity) for time in (event.start, event.end)]
        return np.union1d(edges, np.clip(changes, edges[0], edges[-1]))


def build_events(scenario: Scenario, areas: Areas, clock: WallClock) -> Events:
    """Convert the scenario's events to the simulation's clock and the city's zones."""
    events = [
        Event(
            start=clock.seconds_reaching(keys.start),
            end=clock.seconds_reaching(keys.end),
            in_zone=areas.find(keys.zones, f"`events`, the one at {clock_text(keys.start)}"),
            factors={"demand": keys.demand, "speed": keys.speed, "supply": keys.supply},
        )
        for keys in scenario.events
    ]
    return Events(tuple(events))
