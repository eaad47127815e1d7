"""From a matching to rides: drivers take or decline them, taxis set off, and some riders cancel on the way."""

from typing import NamedTuple

import numpy as np

from pricing.short_arrays import filled, is_all_true
from simulator.engine.event_log import NO_BOOKINGS, Bookings, EventLog, LegKind, Legs, filter_rows
from simulator.engine.fleet import FleetAccess
from simulator.engine.plans import ProposedRides
from simulator.engine.platform import Platform
from simulator.world.behaviours import Behaviours
from simulator.world.day import Day


class StartedRides(NamedTuple):
    """The money of one window's rides: of those whose riders are carried, and of those whose riders cancel."""

    carried: Bookings
    cancelled: Bookings


class RideStarter:
    """Puts matched rides into their taxis' plans, and books their money."""

    def __init__(self, day: Day, behaviours: Behaviours, platform: Platform, fleet: FleetAccess, log: EventLog) -> None:
        self._day = day
        self._behaviours = behaviours
        self._platform = platform
        self._fleet = fleet
        self._log = log

    @property
    def can_drivers_decline(self) -> bool:
        return self._behaviours.declines.can_decline

    def ask_drivers(self, rides: ProposedRides, prices: np.ndarray, window_index: int) -> np.ndarray:
        """Return whether each driver takes the ride. A driver sees its pay, but does not know the tip yet."""
        earnings = self._platform.gross_earnings(rides.request, prices)
        return self._find_taken(rides.taxi, rides.request, earnings, rides.added_seconds, window_index)

    def start_rides(self, rides: ProposedRides, prices: np.ndarray) -> StartedRides:
        """Send the taxis. Each rider's patience is known in advance, so it is clear at once who will cancel."""
        if not self._behaviours.cancellations.can_cancel:
            return StartedRides(self._start_carried(rides, prices), NO_BOOKINGS)
        boarding_seconds = self._day.world.scenario.riders.boarding_seconds
        drive_seconds = rides.picked_up_at - rides.sent_at - boarding_seconds
        cancel_after_seconds = self._behaviours.cancellations.patience_seconds(rides.request)
        is_carried = drive_seconds <= cancel_after_seconds
        if is_all_true(is_carried):
            return StartedRides(self._start_carried(rides, prices), NO_BOOKINGS)

        cancels = ~is_carried
        seconds = filled(len(cancels), cancel_after_seconds)[cancels]
        cancelled = self._start_cancelled(filter_rows(rides, cancels), seconds, seconds / drive_seconds[cancels])
        carried = self._start_carried(filter_rows(rides, is_carried), prices[is_carried])
        return StartedRides(carried, cancelled)

    def _find_taken(
        self, taxis: np.ndarray, requests: np.ndarray, earnings: np.ndarray, seconds: np.ndarray, window_index: int
    ) -> np.ndarray:
        earnings_per_second = earnings / np.maximum(seconds, 1.0)
        is_declined = self._behaviours.declines.find_declined(window_index, taxis, requests, earnings_per_second)
        self._log.refused_requests.append(requests[is_declined])
        return ~is_declined

    def _start_carried(self, rides: ProposedRides, prices: np.ndarray) -> Bookings:
        money = self._platform.settle_rides(rides.request, prices, rides.added_seconds)
        self._fleet.plans.add_rides(rides)
        self._fleet.start_jobs(rides.taxi, money.usual_earnings, rides.added_seconds)
        bookings = Bookings(rides.request, rides.taxi, rides.sent_at, *money)
        self._log.rides.append(bookings)
        return bookings

    def _start_cancelled(self, rides: ProposedRides, seconds: np.ndarray, share_driven: np.ndarray) -> Bookings:
        """Each taxi drives toward its rider for `seconds`, and stops.

        A taxi that has driven less than half of the way stays in its zone. Otherwise it is in the rider's zone.
        """
        plans = self._fleet.plans
        riders = self._day.riders
        from_km = plans.end_position_km[rides.taxi]
        to_km = self._day.world.space.part_way(from_km, riders.position_km[rides.request], share_driven)
        zones = np.where(share_driven < 0.5, plans.end_zone[rides.taxi], riders.origin_zone[rides.request])
        legs = Legs(rides.request, rides.taxi, rides.sent_at, rides.sent_at + seconds, from_km, to_km)
        plans.add_legs(LegKind.CANCELLED_PICKUP, legs, zones)

        money = self._platform.payment.settle_empty_drives(seconds)
        self._fleet.start_jobs(rides.taxi, money.earnings, seconds)
        bookings = Bookings(rides.request, rides.taxi, rides.sent_at, *money)
        self._log.cancellations.append(bookings)
        return bookings
