"""Each taxi's plan: the stops that it still has to make.

The rest of the engine does not know how many riders a taxi can carry. It asks the plans which taxis can take a rider,
when that rider would be picked up and dropped off, and which legs have been driven.
"""

from collections import deque
from collections.abc import Iterator
from typing import ClassVar, NamedTuple, Protocol

import numpy as np

from pricing.flow.array_functions import (
    ChangedFloats,
    ChangedFloatTable,
    ChangedIntegers,
    Floats,
    FloatTable,
    Integers,
    compiled,
)
from pricing.flow.boxes import find_compact_order
from pricing.flow.jit import inlined
from pricing.policies.riders_and_taxis import Taxis
from pricing.short_arrays import filled
from simulator.engine.event_log import LegKind, Legs
from simulator.operations import DispatchWindow
from simulator.world.day import Day


class ProposedRides(NamedTuple):
    """Matched rides, with the times that they will have if their taxis' plans do not change again."""

    request: np.ndarray
    taxi: np.ndarray
    sent_at: np.ndarray
    picked_up_at: np.ndarray  # after boarding
    dropped_off_at: np.ndarray
    added_seconds: np.ndarray  # how much longer the ride makes its taxi's plan; the ride is charged for this driving


class TaxiPlans(Protocol):
    """The plans of all taxis. The arrays are by taxi id, and say where and when each plan ends.

    A taxi whose plan has ended is idle, and stands where the plan ended.

    A new ride may delay the stops that are already planned. Its `added_seconds` must then include that delay, because
    the cost of driving is booked from them, and not from the legs.
    """

    ends_at: np.ndarray
    end_zone: np.ndarray
    end_position_km: np.ndarray
    is_repositioning: np.ndarray  # whether the last leg is a repositioning move
    can_grow: ClassVar[bool]  # whether a busy taxi can be given another rider

    def place(self, taxis: np.ndarray, zones: np.ndarray, position_km: np.ndarray, now: float) -> None:
        """Put taxis at these places with empty plans, as their drivers come to work."""
        ...

    def find_available(self, taxis: np.ndarray, now: float) -> Taxis:
        """Return those of `taxis` that can take a new rider now, with the places from which they would set off."""
        ...

    def propose_rides(self, window: DispatchWindow, rider_rows: np.ndarray, taxi_rows: np.ndarray) -> ProposedRides:
        """Return the rides of a matching, without changing any plan. The rows are those of the window."""
        ...

    def add_rides(self, rides: ProposedRides) -> None:
        """Add the pickups and the drop-offs of these rides to their taxis' plans."""
        ...

    def add_legs(self, kind: LegKind, legs: Legs, end_zones: np.ndarray) -> None:
        """Add one leg with fixed times to the end of each of these taxis' plans."""
        ...

    def collect_driven_legs(self, now: float) -> Iterator[tuple[LegKind, Legs]]:
        """Hand over legs that have ended by `now`, each of them once. With `now` = inf, hand over all that are left."""
        ...


class _PlannedLegs(NamedTuple):
    """A batch of legs that is not logged yet."""

    last_end: float
    kind: LegKind
    legs: Legs


class OneRideAtATime:
    """The simplest plans: only an idle taxi takes a rider, and it drives straight to the pickup and the drop-off."""

    can_grow: ClassVar[bool] = False

    def __init__(self, day: Day) -> None:
        taxi_count = len(day.roster)
        self.ends_at = np.zeros(taxi_count)
        self.end_zone = np.zeros(taxi_count, np.int64)
        self.end_position_km = np.zeros((taxi_count, 2))
        self.is_repositioning = np.zeros(taxi_count, bool)
        self._day = day
        self._planned: deque[_PlannedLegs] = deque()

    def place(self, taxis: np.ndarray, zones: np.ndarray, position_km: np.ndarray, now: float) -> None:
        self.ends_at[taxis] = now
        self.end_zone[taxis] = zones
        self.end_position_km[taxis] = position_km

    def find_available(self, taxis: np.ndarray, now: float) -> Taxis:
        return find_idle_taxis(self, taxis, now)

    def propose_rides(self, window: DispatchWindow, rider_rows: np.ndarray, taxi_rows: np.ndarray) -> ProposedRides:
        return propose_direct_rides(window, rider_rows, taxi_rows)

    def add_rides(self, rides: ProposedRides) -> None:
        if not len(rides.taxi):
            return
        taxi_km = self.end_position_km.take(rides.taxi, axis=0)
        origin_km = self._day.riders.position_km.take(rides.request, axis=0)
        destination_km = self._day.destination_km.take(rides.request, axis=0)
        pickups = Legs(rides.request, rides.taxi, rides.sent_at, rides.picked_up_at, taxi_km, origin_km)
        trips = Legs(rides.request, rides.taxi, rides.picked_up_at, rides.dropped_off_at, origin_km, destination_km)
        self._planned.append(_PlannedLegs(pickups.end[pickups.end.argmax()], LegKind.PICKUP, pickups))
        self.add_legs(LegKind.TRIP, trips, self._day.trips.destination_zone[rides.request])

    def add_legs(self, kind: LegKind, legs: Legs, end_zones: np.ndarray) -> None:
        if not len(legs.taxi):
            return
        last_end = self._end_plans_with(kind, legs, end_zones)
        self._planned.append(_PlannedLegs(last_end, kind, legs))

    def collect_driven_legs(self, now: float) -> Iterator[tuple[LegKind, Legs]]:
        # Whole batches are handed over, in the order of planning. So a short leg may wait for a longer one. To
        # pick out single legs would cost time in every window.
        while self._planned and self._planned[0].last_end <= now:
            driven = self._planned.popleft()
            yield driven.kind, driven.legs

    def _end_plans_with(self, kind: LegKind, legs: Legs, end_zones: np.ndarray) -> float:
        """Return when the last of these legs ends."""
        self.is_repositioning[legs.taxi] = kind == LegKind.REPOSITIONING
        return _end_plans(legs.taxi, legs.end, end_zones, legs.to_km, self.ends_at, self.end_zone, self.end_position_km)


