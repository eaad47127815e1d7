"""The groups of keys for the fleet, events, riders, drivers and money."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema, field_validator, model_validator

from simulator.scenario.levers import REPOSITIONING
from simulator.scenario.limits import MAX_SUPPLY_RATIO
from simulator.scenario.values import HourlySizes, TimeInRun, Zones, choice_of
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS, clock_text

SIZING_KEYS = ("size", "supply_ratio", "target_wait_seconds")
Money = Annotated[float, Field(ge=0, le=1e9)]
Multiple = Annotated[float, Field(ge=0, le=100)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class FleetKeys(Section):
    """The taxis. At most one of the first three sizes it.

    Attributes:
        size: Taxis on shift: one number, a list of 24, or sizes from given hours.
        supply_ratio: Taxis for each one that would be busy if everybody were served. 0.6 is tight, and 1.5 ample.
        target_wait_seconds: The median wait under `meter` that the fleet is sized for, or `recorded`.
        reposition: The rule that moves idle taxis: a built-in name or mine.py:Class.
    """

    size: HourlySizes | None = None
    supply_ratio: Annotated[float, Field(gt=0, le=MAX_SUPPLY_RATIO)] | None = None
    target_wait_seconds: Annotated[float, Field(gt=0, le=DAY_SECONDS)] | Literal["recorded"] | None = None
    reposition: Annotated[str, choice_of(REPOSITIONING), WithJsonSchema({"type": ["string", "boolean"]})] = "demand"

    @model_validator(mode="before")
    @classmethod
    def _from_size(cls, value: Any) -> Any:
        is_by_hour = isinstance(value, dict) and value and all(str(key)[:1].isdigit() for key in value)
        return {"size": value} if is_by_hour or not isinstance(value, dict | FleetKeys) else value

    @field_validator("reposition", mode="before")
    @classmethod
    def _from_yes_or_no(cls, value: Any) -> Any:
        return {"true": "demand", "yes": "demand", "false": "stay", "no": "stay"}.get(str(value).lower(), value)

    @model_validator(mode="after")
    def _sized_one_way(self) -> Self:
        if len(given := [f"`{key}`" for key in SIZING_KEYS if getattr(self, key) is not None]) > 1:
            raise ValueError(f"give {given[0]} or {given[1]}, not both; null clears one")
        return self


class EventKeys(Section):
    """A shock. Its factors apply where a trip or a taxi begins.

    Attributes:
        start: A clock time from midnight of the first day, so 17:00 on the second is 41:00.
        end: The same.
        zones: Zone ids. By default, everywhere.
        demand: Multiplies the requests.
        speed: Multiplies the speed of driving.
        supply: Multiplies the drivers on shift.
    """

    start: TimeInRun
    end: TimeInRun
    zones: Zones | None = None
    demand: Annotated[float, Field(ge=0, le=1000)] = 1.0
    speed: Annotated[float, Field(ge=0.01, le=100)] = 1.0
    supply: Annotated[float, Field(ge=0, le=100)] = 1.0

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end <= self.start:
            raise ValueError(
                f"an event's `end` ({clock_text(self.end)}) must be after its `start` ({clock_text(self.start)}); "
                "01:00 the next morning is 25:00"
            )
        return self


class RiderKeys(Section):
    """What riders mind besides the price.

    Attributes:
        value_of_time: Money for an hour of waiting.
        usual_wait_seconds: The wait that `acceptance` already allows for.
        boarding_seconds: From the taxi's arrival to the trip's start.
        cancellations: Whether riders may cancel while the taxi is on its way.
        abandonment_cost: Money charged to profit for each rider who accepts and is stranded.
    """

    value_of_time: Money = 0.0
    usual_wait_seconds: Annotated[float, Field(ge=0, le=HOUR_SECONDS)] = 260.0
    boarding_seconds: Annotated[float, Field(ge=0, le=HOUR_SECONDS)] = 0.0
    cancellations: bool = False
    abandonment_cost: Money = 0.0


class PayKeys(Section):
    """The parts of a driver's pay, which add up.

    Attributes:
        per_km: Money for each km with a rider.
        per_minute: Money for each minute with a rider.
        share: The share of the price.
    """

    per_km: Money = 0.0
    per_minute: Money = 0.0
    share: Annotated[float, Field(ge=0, le=0.99)] = 0.0


class DriverKeys(Section):
    """By default the platform owns the taxis.

    Attributes:
        pay: Its rates, or `recorded`.
        reservation_wage: The median driver's, in money for an hour. The fleet is then the pool of those who may work.
        declines: Whether drivers may decline poor offers.
    """

    pay: PayKeys | Literal["recorded"] | None = None
    reservation_wage: Annotated[Money, Field(gt=0)] | None = None
    declines: bool = False

    @field_validator("pay", mode="before")
    @classmethod
    def _rates_or_recorded(cls, value: Any) -> Any:
        if value is None or str(value).strip().lower() == "recorded":
            return value and "recorded"
        if not isinstance(value, dict | PayKeys) or not value:
            raise ValueError("write {per_km: 0.676, per_minute: 0.495}, {share: 0.75} or recorded")
        return PayKeys.model_validate(value)


class PriceLimitKeys(Section):
    """They bind every policy.

    Attributes:
        min: The floor, in multiples of q.
        max: The cap, in multiples of q.
    """

    min: Multiple | None = None
    max: Annotated[Multiple, Field(gt=0)] | None = None

    @property
    def multiples(self) -> tuple[float, float]:
        return -math.inf if self.min is None else self.min, math.inf if self.max is None else self.max

    @model_validator(mode="after")
    def _floor_is_below_cap(self) -> Self:
        if self.multiples[0] > self.multiples[1]:
            raise ValueError(f"the floor is above the cap; lower `min` ({self.min:g}) or raise `max` ({self.max:g})")
        return self


class FeeKeys(Section):
    """A charge on top of the price.

    Attributes:
        amount: Money for each trip.
        zones: It is due on trips that start or end in these. By default, on all.
    """

    amount: Money
    zones: Zones | None = None
