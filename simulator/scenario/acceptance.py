"""The keys that say how riders answer a price, truly and as believed."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from simulator.scenario.limits import MAX_SEGMENTS
from simulator.scenario.sections import Multiple, Section
from simulator.scenario.values import AnyCase, ClockTime, Zones
from simulator.time.clock import DAY_SECONDS

CURVE_DEFAULTS = {
    "linear": {"low": 1.0, "high": 1.5},
    "sigmoid": {"midpoint": 1.3, "scale": 0.3 * math.sqrt(3) / math.pi},
    "gaussian": {"midpoint": 1.3, "scale": 0.3},
}


class _Parameters(Section):
    """A curve's parameters, in multiples of each rider's reference fare.

    Attributes:
        low: Linear: the multiple of q up to which everyone accepts.
        high: Linear: the multiple of q from which nobody does.
        midpoint: Sigmoid or gaussian: the multiple of q that half accept.
        scale: Sigmoid or gaussian: the curve's spread, in multiples of q.
    """

    low: Multiple | None = None
    high: Multiple | None = None
    midpoint: Multiple | None = None
    scale: Annotated[float, Field(ge=1e-4, le=100)] | None = None

    @property
    def given(self) -> dict[str, float]:
        return self.model_dump(include=set(_Parameters.model_fields), exclude_none=True)


class Segment(_Parameters):
    """Riders with a curve of their own.

    Attributes:
        zones: The ids of their pickup zones. By default, all.
        start: From this clock time on any day.
        end: Until this one. If it is not after `start`, the segment spans midnight.
    """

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


class AcceptanceKeys(_Curve):
    """How riders truly answer.

    Attributes:
        curve: The curve's family.
        segments: Riders whose parameters differ, by zone and hour.
    """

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


class BeliefKeys(_Curve):
    """What policies are told.

    Attributes:
        curve: The believed family.
        segments: The believed segments.
        learn: Whether the platform learns from its own quotes.
    """

    curve: CurveName | None = None
    segments: Segments | None = None
    learn: bool = False

    def of(self, truth: AcceptanceKeys) -> AcceptanceKeys:
        """A key left out is the truth's. But a belief with a curve of its own knows only where the segments are."""
        curve, segments = self.curve or truth.curve, self.segments
        if segments is None:
            unknown = dict.fromkeys(_Parameters.model_fields) if self.curve or self.given else {}
            segments = tuple(segment.model_copy(update=unknown) for segment in truth.segments)
        parameters = (truth.given if curve == truth.curve else {}) | self.given
        return AcceptanceKeys(curve=curve, segments=segments, **parameters)
