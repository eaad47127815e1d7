"""The groups of keys inside a scenario."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from simulator.clock import DAY_SECONDS, HOUR_SECONDS, clock_text
from simulator.scenario.levers import REPOSITIONING
from simulator.scenario.limits import MAX_SEGMENTS, MAX_SUPPLY_RATIO
from simulator.scenario.values import AnyCase, ClockTime, HourlySizes, TimeInRun, Zones, choice_of

SIZING_KEYS = ("size", "supply_ratio", "target_wait_seconds")
CURVE_DEFAULTS = {
    "linear": {"low": 1.0, "high": 1.5},
    "sigmoid": {"midpoint": 1.3, "scale": 0.3 * math.sqrt(3) / math.pi},
    "gaussian": {"midpoint": 1.3, "scale": 0.3},
}
Money = Annotated[float, Field(ge=0, le=1e9)]
Multiple = Annotated[float, Field(ge=0, le=100)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class _Parameters(Section):
    """Multiples of each rider's reference fare."""

    low: Multiple | None = None
    high: Multiple | None = None
    midpoint: Multiple | None = None
    scale: Annotated[float, Field(ge=1e-4, le=100)] | None = None

    @property
    def given(self) -> dict[str, float]:
        return self.model_dump(include=set(_Parameters.model_fields), exclude_none=True)


class Segment(_Parameters):
    """Riders from these zones at these hours of any day. If `end` is not after `start`, they span midnight."""

    zones: Zones | None = None
    start: ClockTime = 0
    end: ClockTime = DAY_SECONDS


Segments = Annotated[tuple[Segment, ...], Field(max_length=MAX_SEGMENTS)]
CurveName = Annotated[Literal["linear", "sigmoid", "gaussian"], AnyCase]


class _Curve(_Parameters):
    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"curve": value} if isinstance(value, str) else value


class Acceptance(_Curve):
    curve: CurveName = "sigmoid"
    segments: Segments = ()

    @property
    def parameters(self) -> dict[str, float]:
        return CURVE_DEFAULTS[self.curve] | self.given

    @property
    def parameters_by_segment(self) -> list[dict[str, float]]:
        """Those of riders in no segment come first."""
        return [self.parameters, *(self.parameters | segment.given for segment in self.segments)]

    def resolved(self) -> dict[str, Any]:
        segments = [segment.model_dump(mode="json", exclude_none=True) for segment in self.segments]
        return {"curve": self.curve, **self.parameters} | ({"segments": segments} if segments else {})

    @model_validator(mode="after")
    def _fits_the_curve(self) -> Self:
        own = CURVE_DEFAULTS[self.curve]
        for parameters in self.parameters_by_segment:
            for name in sorted(parameters.keys() - own.keys()):
                raise ValueError(f"a {self.curve} curve has no `{name}`; it takes {' and '.join(own)}, or set `curve`")
            if self.curve == "linear" and parameters["high"] < parameters["low"] + 1e-4:
                raise ValueError("`high` must be above `low`")
        return self


class Belief(_Curve):
    curve: CurveName | None = None
    segments: Segments | None = None
    learn: bool = False

    def of(self, truth: Acceptance) -> Acceptance:
        """A key left out is the truth's. But a belief with a curve of its own knows only where the segments are."""
        curve, segments = self.curve or truth.curve, self.segments
        if segments is None:
            unknown = dict.fromkeys(_Parameters.model_fields) if self.curve or self.given else {}
            segments = tuple(segment.model_copy(update=unknown) for segment in truth.segments)
        parameters = (truth.given if curve == truth.curve else {}) | self.given
        return Acceptance(curve=curve, segments=segments, **parameters)


class Fleet(Section):
    size: HourlySizes | None = None
    supply_ratio: Annotated[float, Field(gt=0, le=MAX_SUPPLY_RATIO)] | None = None
    target_wait_seconds: Annotated[float, Field(gt=0, le=DAY_SECONDS)] | Literal["recorded"] | None = None
    reposition: Annotated[str, choice_of(REPOSITIONING)] = "demand"

    @model_validator(mode="before")
    @classmethod
    def _from_size(cls, value: Any) -> Any:
        is_by_hour = isinstance(value, dict) and value and all(str(key)[:1].isdigit() for key in value)
        return {"size": value} if is_by_hour or not isinstance(value, dict | Fleet) else value

    @field_validator("reposition", mode="before")
    @classmethod
    def _from_yes_or_no(cls, value: Any) -> Any:
        return {"true": "demand", "yes": "demand", "false": "stay", "no": "stay"}.get(str(value).lower(), value)

    @model_validator(mode="after")
    def _sized_one_way(self) -> Self:
        if len(given := [f"`{key}`" for key in SIZING_KEYS if getattr(self, key) is not None]) > 1:
            raise ValueError(f"give {given[0]} or {given[1]}, not both; null clears one")
        return self


class Event(Section):
    """A shock. Its factors apply where a trip or a taxi begins."""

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


class Riders(Section):
    value_of_time: Money = 0.0
    usual_wait_seconds: Annotated[float, Field(ge=0, le=HOUR_SECONDS)] = 260.0
    boarding_seconds: Annotated[float, Field(ge=0, le=HOUR_SECONDS)] = 0.0
    cancellations: bool = False
    abandonment_cost: Money = 0.0


class PayRates(Section):
    per_km: Money = 0.0
    per_minute: Money = 0.0
    share: Annotated[float, Field(ge=0, le=0.99)] = 0.0


class Drivers(Section):
    pay: PayRates | Literal["recorded"] | None = None
    reservation_wage: Annotated[Money, Field(gt=0)] | None = None
    declines: bool = False

    @field_validator("pay", mode="before")
    @classmethod
    def _rates_or_recorded(cls, value: Any) -> Any:
        if value is None or str(value).strip().lower() == "recorded":
            return value and "recorded"
        if not isinstance(value, dict | PayRates) or not value:
            raise ValueError("write {per_km: 0.676, per_minute: 0.495}, {share: 0.75} or recorded")
        return PayRates.model_validate(value)


class PriceLimits(Section):
    """Multiples of each rider's reference fare."""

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


class Fee(Section):
    amount: Money
    zones: Zones | None = None
