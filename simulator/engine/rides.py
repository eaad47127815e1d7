"""From a matching to rides: drivers answer their offers, taxis set off, and some riders cancel."""

from dataclasses import dataclass

import numpy as np

from simulator.behaviour.money import earnings
from simulator.engine.events import Assigned, Cancelled, EventLog, chosen
from simulator.engine.fleet import Fleet
from simulator.operations import DispatchWindow
from simulator.time.clock import HOUR_SECONDS
from simulator.world.day import Day
from simulator.world.people import People


def offers(day: Day, window: DispatchWindow, rider_rows: np.ndarray, taxi_rows: np.ndarray) -> Assigned:
    """The rides as they will be if nobody has second thoughts. Boarding is the end of the pickup."""
    now, riders = window.time_seconds, window.waiting
    pickup_seconds = window.pickup_seconds(rider_rows, taxi_rows) + window.boarding_seconds
    busy_seconds = pickup_seconds + riders.trip_seconds[rider_rows]
    return Assigned(
        request=riders.id[rider_rows],
        taxi=window.taxis.id[taxi_rows],
        from_km=window.taxis.position_km.take(taxi_rows, axis=0),
        dispatched_at=np.full(len(rider_rows), now),
        picked_up_at=now + pickup_seconds,
        dropped_off_at=now + busy_seconds,
        cost=day.world.scenario.cost_per_hour / HOUR_SECONDS * busy_seconds,
        driver_pay=(1 - window.kept_share) * window.waiting_prices[rider_rows] + riders.driver_pay[rider_rows],
    )


@dataclass
class Rides:
    day: Day
    people: People
    fleet: Fleet
    log: EventLog

    def taken_up(self, offered: Assigned, prices: np.ndarray, window_index: int) -> np.ndarray:
        """Which offers their drivers accept."""
        pay = earnings(self.day.world.pay, fares=prices, driver_pay=offered.driver_pay, cost=0.0)
        per_second = pay / np.maximum(offered.dropped_off_at - offered.dispatched_at, 1.0)
        return ~self.people.declining.declines(window_index, offered.taxi, offered.request, per_second)

    def set_off(self, sent: Assigned, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns which riders are carried, and what the driving costs for each. The others cancel on the way."""
        day, patience_seconds = self.day, self.people.cancelling.after_seconds(sent.request)
        drive_seconds = sent.picked_up_at - sent.dispatched_at - day.world.scenario.riders.boarding_seconds
        cost = sent.cost.copy()
        if not (is_carried := drive_seconds <= patience_seconds).all():
            seconds = np.broadcast_to(patience_seconds, len(is_carried))[~is_carried]
            cancelled = self._cut_short(chosen(sent, ~is_carried), seconds, seconds / drive_seconds[~is_carried])
            cost[~is_carried] = cancelled.cost
        rides = chosen(sent, is_carried)
        zone, position_km = day.trips.destination_zone[rides.request], day.destination_km.take(rides.request, axis=0)
        self.fleet.send(rides.taxi, zone, position_km, rides.dropped_off_at, empty=False)
        tips = day.tips_and_taxes[0][rides.request]
        earned = earnings(
            day.world.pay, fares=prices[is_carried], driver_pay=rides.driver_pay, tips=tips, cost=rides.cost
        )
        self.fleet.book_earnings(rides.taxi, earned, rides.dropped_off_at - rides.dispatched_at)
        self.log.assignments.append(rides)
        return is_carried, cost

    def _cut_short(self, sent: Assigned, seconds: np.ndarray, share_driven: np.ndarray) -> Cancelled:
        """The taxi stops where it has got to, and counts as in the zone of the nearer end."""
        riders, fleet = self.day.riders, self.fleet
        cancelled = Cancelled(
            request=sent.request,
            taxi=sent.taxi,
            from_km=sent.from_km,
            to_km=self.day.world.space.part_way(sent.from_km, riders.position_km[sent.request], share_driven),
            dispatched_at=sent.dispatched_at,
            cancelled_at=sent.dispatched_at + seconds,
            cost=self.day.world.scenario.cost_per_hour / HOUR_SECONDS * seconds,
        )
        zone = np.where(share_driven < 0.5, fleet.zone[sent.taxi], riders.origin_zone[sent.request])
        fleet.send(sent.taxi, zone, cancelled.to_km, cancelled.cancelled_at, empty=False)
        fleet.book_earnings(sent.taxi, -cancelled.cost, seconds)
        self.log.cancellations.append(cancelled)
        return cancelled
