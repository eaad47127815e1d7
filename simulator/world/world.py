"""Everything that a run needs, except its seeds and its levers."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pricing.policies.objective import Objective
from pricing.policies.payment import PaymentRules
from pricing.policies.riders_and_taxis import Riders, with_bonuses
from pricing.space import Space, StraightLines
from simulator.acceptance.families import Values
from simulator.acceptance.willingness import Segments, Willingness
from simulator.behaviour.bonuses import ZoneBonus, build_listed_bonuses
from simulator.behaviour.cancellations import build_wait_response
from simulator.behaviour.choice import ChoiceModel, build_choice_model
from simulator.behaviour.payment import build_payment_rules
from simulator.city.areas import Areas
from simulator.city.city import City
from simulator.city.placement import Placement
from simulator.city.travel import FittedTravel, RoadPace, SteadySpeed, Travel, pickup_seconds_per_km
from simulator.demand.events import Events, build_events
from simulator.demand.model.calendar import PERIOD_OF_HOUR, day_types, half_hours
from simulator.demand.model.day_variation import read_day_variation
from simulator.demand.model.model import KNOTS_KM, DemandModel
from simulator.demand.trip_table import ItemisedTrips, TripTable
from simulator.operations.duty import DUTIES, Duty
from simulator.scenario.acceptance import AcceptanceKeys, BeliefKeys
from simulator.scenario.schema import Scenario
from simulator.time.clock import HOUR_SECONDS
from simulator.time.timeline import Timeline, build_timeline
from simulator.world.roster import FleetPlan, plan_fleet

LEAD_IN_SECONDS = 3 * HOUR_SECONDS  # trips from this long before a run may still be under way as it opens

# How busy a replayed day is, is judged from this much time before it opens, if that holds this many trips.
DEMAND_LEVEL_SECONDS = 900
DEMAND_LEVEL_TRIPS = 30

TRIPS_TO_JUDGE_TIPS = 2000
# Without a `value_of_time`, an hour of delay costs a rider this share of the fares of an hour in a taxi. It is a guess.
DELAY_COST_SHARE = 0.3

FILE_KEYS = ("trips", "history", "model", "zones", "roads")


class UsualTrips(NamedTuple):
    """The trips that the demand model expects in one hour."""

    # By origin and destination:
    travel_seconds: np.ndarray  # of an empty taxi
    destination_shares: np.ndarray
    trip_seconds: np.ndarray
    trip_fares: np.ndarray
    # By origin:
    mean_fare: np.ndarray
    mean_km: np.ndarray
    mean_seconds: np.ndarray


@dataclass(frozen=True, eq=False)
class World:
    """A scenario with all its data loaded. It reads no more files, so it can be sent to any worker.

    Attributes:
        scenario: The checked keys.
        city: The zones, the time zone and the currency.
        model: The demand itself. In a replay, it gives only the travel times and the forecasts.
        placement: Chooses a position within a zone.
        records: The trips to replay, from the lead-in until the run closes. None if the demand is modelled.
        source: Where the demand comes from, with any warnings. It is shown to the user and saved with the results.
        file_digests: A hash of each file that was read.
        found_supply_ratio: The supply ratio that was found to give `fleet.target_wait_seconds`.
        roads: The road network, if taxis drive on one.
        road_pace: How fast taxis drive on that network.
        records_by_date: With `dates`, the records of each date. `on_replication` chooses among them.
        fleet_sized_for: The travel keys of another contender, if this world must have the same fleet as that one.
    """

    scenario: Scenario
    city: City
    model: DemandModel
    placement: Placement
    records: TripTable | None
    source: dict[str, Any]
    file_digests: tuple[str, ...]
    found_supply_ratio: float | None = None
    roads: Space | None = None
    road_pace: RoadPace | None = None
    records_by_date: tuple[TripTable, ...] = ()
    fleet_sized_for: dict[str, Any] | None = None

    # Copies with other settings

    def with_settings(self, **settings: Any) -> "World":
        """Return a copy with other values for some keys of the scenario. They must be keys that need no file."""
        return replace(self, scenario=self.scenario.model_copy(update=settings))

    def on_replication(self, replication: int) -> "World":
        """Return the world with only the date that this replication replays. Training days go round the dates."""
        if not self.records_by_date:
            return self
        index = replication % len(self.records_by_date)
        dated = self.with_settings(date=self.scenario.start_dates[index])
        return replace(dated, records=self.records_by_date[index], records_by_date=())

    def on_usual_day(self) -> "World":
        """Return the world without what no plan foresees: events, and a day that is busier or quieter than usual."""
        return self.with_settings(events=(), day_variation=0.0)

    def without_price_moves(self) -> "World":
        """Return the world without price factors and bonuses. What is sized or implied must not undo those."""
        rival = self.scenario.rival
        rival = rival and rival.model_copy(update={"price_factor": 1.0})
        return self.with_settings(price_factor=1.0, bonuses=(), rival=rival)

    def as_believed(self) -> "World":
        """Return the world of a usual day on which riders are as the platform believes. Training uses it."""
        belief = self.scenario.belief
        believed_acceptance = belief.of(self.scenario.acceptance)
        return self.on_usual_day().with_settings(acceptance=believed_acceptance, belief=BeliefKeys(learn=belief.learn))

    def with_modelled_demand(self) -> "World":
        """Return the world of the training days that a plug-in's `prepare` sees. They never hold the replayed trips.

        In a replay, their demand is scaled to how busy the records are in the minutes before the run opens.
        """
        modelled = replace(self.with_settings(trips=None, dates=None, events=()), records=None, records_by_date=())
        edges = half_hours(self.timeline.opens - DEMAND_LEVEL_SECONDS, self.timeline.opens)
        seen = self.expected_requests(edges).sum()
        expected = modelled.expected_requests(edges).sum()
        level = seen / expected if expected and seen >= DEMAND_LEVEL_TRIPS else 1.0
        return modelled.with_settings(demand_scale=self.scenario.demand_scale * level)

    def settings(self) -> dict[str, Any]:
        """Return what decides the results, together with `file_digests` and the levers.

        It is the scenario without its levers. Of each file, it says only whether one is named.
        """
        settings = self.scenario.resolved()
        settings |= {key: settings[key] is not None for key in FILE_KEYS}
        if settings["city"]:
            settings["city"] = settings["city"] | {"zones": settings["city"]["zones"] is not None}
        return settings | {
            "found_supply_ratio": self.found_supply_ratio,
            "fleet_sized_for": self.fleet_sized_for,
            "policy": None,
            "dispatch": None,
            "fleet": settings["fleet"] | {"reposition": None},
        }

    # Time, place and demand

    @cached_property
    def areas(self) -> Areas:
        return Areas(self.city.zones, self.scenario.areas)

    @cached_property
    def timeline(self) -> Timeline:
        return build_timeline(self.scenario, self.city.time_zone)

    @cached_property
    def events(self) -> Events:
        return build_events(self.scenario, self.areas, self.timeline.clock)

    @cached_property
    def zone_scale(self) -> np.ndarray:
        """By zone, the scenario's `demand_scale`, or 0 outside its `boroughs`."""
        boroughs = self.scenario.boroughs
        listed_areas = [name for name in boroughs if name in self.areas.by_name]
        has_riders = self.city.zones.in_regions(boroughs) | self.areas.find(listed_areas, "`boroughs`")
        return has_riders * self.scenario.demand_scale

    @property
    def places_routes(self) -> bool:
        """Whether a trip's two ends must fit its length. Without pooling, only the pickup's place matters much."""
        return self.scenario.pooling is not None and self.scenario.positions == "zone"

    @property
    def day_variation(self) -> float:
        """The standard deviation of a day's level of demand."""
        variation = self.scenario.day_variation
        return read_day_variation(self.model) if variation == "fitted" else variation

    def expected_requests(self, edges: np.ndarray) -> np.ndarray:
        """Return the expected requests between each two edges, by origin. Events and latent riders are left out."""
        if self.records is None:
            return self.model.means_between(self.timeline.clock, edges) * self.zone_scale
        return self._sum_records(self.records, edges, weights=None)

    def sample_trips(self, count: int) -> TripTable:
        """Return about so many of the run's trips. They are the same for every seed."""
        if self.records is not None:
            return self.records[:: math.ceil(len(self.records) / count)]
        edges = half_hours(self.timeline.opens, self.timeline.closes)
        scale = self.zone_scale * count / self.expected_requests(edges).sum()
        return self.model.draw(self.timeline.clock, edges, scale, np.random.default_rng(0))

    def usual_trips(self, seconds: float) -> UsualTrips:
        """Return what the model expects of the trips in the hour of this time."""
        model = self.model
        day_type = day_types(self.timeline.clock.dates(seconds))
        hour = self.timeline.clock.hour(seconds)
        shares = model.destination_shares[PERIOD_OF_HOUR[hour]].copy()
        trip_seconds = self.travel.trip_seconds(model.mean_km, model.pair_seconds(day_type, hour))
        fares = model.pair_reference_fares(day_type, hour)
        usual = UsualTrips(
            travel_seconds=self._seconds_between_zones(seconds),
            destination_shares=shares,
            trip_seconds=trip_seconds,
            trip_fares=fares,
            mean_fare=_mean_by_origin(shares, fares),
            mean_km=_mean_by_origin(shares, model.mean_km),
            mean_seconds=_mean_by_origin(shares, trip_seconds),
        )
        for table in usual:
            table.setflags(write=False)
        return usual

    # Riders and money

    @cached_property
    def willingness(self) -> Willingness:
        """What riders are truly willing to pay. No plug-in may see it."""
        return self._build_willingness(self.scenario.acceptance, "acceptance")

    @cached_property
    def choice_model(self) -> ChoiceModel:
        """What riders really do with their offers."""
        return build_choice_model(self.scenario, self.willingness)

    @cached_property
    def initial_belief(self) -> Willingness:
        """What the platform believes that riders are willing to pay, as the run opens."""
        believed_acceptance = self.scenario.belief.of(self.scenario.acceptance)
        if believed_acceptance == self.scenario.acceptance:
            return self.willingness
        return self._build_willingness(believed_acceptance, "belief")

    @property
    def is_truth_known(self) -> bool:
        """Whether the platform's belief is the truth all day."""
        return self.initial_belief is self.willingness and not self.scenario.belief.learn

    @cached_property
    def payment(self) -> PaymentRules:
        return build_payment_rules(self.scenario, self.areas, self.timeline.clock, self.source.get("recorded", {}))

    @cached_property
    def listed_bonuses(self) -> list[ZoneBonus]:
        return build_listed_bonuses(self.scenario, self.areas, self.timeline.clock)

    @cached_property
    def objective(self) -> Objective:
        """What the platform maximises."""
        weight = self.scenario.welfare_weight
        if weight == "implied":
            raise RuntimeError("The implied welfare weight must be found before the world is played.")
        return Objective(
            payment=self.payment,
            welfare_weight=weight,
            wait_response=build_wait_response(self.scenario),
            tips_per_fare=self._measure_tips_per_fare() if weight else 0.0,
            reservation_wage=self.scenario.drivers.reservation_wage or 0.0,
        )

    @property
    def delay_cost_per_second(self) -> float:
        """What a rider who chose to share loses in a second of detour."""
        if self.scenario.pooling is None or self.scenario.pooling.everyone:
            return 0.0
        cost_per_hour = self.scenario.riders.value_of_time or DELAY_COST_SHARE * self.model.fares_per_hour_with_a_rider
        return cost_per_hour / HOUR_SECONDS

    @property
    def duty(self) -> Duty:
        return DUTIES[self.scenario.duty_to_serve]

    def build_riders(self, ids: np.ndarray, trips: TripTable, position_km: np.ndarray) -> Riders:
        """Return the riders of these trips as a policy sees them, but still without pay and fees."""
        speed = self.events.factor("speed", trips.requested_at, trips.origin_zone)
        return Riders(
            id=ids,
            count=np.ones(len(trips)),
            requested_at=trips.requested_at,
            origin_zone=trips.origin_zone,
            destination_zone=trips.destination_zone,
            position_km=position_km,
            distance_km=trips.distance_km,
            trip_seconds=self.travel.trip_seconds(trips.distance_km, trips.duration_seconds) / speed,
            reference_fare=trips.fare,
            pickup_seconds_per_km=pickup_seconds_per_km(self.travel, trips.requested_at, trips.origin_zone) / speed,
        )

    def add_pay_and_fees(self, riders: Riders, recorded_pay: Values, tolls_and_taxes: Values) -> Riders:
        """Return the riders with the marketplace's columns. A world that needs none of them saves the time."""
        scenario = self.scenario
        if not (self.payment.fees or scenario.value_of_waiting or scenario.reference_fare == "meter"):
            return riders
        riders = self.payment.add_pay_and_fees(riders, recorded_pay, tolls_and_taxes)
        return with_bonuses(riders, sum((bonus.pay(riders) for bonus in self.listed_bonuses), riders.bonus))

    # Taxis and driving

    @cached_property
    def space(self) -> Space:
        """Where taxis drive: on the road network if there is one, and otherwise in straight lines."""
        return self.roads or StraightLines(float(self.model.detour) if self.scenario.travel == "fitted" else 1.0)

    @cached_property
    def travel(self) -> Travel:
        """How long driving takes when no event slows it down."""
        return self.fitted_travel if self.scenario.travel == "fitted" else SteadySpeed(self.scenario.speed_kmh)

    @cached_property
    def fitted_travel(self) -> Travel:
        """The travel times that the demand model learned from records, for each hour of this run."""
        model = self.model
        timeline = self.timeline
        pace = self.road_pace or RoadPace(float(model.detour), np.ones(24))
        slowness = model.hour_slowness * pace.slowness_by_hour[:, None]
        first_hour = int(timeline.opens // HOUR_SECONDS)
        hour_starts = np.arange(first_hour, timeline.closes // HOUR_SECONDS + 2) * HOUR_SECONDS
        return FittedTravel(
            knots_km=KNOTS_KM,
            seconds_at_knots=model.seconds_at_knots,
            detour=pace.detour,
            pair_slowness=model.pair_slowness,
            hour_slowness=slowness[day_types(timeline.clock.dates(hour_starts)), timeline.clock.hour(hour_starts)],
            first_hour=first_hour,
        )

    @cached_property
    def fleet_plan(self) -> FleetPlan:
        fleet = self.scenario.fleet
        if self.found_supply_ratio:
            fleet = fleet.model_copy(update={"supply_ratio": self.found_supply_ratio})
        sizing_world = self.with_settings(**self.fleet_sized_for) if self.fleet_sized_for else self
        edges = half_hours(self.timeline.opens, self.timeline.closes)
        return plan_fleet(fleet, self.timeline, edges, sizing_world._sum_trip_seconds(edges))

    @cached_property
    def _seconds_between_zones(self) -> Callable[[float], np.ndarray]:
        return self.travel.tabulate_empty_seconds(self.city.zones.distances_km(self.space))

    def _measure_tips_per_fare(self) -> float:
        trips = self.sample_trips(TRIPS_TO_JUDGE_TIPS)
        return float(trips.tips.sum() / trips.fare.sum()) if isinstance(trips, ItemisedTrips) else 0.0

    def _build_willingness(self, acceptance: AcceptanceKeys, key: str) -> Willingness:
        """`key` names the scenario's section in error messages."""
        segments = Segments(
            clock=self.timeline.clock,
            in_zone=np.array([self.areas.find(segment.zones, f"`{key}.segments`") for segment in acceptance.segments]),
            hours_seconds=np.array([(segment.start, segment.end) for segment in acceptance.segments]),
        )
        curves = acceptance.curves_by_segment
        multiples = np.array([list(curve.parameters.values()) for curve in curves]).T
        multiples.setflags(write=False)
        return Willingness(
            curve=acceptance.curve,
            multiples=multiples,
            counts_taxes=np.array([curve.is_by_elasticity for curve in curves]),
            segments=segments,
            value_of_time=self.scenario.value_of_waiting,
            usual_wait_seconds=self.scenario.riders.usual_wait_seconds,
        )

    def _sum_trip_seconds(self, edges: np.ndarray) -> np.ndarray:
        """Return the expected total duration of the trips requested between each two edges, by zone of origin."""
        if self.records is not None:
            trip_seconds = self.travel.trip_seconds(self.records.distance_km, self.records.duration_seconds)
            return self._sum_records(self.records, edges, weights=trip_seconds)
        model = self.model
        clock = self.timeline.clock
        mean_seconds = []
        for day_type, hour in zip(day_types(clock.dates(edges[:-1])), clock.hour(edges[:-1]), strict=True):
            trip_seconds = self.travel.trip_seconds(model.mean_km, model.pair_seconds(day_type, hour))
            mean_seconds.append(_mean_by_origin(model.destination_shares[PERIOD_OF_HOUR[hour]], trip_seconds))
        return self.expected_requests(edges) * mean_seconds

    def _sum_records(self, records: TripTable, edges: np.ndarray, weights: np.ndarray | None) -> np.ndarray:
        """Count the records, or sum their weights, between each two edges and by zone. The result is scaled."""
        inside = records.between(edges[0], edges[-1])
        zone_slots = self.city.zones.slots
        intervals = edges.searchsorted(records.requested_at[inside], side="right") - 1
        bins = intervals * zone_slots + records.origin_zone[inside]
        sums = np.bincount(bins, None if weights is None else weights[inside], (len(edges) - 1) * zone_slots)
        return sums.reshape(-1, zone_slots) * self.scenario.demand_scale


def _mean_by_origin(destination_shares: np.ndarray, by_origin_and_destination: np.ndarray) -> np.ndarray:
    return np.einsum("od,od->o", destination_shares, by_origin_and_destination)
