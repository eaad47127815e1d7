"""One replication: its riders, their draws, and its drivers' roster."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import pairwise

import numpy as np

from pricing.policies.riders_and_taxis import Riders
from simulator.behaviour.attendance import reservation_wages
from simulator.city.travel import pickup_seconds_per_km
from simulator.demand.forecast import Forecast
from simulator.demand.model.calendar import half_hours
from simulator.demand.trip_table import ItemisedTrips, TripTable
from simulator.world.fleet_plan import check_fleet_size
from simulator.world.roster import Roster, draw_roster
from simulator.world.seeds import Seeds, Stream
from simulator.world.world import LEAD_IN_SECONDS, World

# Each part of the demand has streams of its own, so that adding one changes no rider of another.
SCORED, WARM_UP, COOL_DOWN, CROWDS = range(4)


@dataclass(frozen=True, eq=False)
class Day:
    """A request's id is its row in `trips`."""

    world: World
    seeds: Seeds
    trips: TripTable
    _part_sizes: dict[int, int]
    _rows: np.ndarray  # where each request stands among the parts, end to end

    @classmethod
    def draw(cls, world: World, seeds: Seeds) -> "Day":
        parts = dict(_parts(world, seeds))
        trips = reduce(TripTable.followed_by, parts.values())
        drawn = cls(world, seeds, trips, {part: len(each) for part, each in parts.items()}, np.arange(len(trips)))
        comes = drawn.uniforms(Stream.STAYING_HOME) < world.events.factor(
            "demand", trips.requested_at, trips.origin_zone
        )
        rows = np.flatnonzero(comes)[np.argsort(trips.requested_at[comes], kind="stable")]
        return replace(drawn, trips=trips[rows], _rows=rows)

    def uniforms(self, stream: Stream, *shape: int) -> np.ndarray:
        """Random numbers for each request, which no later request and no policy can change."""
        parts = [self.seeds.rng(stream, part).random((size, *shape)) for part, size in self._part_sizes.items()]
        return (np.concatenate(parts) if parts[1:] else parts[0]).take(self._rows, axis=0)

    @cached_property
    def scored(self) -> slice:
        return self.trips.between(self.world.timeline.start, self.world.timeline.end)

    @cached_property
    def riders(self) -> Riders:
        world, trips = self.world, self.trips
        speed = world.events.factor("speed", trips.requested_at, trips.origin_zone)
        riders = Riders(
            id=np.arange(len(trips)),
            count=np.ones(len(trips)),
            requested_at=trips.requested_at,
            origin_zone=trips.origin_zone,
            destination_zone=trips.destination_zone,
            position_km=world.placement(trips.origin_zone, self.uniforms(Stream.ORIGINS, 3)),
            distance_km=trips.distance_km,
            trip_seconds=world.travel.trip_seconds(trips.distance_km, trips.duration_seconds) / speed,
            reference_fare=trips.fare,
            pickup_seconds_per_km=pickup_seconds_per_km(world.travel, trips.requested_at, trips.origin_zone) / speed,
        )
        return world.on_terms(riders, trips.recorded_pay if isinstance(trips, ItemisedTrips) else np.nan)

    @cached_property
    def tips_and_taxes(self) -> tuple[np.ndarray, np.ndarray]:
        """For each request. They are kept apart from the fare only where drivers are paid."""
        if self.world.scenario.drivers.pay and isinstance(self.trips, ItemisedTrips):
            return self.trips.tips, self.trips.tolls_and_taxes
        return np.broadcast_to(0.0, len(self.trips)), np.broadcast_to(0.0, len(self.trips))

    @cached_property
    def destination_km(self) -> np.ndarray:
        return self.world.placement(self.trips.destination_zone, self.uniforms(Stream.DESTINATIONS, 3))

    @cached_property
    def acceptance_draw(self) -> np.ndarray:
        """A rider accepts if this is below the acceptance probability."""
        return self.uniforms(Stream.ACCEPTANCE)

    @cached_property
    def earlier_trips(self) -> TripTable:
        """Those of the lead-in, before the run opens."""
        opens = self.world.timeline.opens
        return _trips(self.world, opens - LEAD_IN_SECONDS, opens, self.seeds.rng(Stream.EARLIER_TRIPS))

    @cached_property
    def forecast(self) -> Forecast:
        world, is_replay = self.world, self.world.records is not None
        # A run that opens at midnight must not depend on whether its files hold the day before.
        observed = self.earlier_trips.followed_by(self.trips) if is_replay and world.timeline.opens else self.trips
        clock = world.timeline.clock
        return Forecast(
            model=world.model, clock=clock, zone_scale=world.zone_scale, observed=observed, is_replay=is_replay
        )

    @cached_property
    def roster(self) -> Roster:
        roster = draw_roster(self.world.fleet_plan, self.seeds.rng(Stream.ROSTER))
        return reduce(lambda so_far, extra: so_far.joined_by(*extra), self._extra_drivers(), roster)

    @cached_property
    def reservation_wages(self) -> np.ndarray:
        """By driver, in dollars an hour; 0 if the scenario gives none."""
        median = self.world.scenario.drivers.reservation_wage or 0.0
        return reservation_wages(median, self.seeds.rng(Stream.WAGES).standard_normal(len(self.roster)))

    def _extra_drivers(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Those whom events bring out. A zone's usual supply is the fleet times its share of the demand."""
        world, zones = self.world, np.arange(self.world.city.zones.slots)
        rng, edges = self.seeds.rng(Stream.ROSTER, 1), np.array([world.timeline.opens, world.timeline.closes])
        for start, end in pairwise(world.events.cut("supply", edges)):
            rates = self.forecast.requests_per_second(start) + 1e-15 * world.zone_scale
            extra = np.maximum(world.events.factor("supply", start, zones) - 1, 0) * rates / rates.sum()
            check_fleet_size(world.fleet_plan.at(start) * (1 + extra.sum()))
            if count := round(world.fleet_plan.at(start) * extra.sum()):
                start_zone = rng.choice(zones, count, p=extra / extra.sum())
                yield np.full(count, start), np.full(count, end if end < edges[1] else np.inf), start_zone


def _parts(world: World, seeds: Seeds) -> Iterator[tuple[int, TripTable]]:
    times = world.timeline
    spans = {
        SCORED: (times.start, times.end),
        WARM_UP: (times.opens, times.start),
        COOL_DOWN: (times.end, times.closes),
    }
    for part, (start, end) in spans.items():
        if start < end:
            yield part, _trips(world, start, end, seeds.rng(Stream.TRIPS, part))
            if world.events.changing("demand"):
                yield CROWDS + part, _crowds(world, start, end, seeds.rng(Stream.TRIPS, CROWDS + part))


def _trips(world: World, start: float, end: float, rng: np.random.Generator) -> TripTable:
    if world.records is None:
        return world.model.draw(world.timeline.clock, half_hours(start, end), world.zone_scale, rng)
    records = world.records[world.records.between(start, end)]
    return records[rng.random(len(records)) < world.scenario.demand_scale]


def _crowds(world: World, start: float, end: float, rng: np.random.Generator) -> TripTable:
    """The requests that events add. In a replay they are copies of that zone's records, at other moments."""
    edges = world.events.cut("demand", half_hours(start, end))
    extra = np.maximum(world.events.factor("demand", edges[:-1, None], np.arange(world.city.zones.slots)) - 1, 0)
    if world.records is None:
        return world.model.draw(world.timeline.clock, edges, extra * world.zone_scale, rng)
    records = world.records[world.records.between(start, end)]
    piece = edges.searchsorted(records.requested_at, side="right") - 1
    copies = np.arange(len(records)).repeat(
        rng.poisson(extra[piece, records.origin_zone] * world.scenario.demand_scale)
    )
    return records[copies].at_times(edges[piece[copies]] + np.diff(edges)[piece[copies]] * rng.random(len(copies)))
