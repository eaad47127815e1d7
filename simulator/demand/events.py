"""Shocks to demand, speed and supply. Where events overlap, their factors multiply."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from simulator.city.city import City
from simulator.scenario.schema import Scenario
from simulator.time.clock import clock_text
from simulator.time.timeline import WallClock

Factor = Literal["demand", "speed", "supply"]


@dataclass(frozen=True, eq=False)
class Event:
    """A scenario's event, on the simulation's clock."""

    start: float
    end: float
    in_zone: np.ndarray
    factors: dict[Factor, float]


@dataclass(frozen=True, eq=False)
class Events:
    events: tuple[Event, ...]

    def changing(self, factor: Factor) -> list[Event]:
        return [shock for shock in self.events if shock.factors[factor] != 1]

    def factor(self, factor: Factor, seconds: np.ndarray | float, zones: np.ndarray) -> np.ndarray:
        product = np.ones(np.broadcast_shapes(np.shape(seconds), zones.shape))
        for shock in self.changing(factor):
            product[(seconds >= shock.start) & (seconds < shock.end) & shock.in_zone[zones]] *= shock.factors[factor]
        return product

    def cut(self, factor: Factor, edges: np.ndarray) -> np.ndarray:
        """The edges, with those of the events added, so that the factor is steady between any two."""
        moments = [moment for shock in self.changing(factor) for moment in (shock.start, shock.end)]
        return np.union1d(edges, np.clip(moments, edges[0], edges[-1]))


def build_events(scenario: Scenario, city: City, clock: WallClock) -> Events:
    """Put the scenario's events on the simulation's clock and in the city's zones."""
    events = [
        Event(
            start=clock.seconds_reaching(keys.start),
            end=clock.seconds_reaching(keys.end),
            in_zone=city.zones.named(keys.zones, f"`events`, the one at {clock_text(keys.start)}"),
            factors={"demand": keys.demand, "speed": keys.speed, "supply": keys.supply},
        )
        for keys in scenario.events
    ]
    return Events(tuple(events))
