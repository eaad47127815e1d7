"""The process that shows the repositioning rule the coming hour, and moves the idle taxis that it chooses."""

from functools import lru_cache, partial

import numpy as np
import simpy

from simulator.behaviour.money import earnings
from simulator.city.placement import draw_positions
from simulator.engine.events import EventLog, Repositioned
from simulator.engine.fleet import Fleet
from simulator.engine.guarded_rules import GuardedRepositioning
from simulator.engine.riders import RiderQueue
from simulator.engine.ticks import Phase, Process, Ticks
from simulator.operations.outlook import ROUND_SECONDS, STEP_COUNT, Outlook
from simulator.time.clock import HOUR_SECONDS
from simulator.world.day import Day
from simulator.world.seeds import Stream
from simulator.world.world import UsualTrips, World

MEMORY_SECONDS = 1800


class Repositioning:
    def __init__(self, day: Day, rule: GuardedRepositioning, fleet: Fleet, queue: RiderQueue, log: EventLog) -> None:
        self.day, self.world, self.rule, self.fleet, self.queue, self.log = day, day.world, rule, fleet, queue, log
        self.rng = day.seeds.rng(Stream.REPOSITIONING)
        self._usual_trips = lru_cache(maxsize=1)(partial(_usual_trips, day.world))

    def run(self, env: simpy.Environment, ticks: Ticks) -> Process:
        next_round = env.now + ROUND_SECONDS
        while True:
            yield ticks.next(Phase.REPOSITIONING)
            if next_round <= env.now < self.world.timeline.closes:
                next_round = env.now + ROUND_SECONDS
                self._move(*self.rule.moves(self._outlook(env.now)), env.now)

    def _outlook(self, now: float) -> Outlook:
        world, fleet, queue, trips = self.world, self.fleet, self.queue, self.day.trips
        taxis, busy = fleet.idle_taxis(now), fleet.working.compress(fleet.free_at.take(fleet.working) > now)
        ahead = np.arange(STEP_COUNT) * ROUND_SECONDS
        seconds_open = np.clip(world.timeline.closes - now - ahead, 0, ROUND_SECONDS)
        recent = trips.between(now - MEMORY_SECONDS, now)
        usual, mean_ride = self._usual_trips(now // HOUR_SECONDS * HOUR_SECONDS)
        accepted = recent.start + np.flatnonzero(queue.accepted[recent])
        paid, tips, fares = (
            np.bincount(trips.origin_zone.take(accepted), each[accepted], world.city.zones.slots)
            for each in (queue.price, self.day.tips_and_taxes[0], trips.fare)
        )
        level = (paid.sum() + 1) / (fares.sum() + 1)
        usual_fare, usual_km, usual_seconds = mean_ride
        fixed_pay = world.pay.for_trips(usual_km, usual_seconds, usual_fare, np.nan)
        usual_price = _at_recent_rates(usual_fare, paid, fares, level)
        ride_pay = earnings(
            world.pay,
            fares=usual_price,
            driver_pay=(world.pay.driver_share or 0.0) * usual_price + fixed_pay,
            tips=_at_recent_rates(usual_fare, tips, fares, tips.sum() / (fares.sum() + 1)),
            cost=0.0,
        )
        return Outlook(
            index=len(self.log.repositionings),
            time_seconds=now,
            end_seconds=world.timeline.closes,
            taxis=taxis,
            idle_since=fleet.free_at[taxis.id],
            due_zone=fleet.zone[busy],
            due_at=fleet.free_at[busy],
            due_empty=fleet.is_repositioning[busy],
            waiting=queue.riders.take(queue.waiting),
            requests=self.day.forecast.requests_per_second(now, ahead) * seconds_open[:, None],
            fleet_change=world.fleet_plan.sizes_at(now + ahead + ROUND_SECONDS) - world.fleet_plan.at(now),
            accepted_share=(len(accepted) + 1) / (recent.stop - recent.start + 1),
            price_level=level,
            ride_pay=ride_pay,
            zone_ids=world.city.zones.label,
            zone_position_km=world.city.zones.centroid_km,
            cost_per_hour=world.scenario.cost_per_hour,
            patience_seconds=world.scenario.patience_seconds,
            max_pickup_seconds=world.scenario.pickup_limit_seconds,
            driver_share=world.pay.driver_share,
            fixed_ride_pay=fixed_pay,
            boarding_seconds=world.scenario.riders.boarding_seconds,
            abandonment_cost=world.scenario.riders.abandonment_cost,
            **usual._asdict(),
        )

    def _move(self, taxis: np.ndarray, zones: np.ndarray, now: float) -> None:
        world, from_zone = self.world, self.fleet.zone[taxis]
        from_km, to_km = self.fleet.position_km[taxis], draw_positions(world.placement, zones, self.rng)
        seconds = world.travel.empty_seconds(now, from_zone, zones, world.space.distance_km(from_km, to_km))
        seconds = seconds / world.events.factor("speed", now, from_zone)
        self.fleet.send(taxis, zones, to_km, now + seconds, empty=True)
        moved = Repositioned(
            taxi=taxis,
            left_at=np.full(len(taxis), now),
            arrived_at=now + seconds,
            from_km=from_km,
            to_km=to_km,
            cost=world.scenario.cost_per_hour / HOUR_SECONDS * seconds,
        )
        self.fleet.book_earnings(taxis, -moved.cost, seconds)
        self.log.repositionings.append(moved)


def _at_recent_rates(usual_fare: np.ndarray, paid: np.ndarray, fares: np.ndarray, city_rate: float) -> np.ndarray:
    """By zone: what is paid on its usual fare, if its recent riders paid `paid` on `fares`.

    The whole city's rate counts as much as one ride, which steadies a zone with few riders.
    """
    return usual_fare * (paid + city_rate * usual_fare) / (fares + usual_fare)


def _usual_trips(world: World, at: float) -> tuple[UsualTrips, list[np.ndarray]]:
    """With each origin's mean fare, kilometres and seconds."""
    usual = world.usual_trips(at)
    tables = (usual.trip_fares, world.model.mean_km, usual.trip_seconds)
    return usual, [np.einsum("od,od->o", usual.destination_shares, table) for table in tables]