def propose_direct_rides(window: DispatchWindow, rider_rows: np.ndarray, taxi_rows: np.ndarray) -> ProposedRides:
    """Return the rides in which each taxi sets off at once, and carries its rider with no other stop."""
    now = window.time_seconds
    riders = window.waiting
    seconds_until_boarded = window.pickup_seconds(rider_rows, taxi_rows) + window.boarding_seconds
    busy_seconds = seconds_until_boarded + riders.trip_seconds[rider_rows]
    return ProposedRides(
        request=riders.id[rider_rows],
        taxi=window.taxis.id[taxi_rows],
        sent_at=filled(len(rider_rows), now),
        picked_up_at=now + seconds_until_boarded,
        dropped_off_at=now + busy_seconds,
        added_seconds=busy_seconds,
    )


def find_idle_taxis(plans: TaxiPlans, taxis: np.ndarray, now: float) -> Taxis:
    """Return those of `taxis` whose plans have ended."""
    return Taxis(*_gather_idle(taxis, plans.ends_at, now, plans.end_zone, plans.end_position_km))


def gather_taxis(ids: np.ndarray, zone_by_id: np.ndarray, position_km_by_id: np.ndarray) -> Taxis:
    """Return these taxis in the order in which a window holds them."""
    return Taxis(*_gather_idle(ids, np.zeros(len(zone_by_id)), 0.0, zone_by_id, position_km_by_id))


@compiled
def _gather_idle(
    taxis: Integers, ends_at: Floats, now: float, zone_by_id: Integers, position_km_by_id: FloatTable
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the columns of the idle taxis. Neighbours stand together, which makes the solver's searches faster."""
    idle = np.empty(len(taxis), np.int64)
    idle = idle[: _copy_idle_ids(taxis, ends_at, now, idle)]
    position_km = np.empty((len(idle), 2))
    _copy_positions(idle, position_km_by_id, position_km)

    ids = find_compact_order(position_km)
    zones = np.empty(len(ids), np.int64)
    for row in range(len(ids)):
        ids[row] = idle[ids[row]]
        zones[row] = zone_by_id[ids[row]]
    _copy_positions(ids, position_km_by_id, position_km)
    return ids, zones, position_km


@inlined
def _copy_idle_ids(taxis: np.ndarray, ends_at: np.ndarray, now: float, idle: np.ndarray) -> int:
    """Write the idle taxis to the start of `idle`, and return how many there are."""
    count = 0
    for taxi in taxis:
        idle[np.uint64(count)] = taxi  # The next taxi overwrites a busy one, which is faster than a branch.
        count += ends_at[np.uint64(taxi)] <= now
    return count


@inlined
def _copy_positions(ids: np.ndarray, position_km_by_id: np.ndarray, position_km: np.ndarray) -> None:
    for row in range(len(ids)):
        position_km[row, 0] = position_km_by_id[np.uint64(ids[row]), 0]
        position_km[row, 1] = position_km_by_id[np.uint64(ids[row]), 1]


@compiled
def _end_plans(
    taxis: Integers,
    times: Floats,
    zones: Integers,
    position_km: FloatTable,
    ends_at: ChangedFloats,
    end_zone: ChangedIntegers,
    end_position_km: ChangedFloatTable,
) -> float:
    """Make the plans of `taxis` end at these times and places. Return the latest of the times."""
    latest = -np.inf
    for row, taxi in enumerate(taxis):
        ends_at[taxi] = times[row]
        end_zone[taxi] = zones[row]
        end_position_km[taxi, 0] = position_km[row, 0]
        end_position_km[taxi, 1] = position_km[row, 1]
        latest = max(latest, times[row])
    return latest
