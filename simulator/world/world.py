"""Everything that a run needs except its seeds and its policy. It reads no files, so it can travel to any worker."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pricing import Gaussian, Linear, Sigmoid
from pricing.curves import Curve
from pricing.policies.parties import Riders
from simulator.city.city import City
from simulator.city.placement import Placement, place
from simulator.city.travel import FittedTravel, StraightLine, Travel, pickup_seconds_per_km
from simulator.clock import HOUR_SECONDS, hour_of
from simulator.demand.forecast import Forecast
from simulator.demand.model.calendar import PERIOD_OF_HOUR, day_type
from simulator.demand.model.model import KNOTS_KM, DemandModel
from simulator.demand.trip_table import TripTable
from simulator.scenario.schema import Scenario
from simulator.world.fleet_plan import plan_fleet
from simulator.world.seeds import Seeds, Stream

LEAD_IN_SECONDS = 3 * HOUR_SECONDS  # the longest trip
LEVEL_SECONDS, LEVEL_TRIPS = 900, 30  # how much of the past it takes to tell how busy a replayed day is
CURVES: dict[str, Callable[..., Curve]] = {"linear": Linear, "sigmoid": Sigmoid, "gaussian": Gaussian}


@dataclass(frozen=True)
class CurveFamily:
    name: str
    multiples: tuple[float, ...]

    def __call__(self, fares: np.ndarray) -> Curve:
        return CURVES[self.name](*(multiple * fares for multiple in self.multiples))


@dataclass(frozen=True, eq=False)
class Day:
    """One replication's requests. A request's id is its row."""

    seeds: Seeds
    trips: TripTable
    riders: Riders
    destination_km: np.ndarray
    acceptance_draw: np.ndarray  # a rider accepts if this is below the acceptance probability
    forecast: Forecast


@dataclass(frozen=True, eq=False)
class World:
    scenario: Scenario
    city: City
    model: DemandModel  # the demand itself or, in a replay, the history behind travel times and forecasts
    placement: Placement
    records: TripTable | None  # from start to end
    earlier_records: TripTable | None  # those of the lead-in before the start
    source: dict[str, Any]  # where the demand comes from, for the reader
    file_digests: tuple[str, ...]

    @cached_property
    def curve_for(self) -> CurveFamily:
        return CurveFamily(self.scenario.acceptance.curve, tuple(self.scenario.acceptance.parameters.values()))

    @cached_property
    def zone_scale(self) -> np.ndarray:
        return self.city.zones.in_regions(self.scenario.boroughs) * self.scenario.demand_scale

    @cached_property
    def travel(self) -> Travel:
        if self.scenario.travel == "straight":
            return StraightLine(self.scenario.speed_kmh)
        model, hourly = self.model, self.model.hour_slowness[day_type(self.scenario.date)]
        return FittedTravel(
            knots_km=KNOTS_KM,
            seconds_at_knots=model.seconds_at_knots,
            detour=float(model.detour),
            pair_slowness=model.pair_slowness,
            hour_slowness=hourly,
        )

    @cached_property
    def fleet_plan(self) -> np.ndarray:
        edges, counts = self.model.slot_means(self.scenario.date, self.scenario.start, self.scenario.end)
        if self.records is None:
            hours = [hour_of(time) for time in edges[:-1]]
            by_hour = {hour: self._mean_trip_seconds(hour) for hour in set(hours)}
            seconds = (counts * self.zone_scale * [by_hour[hour] for hour in hours]).sum(axis=1)
        else:
            lengths = self.travel.trip_seconds(self.records.distance_km, self.records.duration_seconds)
            seconds = np.histogram(self.records.requested_at, edges, weights=lengths)[0] * self.scenario.demand_scale
        return plan_fleet(self.scenario.fleet, edges, seconds)

    def settings(self) -> dict[str, Any]:
        """What decides results, together with `file_digests`: the scenario without its policy or its files' names."""
        named = {key: getattr(self.scenario, key) is not None for key in ("trips", "history", "model", "zones")}
        return self.scenario.resolved() | named | {"policy": None}

    def expected_requests(self) -> float:
        if self.records is not None:
            return len(self.records) * self.scenario.demand_scale
        return self._modelled_requests(self.scenario.start, self.scenario.end)

    def day(self, seeds: Seeds) -> Day:
        scenario = self.scenario
        trips = self._trips(self.records, scenario.start, scenario.end, seeds.rng(Stream.TRIPS))
        observed = None
        if self.records is not None:
            earlier = self.earlier_trips(seeds)
            observed = earlier[earlier.between(0, scenario.start)].followed_by(trips)
        hour = (trips.requested_at // HOUR_SECONDS).astype(np.int64) % 24
        riders = Riders(
            id=np.arange(len(trips)),
            count=np.ones(len(trips)),
            requested_at=trips.requested_at,
            origin_zone=trips.origin_zone,
            destination_zone=trips.destination_zone,
            position_km=place(self.placement, trips.origin_zone, seeds.rng(Stream.ORIGINS)),
            distance_km=trips.distance_km,
            trip_seconds=self.travel.trip_seconds(trips.distance_km, trips.duration_seconds),
            reference_fare=trips.fare,
            pickup_seconds_per_km=pickup_seconds_per_km(self.travel, hour, trips.origin_zone),
        )
        destination_km = place(self.placement, trips.destination_zone, seeds.rng(Stream.DESTINATIONS))
        forecast = Forecast(self.model, day_type(scenario.date), self.zone_scale, observed)
        return Day(
            seeds=seeds,
            trips=trips,
            riders=riders,
            destination_km=destination_km,
            acceptance_draw=seeds.rng(Stream.ACCEPTANCE).random(len(trips)),
            forecast=forecast,
        )

    def earlier_trips(self, seeds: Seeds) -> TripTable:
        start = self.scenario.start
        return self._trips(self.earlier_records, start - LEAD_IN_SECONDS, start, seeds.rng(Stream.EARLIER_TRIPS))

    def history(self) -> "World":
        """Modelled days to train on. In a replay they are as busy as the minutes before the start suggest."""
        if self.earlier_records is None:
            return self
        scenario, since = self.scenario, max(self.scenario.start - LEVEL_SECONDS, 0)
        seen = len(self.earlier_records[self.earlier_records.between(since, scenario.start)]) * scenario.demand_scale
        expected = self._modelled_requests(since, scenario.start) if seen >= LEVEL_TRIPS else 0.0
        scale = scenario.demand_scale * (seen / expected if expected else 1.0)
        modelled = scenario.model_copy(update={"trips": None, "demand_scale": scale})
        return replace(self, scenario=modelled, records=None, earlier_records=None)

    def _trips(self, records: TripTable | None, start: float, end: float, rng: np.random.Generator) -> TripTable:
        if records is None:
            return self.model.draw(self.scenario.date, start, end, self.zone_scale, rng)
        return records[rng.random(len(records)) < self.scenario.demand_scale]

    def _modelled_requests(self, start: float, end: float) -> float:
        return float((self.model.slot_means(self.scenario.date, start, end)[1] * self.zone_scale).sum())

    def _mean_trip_seconds(self, hour: int) -> np.ndarray:
        """By origin."""
        zones, km = np.arange(self.city.zones.slots), self.model.mean_km
        seconds = self.model.mean_seconds(day_type(self.scenario.date), hour, zones[:, None], zones, km)
        return (self.model.destination_shares[PERIOD_OF_HOUR[hour]] * self.travel.trip_seconds(km, seconds)).sum(axis=1)
