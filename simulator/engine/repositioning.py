"""Moving taxis that have stood idle from zones with too many to zones with too few."""

import numpy as np
import simpy

from pricing.edges import EdgeMatrix
from pricing.matching import best_matching
from simulator.city.placement import place
from simulator.clock import HOUR_SECONDS, hour_of
from simulator.engine.events import EventLog, Repositioned
from simulator.engine.fleet import Fleet
from simulator.engine.ticks import Phase, Process, Ticks
from simulator.world.seeds import Stream
from simulator.world.world import Day, World

INTERVAL_SECONDS = 300  # between rounds, and how long a taxi stands before it may be moved
HORIZON_SECONDS = 600
LONGEST_MOVE_SECONDS = 3600
MOST_SAFETY = 2.0  # standard deviations of demand that a zone's supply should cover, if the fleet allows


class Repositioning:
    def __init__(self, world: World, day: Day, fleet: Fleet, log: EventLog) -> None:
        self.world, self.day, self.fleet, self.log = world, day, fleet, log
        self.rng = day.seeds.rng(Stream.REPOSITIONING)
        self.centroid_distances_km = world.city.zones.centroid_distances_km()

    def run(self, env: simpy.Environment, ticks: Ticks) -> Process:
        next_round = env.now + INTERVAL_SECONDS
        while True:
            yield ticks.next(Phase.REPOSITIONING)
            if next_round <= env.now < self.world.scenario.end:
                next_round = env.now + INTERVAL_SECONDS
                self._move(*self._choose_moves(env.now), env.now)

    def _choose_moves(self, now: float) -> tuple[np.ndarray, np.ndarray]:
        """Taxis and their target zones: as many shortfalls filled as can be, with the least driving."""
        fleet = self.fleet
        soon_free = fleet.on_shift & (fleet.is_repositioning | (fleet.free_at <= now + HORIZON_SECONDS))
        supply = np.bincount(fleet.zone[soon_free], minlength=self.world.city.zones.slots)
        need = zone_needs(self.day.forecast.requests_per_second(now) * HORIZON_SECONDS, int(supply.sum()))
        movable = fleet.idle(now - INTERVAL_SECONDS)
        movable = movable[np.lexsort((fleet.free_at[movable], fleet.zone[movable]))]
        surplus = np.minimum(
            np.round(supply - need), np.bincount(fleet.zone[movable], minlength=self.world.city.zones.slots)
        )
        shortfall = np.diff(np.round(np.maximum(need - supply, 0).cumsum()), prepend=0)  # keeps the total of fractions
        sources, targets = np.flatnonzero(surplus > 0)[:, None], np.flatnonzero(shortfall > 0)
        km = self.centroid_distances_km[sources, targets]
        seconds = self.world.travel.empty_seconds(hour_of(now), sources, targets, km)
        evens_out = (supply[targets] + 1) * need[sources] < supply[sources] * need[targets]
        edges = EdgeMatrix(np.where(evens_out, LONGEST_MOVE_SECONDS - seconds, -np.inf))
        moves = best_matching(edges, surplus[sources[:, 0]], np.zeros(len(targets)), shortfall[targets])

        from_zone, to_zone = (
            sources[moves.resources, 0].repeat(moves.counts),
            targets[moves.groups].repeat(moves.counts),
        )
        order = np.argsort(from_zone, kind="stable")
        rank_in_zone = np.arange(len(order)) - from_zone[order].searchsorted(from_zone[order])
        return movable[fleet.zone[movable].searchsorted(from_zone[order]) + rank_in_zone], to_zone[order]

    def _move(self, taxis: np.ndarray, zones: np.ndarray, now: float) -> None:
        from_km, to_km = self.fleet.position_km[taxis], place(self.world.placement, zones, self.rng)
        km = np.linalg.norm(to_km - from_km, axis=1)
        seconds = self.world.travel.empty_seconds(hour_of(now), self.fleet.zone[taxis], zones, km)
        self.fleet.send(taxis, zones, to_km, now + seconds, empty=True)
        cost = self.world.scenario.cost_per_hour / HOUR_SECONDS * seconds
        self.log.repositionings.append(
            Repositioned(
                taxi=taxis,
                left_at=np.full(len(taxis), now),
                arrived_at=now + seconds,
                from_km=from_km,
                to_km=to_km,
                cost=cost,
            )
        )


def zone_needs(demand: np.ndarray, supply: int) -> np.ndarray:
    """Expected demand plus a safety margin when there are taxis to spare, or a fair share when there are too few."""
    if demand.sum() >= supply:
        return demand * supply / max(demand.sum(), 1e-300)
    return demand + np.sqrt(demand) * min((supply - demand.sum()) / max(np.sqrt(demand).sum(), 1e-300), MOST_SAFETY)
