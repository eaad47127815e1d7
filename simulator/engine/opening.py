"""The process that opens a run near its steady state, where drivers choose whether to work."""

from dataclasses import dataclass

import numpy as np
import simpy

from simulator.behaviour.attendance import WorthTheWhile
from simulator.engine.events import EventLog, OpenedBusy
from simulator.engine.fleet import Fleet
from simulator.engine.riders import RiderQueue
from simulator.engine.ticks import Phase, Process, Ticks
from simulator.world.day import Day
from simulator.world.opening import Opening, RidesUnderWay

# At these times drivers go by the policy's quotes so far. From the last one on, they go by what they earn.
UPDATES_SECONDS = (120, 300)


@dataclass
class SteadyOpening:
    """Puts the first drivers in the middle of rides, and soon tells all drivers what the policy's prices will pay."""

    day: Day
    entry: WorthTheWhile
    fleet: Fleet
    queue: RiderQueue
    log: EventLog

    def run(self, env: simpy.Environment, ticks: Ticks) -> Process:
        opening = Opening(self.day)
        self.entry.expect(opening.hourly_earnings())
        yield ticks.next(Phase.OPENING)
        self._continue_rides(opening.rides_under_way(len(self.fleet.working)), env.now)
        for seconds in UPDATES_SECONDS:
            while env.now < self.day.world.timeline.opens + seconds:
                yield ticks.next(Phase.OPENING)
            quoted = slice(self.queue.arrived_count)
            self.entry.expect(opening.hourly_earnings_after(self.queue.price[quoted], self.queue.accepted[quoted]))

    def _continue_rides(self, rides: RidesUnderWay, now: float) -> None:
        taxis = self.fleet.working[: len(rides.like_request)].copy()
        from_km = self.fleet.position_km[taxis]
        to_km = self.day.destination_km[rides.like_request]
        to_zone = self.day.trips.destination_zone[rides.like_request]
        dropped_off_at = np.maximum(rides.dropped_off_at, now)
        job_seconds = dropped_off_at - self.day.world.timeline.opens
        self.fleet.send(taxis, to_zone, to_km, dropped_off_at, empty=False)
        self.fleet.book_earnings(taxis, rides.earnings_per_second * job_seconds, job_seconds)
        self.log.opening_rides.append(OpenedBusy(taxis, from_km, to_km, rides.picked_up_at, dropped_off_at))
