"""Every scenario key, its default and its range. docs/scenarios.md says what each means."""

import math
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from simulator.city.regions import NEW_YORK_REGIONS
from simulator.clock import DAY_SECONDS, clock_text
from simulator.scenario.limits import MAX_WINDOWS
from simulator.scenario.policy_spec import parse_policy
from simulator.scenario.values import AnyCase, ClockTime, Date, Files, HourlySizes, NoLimit, Regions, Whole

FORMAT_VERSION = 1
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
    reposition: Annotated[Literal["demand", "stay"], AnyCase] = "demand"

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


class Scenario(Section):
    """A checked scenario. `load_scenario` makes one."""

    format_version: Annotated[Whole, Field(ge=1)] = FORMAT_VERSION
    date: Date
    start: ClockTime = 0
    end: ClockTime = DAY_SECONDS
    boroughs: Regions = NEW_YORK_REGIONS

    trips: Files | None = None
    model: str | None = None
    history: Files | None = None
    zones: str | None = None
    demand_scale: Annotated[float, Field(gt=0)] = 1.0
    fare: Annotated[Literal["total", "meter"], AnyCase] = "total"
    date_order: Annotated[Literal["month-first", "day-first"] | None, AnyCase] = None
    decimal: Annotated[Literal["point", "comma"] | None, AnyCase] = None
    encoding: str | None = None
    times: Annotated[Literal["local", "utc"] | None, AnyCase] = None

    window_seconds: Annotated[float, Field(gt=0, le=DAY_SECONDS)] = 30.0
    acceptance: Acceptance = Acceptance()
    quoting: Annotated[Literal["individual", "grouped", "posted"], AnyCase] = "individual"
    distance_bands_km: Annotated[tuple[Annotated[float, Field(gt=0)], ...], Field(max_length=20)] = (1.5, 3, 6, 12)
    cost_per_hour: Annotated[float, Field(ge=0, le=1e6)] = 18.0
    patience_seconds: Annotated[float, Field(ge=0, le=DAY_SECONDS)] = 300.0
    max_pickup_seconds: Annotated[Annotated[float, Field(ge=0)] | None, NoLimit] = 600.0
    travel: Annotated[Literal["fitted", "straight"], AnyCase] = "fitted"
    speed_kmh: Annotated[float, Field(ge=1, le=1e6)] = 25.0
    positions: Annotated[Literal["zone", "paper", "centroid"], AnyCase] = "zone"
    fleet: Fleet = Fleet()
    policy: str = "mcf"
    seed: Annotated[Whole, Field(ge=0, lt=2**64)] = 1

    @property
    def window_count(self) -> int:
        return math.ceil((self.end - self.start) / self.window_seconds)

    def resolved(self) -> dict[str, Any]:
        """Every key with its value, as JSON types that load again as a scenario."""
        return self.model_dump(mode="json") | {
            "acceptance": {"curve": self.acceptance.curve, **self.acceptance.parameters}
        }

    @field_validator("format_version")
    @classmethod
    def _is_not_newer(cls, version: int) -> int:
        if version > FORMAT_VERSION:
            raise ValueError(f"this release reads versions up to {FORMAT_VERSION}; upgrade fareflow")
        return version

    @field_validator("policy")
    @classmethod
    def _names_a_policy(cls, text: str) -> str:
        parse_policy(text)
        return text

    @field_validator("distance_bands_km")
    @classmethod
    def _increases(cls, edges: tuple[float, ...]) -> tuple[float, ...]:
        if any(low >= high for low, high in pairwise(edges)):
            raise ValueError("list the distances in increasing order")
        return edges

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.end <= self.start:
            raise ValueError(
                f"`end` ({clock_text(self.end)}) must be after `start` ({clock_text(self.start)}); "
                "a run stays within one date, whose midnight is 24:00"
            )
        if self.end - self.start + self.patience_seconds > MAX_WINDOWS * self.window_seconds:
            raise ValueError(
                f"`window_seconds` of {self.window_seconds:g} makes more than the limit of {MAX_WINDOWS:,} windows; "
                "lengthen it or shorten the day"
            )
        if self.trips and self.demand_scale > 1:
            raise ValueError("`demand_scale` above 1 would invent records; `fit` a model to them and scale that")
        if self.history and self.model:
            raise ValueError("give `model` or `history`, not both: `history` is fitted into a model")
        if self.fare == "meter" and not (self.trips or self.history or self.model):
            raise ValueError("`fare: meter` needs `trips`, since the built-in model has only totals paid")
        if self.speed_kmh != 25 and self.travel != "straight":
            raise ValueError("`speed_kmh` applies only with `travel: straight`")
        return self
