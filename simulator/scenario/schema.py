"""Every scenario key, its default and its range."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, ValidationInfo, field_validator, model_validator

from simulator.city.regions import NEW_YORK_REGIONS, named_regions
from simulator.scenario.acceptance import AcceptanceKeys, BeliefKeys
from simulator.scenario.columns import ColumnKeys
from simulator.scenario.levers import DISPATCH, parse_choice
from simulator.scenario.limits import MAX_DAYS, MAX_EVENTS, MAX_FEES, MAX_WINDOWS
from simulator.scenario.places import CityKeys, Name
from simulator.scenario.sections import DriverKeys, EventKeys, FeeKeys, FleetKeys, PriceLimitKeys, RiderKeys, Section
from simulator.scenario.values import AnyCase, ClockTime, Date, Files, NoLimit, Regions, TimeToNextDay, Whole, choice_of
from simulator.time.clock import DAY_SECONDS, clock_text

FORMAT_VERSION = 1


class Scenario(Section):
    """A checked scenario, from `load_scenario`. Money is in the city's currency, and q is a rider's reference fare.

    Attributes:
        format_version: The version of this format.
        date: The day, as year-month-day.
        start: The clock time at which scoring begins, such as 07:30. Once loaded, in seconds.
        end: The same for its end, up to 48:00. 28:00 is 04:00 the next morning.
        days: How many days one unbroken run lasts.
        warm_up_minutes: Simulated before `start`, and not scored.
        cool_down_minutes: Simulated after `end`, and not scored.
        events: Shocks to demand, speed or supply, which nobody foresees.
        city: Another city than New York.
        roads: A road network: GraphML, node-link JSON, OpenStreetMap, MATSim's XML, or a folder of tables.
        roads_crs: The coordinate system of that network, such as EPSG:25832, if its files do not state one.
        boroughs: The regions in which riders are picked up. By default, all.
        trips: Files, folders or patterns of records to replay. Without them, demand is modelled.
        columns: The names of the columns, for a layout that is not built in.
        model: A demand model from `fit`, in place of the built-in one.
        history: Trip files to fit the model to, in place of `model`.
        zones: New York's zone polygons.
        demand_scale: Multiplies the demand. For records it is at most 1.
        fare: Whether q is the total paid or the metered fare.
        date_order: How records write a date such as 03/10/2019.
        decimal: The records' decimal mark.
        encoding: The records' text encoding.
        sheet: The sheet that holds the records, in a workbook that has several.
        times: Whether the records' times are the city's or UTC.
        window_seconds: The length of a batch window.
        acceptance: How riders truly answer a price: a curve's name, or its keys.
        belief: What policies are told of that. By default, the truth.
        quoting: Whether each rider, each counted group or each forecast group gets a price.
        distance_bands_km: Where one group's band of trip lengths ends and the next begins.
        cost_per_hour: Money for each hour of pickup, trip or repositioning.
        patience_seconds: How long after requesting a rider can still be given a taxi.
        max_pickup_seconds: The longest pickup; null for no limit.
        travel: Times fitted to records, or the paper's straight line at one speed.
        speed_kmh: That speed.
        positions: Where in a zone riders and taxis stand.
        fleet: The taxis: a size, or its keys.
        riders: What riders mind besides the price.
        drivers: How drivers are paid, and what they choose.
        price_limits: A floor and a cap on every quote.
        duty_to_serve: Whether every contender must serve riders at a loss, or none does. By default, each rule decides.
        fees: Charges on top of the price, which go to neither platform nor driver.
        policy: The pricing policy: a built-in name or mine.py:Class, with any :parameter=value.
        dispatch: The dispatch rule, named in the same way.
        seed: With the replication's number, it fixes every draw.
    """

    format_version: Annotated[Whole, Field(ge=1)] = FORMAT_VERSION
    date: Date
    start: ClockTime = 0
    end: TimeToNextDay = DAY_SECONDS
    days: Annotated[Whole, Field(ge=1, le=MAX_DAYS)] = 1
    warm_up_minutes: Annotated[float, Field(ge=0, le=1440)] = 0.0
    cool_down_minutes: Annotated[float, Field(ge=0, le=1440)] = 0.0
    events: Annotated[tuple[EventKeys, ...], Field(max_length=MAX_EVENTS)] = ()
    city: CityKeys | None = None
    roads: str | None = None
    roads_crs: Name | None = None
    boroughs: Annotated[Regions, Field(validate_default=True)] = NEW_YORK_REGIONS

    trips: Files | None = None
    columns: ColumnKeys | None = None
    model: str | None = None
    history: Files | None = None
    zones: str | None = None
    demand_scale: Annotated[float, Field(gt=0)] = 1.0
    fare: Annotated[Literal["total", "meter"], AnyCase] = "total"
    date_order: Annotated[Literal["month-first", "day-first"] | None, AnyCase] = None
    decimal: Annotated[Literal["point", "comma"] | None, AnyCase] = None
    encoding: str | None = None
    sheet: Name | None = None
    times: Annotated[Literal["local", "utc"] | None, AnyCase] = None

    window_seconds: Annotated[float, Field(gt=0, le=DAY_SECONDS)] = 30.0
    acceptance: AcceptanceKeys = AcceptanceKeys()
    belief: BeliefKeys = BeliefKeys()
    quoting: Annotated[Literal["individual", "grouped", "posted"], AnyCase] = "individual"
    distance_bands_km: Annotated[tuple[Annotated[float, Field(gt=0)], ...], Field(max_length=20)] = (1.5, 3, 6, 12)
    cost_per_hour: Annotated[float, Field(ge=0, le=1e9)] = 18.0
    patience_seconds: Annotated[float, Field(ge=0, le=DAY_SECONDS)] = 300.0
    max_pickup_seconds: Annotated[Annotated[float, Field(ge=0)] | None, NoLimit] = 600.0
    travel: Annotated[Literal["fitted", "straight"], AnyCase] = "fitted"
    speed_kmh: Annotated[float, Field(ge=1, le=1e6)] = 25.0
    positions: Annotated[Literal["zone", "paper", "centroid"], AnyCase] = "zone"
    fleet: FleetKeys = FleetKeys()
    riders: RiderKeys = RiderKeys()
    drivers: DriverKeys = DriverKeys()
    price_limits: PriceLimitKeys = PriceLimitKeys()
    duty_to_serve: bool | None = None
    fees: Annotated[tuple[FeeKeys, ...], Field(max_length=MAX_FEES)] = ()
    policy: str = "mcf"
    dispatch: Annotated[str, choice_of(DISPATCH)] = "own"
    seed: Annotated[Whole, Field(ge=0, lt=2**64)] = 1

    @property
    def last_end(self) -> int:
        """`end` on the last day, from midnight of the first."""
        return self.end + (self.days - 1) * DAY_SECONDS

    @property
    def pickup_limit_seconds(self) -> float:
        """`max_pickup_seconds`, or inf."""
        return math.inf if self.max_pickup_seconds is None else self.max_pickup_seconds

    @property
    def reference_fare(self) -> Literal["total", "meter"]:
        """Once drivers are paid, tips, tolls and taxes are no part of it."""
        return "meter" if self.drivers.pay else self.fare

    @property
    def is_cost_unknown(self) -> bool:
        """The default `cost_per_hour` is New York's."""
        return self.city is not None and "cost_per_hour" not in self.model_fields_set

    def settings(self) -> dict[str, Any]:
        """The keys as they were given, with defaults, as JSON types."""
        return self.model_dump(mode="json", exclude={"cost_per_hour"} if self.is_cost_unknown else None)

    def resolved(self) -> dict[str, Any]:
        """Every key with its value, as JSON types that load again as a scenario."""
        return self.settings() | {
            "acceptance": self.acceptance.resolved(),
            "belief": self.belief.model_dump(mode="json", exclude_none=True),
        }

    @field_validator("format_version")
    @classmethod
    def _is_not_newer(cls, version: int) -> int:
        if version > FORMAT_VERSION:
            raise ValueError(f"this release reads versions up to {FORMAT_VERSION}; upgrade fareflow")
        return version

    @field_validator("boroughs")
    @classmethod
    def _are_regions(cls, names: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        """Another city's are checked once its zones are read. None then means all."""
        if "city" in info.data and info.data["city"] is None:
            return named_regions(names, NEW_YORK_REGIONS)
        return () if names == NEW_YORK_REGIONS else names

    @field_validator("policy")
    @classmethod
    def _names_a_policy(cls, text: str) -> str:
        parse_choice(text)
        return text

    @field_validator("distance_bands_km")
    @classmethod
    def _increases(cls, edges: tuple[float, ...]) -> tuple[float, ...]:
        if any(low >= high for low, high in pairwise(edges)):
            raise ValueError("list the distances in increasing order")
        return edges

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.last_end <= self.start:
            raise ValueError(
                f"`end` ({clock_text(self.end)}) must be after `start` ({clock_text(self.start)}); "
                "midnight is 24:00, and 04:00 the next morning is 28:00"
            )
        unscored_seconds = 60 * (self.warm_up_minutes + self.cool_down_minutes) + self.patience_seconds
        if self.last_end - self.start + unscored_seconds > MAX_WINDOWS * self.window_seconds:
            raise ValueError(
                f"`window_seconds` of {self.window_seconds:g} makes more than the limit of {MAX_WINDOWS:,} windows; "
                "lengthen it or shorten the run"
            )
        if self.trips and self.demand_scale > 1:
            raise ValueError("`demand_scale` above 1 would invent records; `fit` a model to them and scale that")
        if self.city and self.zones:
            raise ValueError("`zones` is for New York's polygons; with `city`, name them in `city.zones`")
        if self.history and self.model:
            raise ValueError("give `model` or `history`, not both: `history` is fitted into a model")
        if self.fare == "meter" and not (self.trips or self.history or self.model):
            raise ValueError("`fare: meter` needs `trips`, since the built-in model has only totals paid")
        for key, value in (
            ("drivers.pay", self.drivers.pay),
            ("fleet.target_wait_seconds", self.fleet.target_wait_seconds),
        ):
            if value == "recorded" and not self.trips:
                raise ValueError(f"`{key}: recorded` needs `trips` that record it; name some, or give numbers")
        try:
            self.belief.of(self.acceptance)
        except ValidationError as error:
            raise ValueError(f"`belief`: {error.errors()[0]['msg'].removeprefix('Value error, ')}") from None
        if self.speed_kmh != 25 and self.travel != "straight":
            raise ValueError("`speed_kmh` applies only with `travel: straight`")
        return self
