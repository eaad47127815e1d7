"""Everything that a run needs except its seeds and its levers. It reads no files, so it can travel to any worker."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pricing.policies.riders_and_taxis import MarketRiders, Riders
from pricing.space import Space, StraightLines
from simulator.acceptance.willingness import Segments, Willingness
from simulator.behaviour.money import AsRecorded, Fees, OwnTaxis, Pay, Rates
from simulator.city.city import City
from simulator.city.placement import Placement
from simulator.city.travel import FittedTravel, RoadPace, SteadySpeed, Travel
from simulator.demand.events import Events, build_events
from simulator.demand.model.calendar import PERIOD_OF_HOUR, day_types, half_hours
from simulator.demand.model.model import KNOTS_KM, DemandModel
from simulator.demand.trip_table import TripTable
from simulator.operations.duty import DUTIES, Duty
from simulator.scenario.acceptance import AcceptanceKeys, BeliefKeys
from simulator.scenario.schema import Scenario
from simulator.time.clock import HOUR_SECONDS
from simulator.time.timeline import Timeline, build_timeline
from simulator.world.fleet_plan import FleetPlan, plan_fleet

LEAD_IN_SECONDS = 3 * HOUR_SECONDS  # the longest trip
LEVEL_SECONDS, LEVEL_TRIPS = 900, 30  # how much of the past it takes to tell how busy a replayed day is


class UsualTrips(NamedTuple):
    """By origin and destination, in one hour."""

    travel_seconds: np.ndarray  # of an empty taxi
    destination_shares: np.ndarray
    trip_seconds: np.ndarray
    trip_fares: np.ndarray


@dataclass(frozen=True, eq=False)
class World:
    scenario: Scenario
    city: City
    model: DemandModel  # the demand itself or, in a replay, the history behind travel times and forecasts
    placement: Placement
    records: TripTable | None  # from the lead-in, before the run opens, until it closes
    source: dict[str, Any]  # where the demand comes from, for the reader
    file_digests: tuple[str, ...]
    found_supply_ratio: float | None = None  # the one that gives `fleet.target_wait_seconds`
    roads: Space | None = None
    road_pace: RoadPace | None = None
    fleet_sized_for: dict[str, Any] | None = None  # the travel keys of another contender, whose fleet this one shares

    @cached_property
    def timeline(self) -> Timeline:
        return build_timeline(self.scenario, self.city.time_zone)

    @cached_property
    def events(self) -> Events:
        return build_events(self.scenario, self.city, self.timeline.clock)

    @cached_property
    def willingness(self) -> Willingness:
        """The truth, which no plug-in may see."""
        return self._willingness(self.scenario.acceptance, "acceptance")

    @cached_property
    def told(self) -> Willingness:
        belief = self.scenario.belief.of(self.scenario.acceptance)
        return self.willingness if belief == self.scenario.acceptance else self._willingness(belief, "belief")

    @property
    def is_truth_known(self) -> bool:
        return self.told is self.willingness and not self.scenario.belief.learn

    def as_believed(self) -> "World":
        """Where riders are as the platform thinks, and no event happens. All training happens there."""
        belief = self.scenario.belief
        acceptance = belief.of(self.scenario.acceptance)
        return self.with_settings(acceptance=acceptance, belief=BeliefKeys(learn=belief.learn), events=())

    def with_settings(self, **settings: Any) -> "World":
        """Only for keys that need no file."""
        return replace(self, scenario=self.scenario.model_copy(update=settings))

    @cached_property
    def pay(self) -> Pay:
        pay = self.scenario.drivers.pay
        if pay == "recorded":
            return AsRecorded(1 - self.source["recorded"]["take_rate"])
        return Rates(per_km=pay.per_km, per_minute=pay.per_minute, driver_share=pay.share) if pay else OwnTaxis()

    @property
    def duty(self) -> Duty:
        return DUTIES[self.scenario.duty_to_serve]

    @cached_property
    def fees(self) -> Fees:
        fees = self.scenario.fees
        in_zone = [self.city.zones.named(fee.zones, f"`fees`, the one of {fee.amount:g}") for fee in fees]
        return Fees(amounts=np.array([fee.amount for fee in fees]), in_zone=np.array(in_zone))

    def on_terms(self, riders: Riders, recorded_pay: np.ndarray | float = np.nan) -> Riders:
        """The riders with their pay, fees and a place for their waits, unless the world has none of those."""
        if not (self.scenario.drivers.pay or self.scenario.fees or self.scenario.riders.value_of_time):
            return riders
        return MarketRiders(
            **vars(riders),
            driver_pay=self.pay.for_trips(riders.distance_km, riders.trip_seconds, riders.reference_fare, recorded_pay),
            fee=self.fees.of(riders.origin_zone, riders.destination_zone),
            quoted_wait_seconds=np.full(len(riders), np.nan),
        )

    @cached_property
    def zone_scale(self) -> np.ndarray:
        return self.city.zones.in_regions(self.scenario.boroughs) * self.scenario.demand_scale

    @cached_property
    def space(self) -> Space:
        return self.roads or StraightLines(float(self.model.detour) if self.scenario.travel == "fitted" else 1.0)

    @cached_property
    def travel(self) -> Travel:
        """As the platform expects it, without events."""
        return self.fitted_travel if self.scenario.travel == "fitted" else SteadySpeed(self.scenario.speed_kmh)

    @property
    def fitted_travel(self) -> Travel:
        model, timeline = self.model, self.timeline
        pace = self.road_pace or RoadPace(float(model.detour), np.ones(24))
        slowness = model.hour_slowness * pace.slowness_by_hour[:, None]
        hours = np.arange(timeline.opens // HOUR_SECONDS, timeline.closes // HOUR_SECONDS + 2) * HOUR_SECONDS
        return FittedTravel(
            knots_km=KNOTS_KM,
            seconds_at_knots=model.seconds_at_knots,
            detour=pace.detour,
            pair_slowness=model.pair_slowness,
            hour_slowness=slowness[day_types(timeline.clock.dates(hours)), timeline.clock.hour(hours)],
            first_hour=int(hours[0] // HOUR_SECONDS),
        )

    def usual_trips(self, at: float) -> UsualTrips:
        model, zones, clock = self.model, np.arange(self.city.zones.slots), self.timeline.clock
        day, hour = day_types(clock.dates(at)), clock.hour(at)
        seconds = model.pair_seconds(day, hour)
        fares = model.mean_fare(day, hour, zones[:, None], zones, model.mean_km, seconds)
        usual = UsualTrips(
            travel_seconds=self.travel.empty_seconds(at, zones[:, None], zones, self._zone_km),
            destination_shares=model.destination_shares[PERIOD_OF_HOUR[hour]].copy(),
            trip_seconds=self.travel.trip_seconds(model.mean_km, seconds),
            trip_fares=model.itemisation.fare_alone(fares) if model.itemisation else fares,
        )
        for table in usual:
            table.setflags(write=False)
        return usual

    @cached_property
    def fleet_plan(self) -> FleetPlan:
        edges = half_hours(self.timeline.opens, self.timeline.closes)
        found = {"supply_ratio": self.found_supply_ratio} if self.found_supply_ratio else {}
        sized = self.with_settings(**self.fleet_sized_for) if self.fleet_sized_for else self
        return plan_fleet(
            self.scenario.fleet.model_copy(update=found), self.timeline, edges, sized._trip_seconds_between(edges)
        )

    def settings(self) -> dict[str, Any]:
        """What decides results, together with `file_digests`: the scenario without its levers or its files' names."""
        resolved = self.scenario.resolved()
        named = {key: resolved[key] is not None for key in ("trips", "history", "model", "zones", "roads")}
        if city := resolved["city"]:
            named["city"] = city | {"zones": city["zones"] is not None}
        return (
            resolved
            | named
            | {
                "found_supply_ratio": self.found_supply_ratio,
                "fleet_sized_for": self.fleet_sized_for,
                "policy": None,
                "dispatch": None,
                "fleet": resolved["fleet"] | {"reposition": None},
            }
        )

    def expected_requests(self, edges: np.ndarray) -> np.ndarray:
        """By piece and origin, without events."""
        if self.records is None:
            return self.model.means_between(self.timeline.clock, edges) * self.zone_scale
        return self._tally(self.records, edges, None)

    def history(self) -> "World":
        """Modelled days to train on. In a replay they are as busy as the minutes before it opens suggest."""
        scenario = self.scenario.model_copy(update={"trips": None, "events": ()})
        modelled = replace(self, scenario=scenario, records=None)
        edges = half_hours(self.timeline.opens - LEVEL_SECONDS, self.timeline.opens)
        seen, expected = (world.expected_requests(edges).sum() for world in (self, modelled))
        scale = scenario.demand_scale * (seen / expected if expected and seen >= LEVEL_TRIPS else 1.0)
        return replace(modelled, scenario=scenario.model_copy(update={"demand_scale": scale}))

    def _willingness(self, acceptance: AcceptanceKeys, key: str) -> Willingness:
        segments = Segments(
            clock=self.timeline.clock,
            in_zone=np.array([self.city.zones.named(each.zones, f"`{key}.segments`") for each in acceptance.segments]),
            hours_seconds=np.array([(each.start, each.end) for each in acceptance.segments]),
        )
        multiples = np.array([list(each.values()) for each in acceptance.parameters_by_segment]).T
        multiples.setflags(write=False)
        return Willingness(
            curve=acceptance.curve,
            multiples=multiples,
            segments=segments,
            value_of_time=self.scenario.riders.value_of_time,
            usual_wait_seconds=self.scenario.riders.usual_wait_seconds,
        )

    @cached_property
    def _zone_km(self) -> np.ndarray:
        return self.city.zones.distances_km(self.space)

    def _trip_seconds_between(self, edges: np.ndarray) -> np.ndarray:
        if self.records is not None:
            lengths = self.travel.trip_seconds(self.records.distance_km, self.records.duration_seconds)
            return self._tally(self.records, edges, lengths)
        model, clock, times = self.model, self.timeline.clock, edges[:-1]
        by_pair = (
            (
                model.destination_shares[PERIOD_OF_HOUR[hour]],
                self.travel.trip_seconds(model.mean_km, model.pair_seconds(day, hour)),
            )
            for day, hour in zip(day_types(clock.dates(times)), clock.hour(times), strict=True)
        )
        return self.expected_requests(edges) * [np.einsum("od,od->o", *tables) for tables in by_pair]

    def _tally(self, records: TripTable, edges: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
        inside, slots = records.between(edges[0], edges[-1]), self.city.zones.slots
        cells = (edges.searchsorted(records.requested_at[inside], side="right") - 1) * slots + records.origin_zone[
            inside
        ]
        sums = np.bincount(cells, None if weights is None else weights[inside], (len(edges) - 1) * slots)
        return sums.reshape(-1, slots) * self.scenario.demand_scale
