"""The groups of keys inside a scenario."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from simulator.clock import clock_text
from simulator.scenario.levers import REPOSITIONING
from simulator.scenario.values import AnyCase, HourlySizes, TimeInRun, Zones, choice_of

CURVE_DEFAULTS = {
    "linear": {"low": 1.0, "high": 1.5},
    "sigmoid": {"midpoint": 1.3, "scale": 0.3 * math.sqrt(3) / math.pi},
    "gaussian": {"midpoint": 1.3, "scale": 0.3},
}
Multiple = Annotated[float, Field(ge=0, le=100)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Acceptance(Section):
    """The curve's parameters are multiples of each rider's reference fare."""

    curve: Annotated[Literal["linear", "sigmoid", "gaussian"], AnyCase] = "sigmoid"
    low: Multiple | None = None
    high: Multiple | None = None
    midpoint: Multiple | None = None
    scale: Annotated[float, Field(ge=1e-4, le=100)] | None = None

    @property
    def parameters(self) -> dict[str, float]:
        return CURVE_DEFAULTS[self.curve] | self.model_dump(exclude={"curve"}, exclude_none=True)

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"curve": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _fits_the_curve(self) -> Self:
        own, parameters = CURVE_DEFAULTS[self.curve], self.parameters
        for name in sorted(parameters.keys() - own.keys()):
            raise ValueError(f"a {self.curve} curve has no `{name}`; it takes {' and '.join(own)}, or set `curve`")
        if self.curve == "linear" and parameters["high"] < parameters["low"] + 1e-4:
            raise ValueError("`high` must be above `low`")
        return self


class Fleet(Section):
    size: HourlySizes | None = None
    supply_ratio: Annotated[float, Field(gt=0, le=100)] | None = None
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
        if self.size is not None and self.supply_ratio is not None:
            raise ValueError("give `size` or `supply_ratio`, not both; null clears one")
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
