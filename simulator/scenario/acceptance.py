"""The scenario keys that say how riders really answer a price, and what the platform believes about that."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from simulator.scenario.limits import MAX_MULTIPLE, MAX_SEGMENTS, MIN_CURVE_SPREAD
from simulator.scenario.sections import Section
from simulator.scenario.values import AnyCase, ClockTime, Multiple, Zones
from simulator.time.clock import DAY_SECONDS

# The parameters of each family of curves. Both default scales give willingness to pay a standard deviation of 0.3.
CURVE_DEFAULTS = {
    "linear": {"low": 1.0, "high": 1.5},
    "sigmoid": {"midpoint": 1.3, "scale": 0.3 * math.sqrt(3) / math.pi},
    "gaussian": {"midpoint": 1.3, "scale": 0.3},
}


class _ParameterKeys(Section):
    """The parameters of all the families of curves. A curve uses two of them.

    Attributes:
        low: For a linear curve, the multiple of the reference fare up to which every rider accepts.
        high: For a linear curve, the multiple of the reference fare from which no rider accepts.
        midpoint: For a sigmoid or gaussian curve, the multiple of the reference fare that half of the riders accept.
        scale: For a sigmoid or gaussian curve, how widely riders differ, as a multiple of the reference fare.
    """

    low: Multiple | None = None
    high: Multiple | None = None
    midpoint: Multiple | None = None
    scale: Annotated[float, Field(ge=MIN_CURVE_SPREAD, le=MAX_MULTIPLE)] | None = None

    @property
    def given_parameters(self) -> dict[str, float]:
        """The parameters that the scenario states, with no defaults."""
        return self.model_dump(include=set(PARAMETER_NAMES), exclude_none=True)


PARAMETER_NAMES = tuple(_ParameterKeys.model_fields)


class SegmentKeys(_ParameterKeys):
    """A group of riders whose curve has its own parameters.

    Attributes:
        zones: The ids of the zones in which these riders are picked up. By default, all zones.
        start: The clock time at which the segment begins, on every day.
        end: The clock time at which the segment ends. If it is not after `start`, the segment spans midnight.
    """

    zones: Zones | None = None
    start: ClockTime = 0
    end: ClockTime = DAY_SECONDS


SegmentList = Annotated[tuple[SegmentKeys, ...], Field(max_length=MAX_SEGMENTS)]
CurveName = Annotated[Literal["linear", "sigmoid", "gaussian"], AnyCase]


class _CurveKeys(_ParameterKeys):
    """A group of keys that may be written as just a family's name, as in `acceptance: linear`."""

    @model_validator(mode="before")
    @classmethod
    def _expand_shorthand(cls, value: Any) -> Any:
        return {"curve": value} if isinstance(value, str) else value


class AcceptanceKeys(_CurveKeys):
    """How riders really answer a price.

    Attributes:
        curve: The family of the acceptance curve.
        segments: Groups of riders whose parameters differ from the rest, chosen by zone and time of day.
    """

    curve: CurveName = "sigmoid"
    segments: SegmentList = ()

    @property
    def parameters(self) -> dict[str, float]:
        """The curve's parameters for riders in no segment, with defaults filled in."""
        return CURVE_DEFAULTS[self.curve] | self.given_parameters

    @property
    def parameters_by_segment(self) -> list[dict[str, float]]:
        """The parameters for riders in no segment, and then those for each segment."""
        of_segments = [self.parameters | segment.given_parameters for segment in self.segments]
        return [self.parameters, *of_segments]

    def resolved(self) -> dict[str, Any]:
        """Return the keys as JSON types, with the curve's defaults filled in."""
        keys: dict[str, Any] = {"curve": self.curve, **self.parameters}
        if self.segments:
            keys["segments"] = [segment.model_dump(mode="json", exclude_none=True) for segment in self.segments]
        return keys

    @model_validator(mode="after")
    def _check_parameters_fit_curve(self) -> Self:
        allowed_names = CURVE_DEFAULTS[self.curve].keys()
        for parameters in self.parameters_by_segment:
            if foreign_names := parameters.keys() - allowed_names:
                raise ValueError(
                    f"a {self.curve} curve has no `{min(foreign_names)}`; "
                    f"it takes {' and '.join(allowed_names)}, or set `curve`"
                )
            if self.curve == "linear" and parameters["high"] < parameters["low"] + MIN_CURVE_SPREAD:
                raise ValueError("`high` must be above `low`")
        return self


class BeliefKeys(_CurveKeys):
    """What the platform believes about riders' acceptance. Policies see this in place of the truth.

    Attributes:
        curve: The family that the platform believes in. By default, the true one.
        segments: The segments that the platform believes in. An empty list hides the true segments from it.
        learn: Whether the platform updates its belief from riders' answers to its own quotes.
    """

    curve: CurveName | None = None
    segments: SegmentList | None = None
    learn: bool = False

    def of(self, truth: AcceptanceKeys) -> AcceptanceKeys:
        """Return the believed acceptance in full. A key that the belief leaves out takes its value from `truth`."""
        curve = self.curve or truth.curve
        parameters = self.given_parameters
        if curve == truth.curve:
            parameters = truth.given_parameters | parameters
        return AcceptanceKeys(curve=curve, segments=self._believed_segments(truth), **parameters)

    def _believed_segments(self, truth: AcceptanceKeys) -> tuple[SegmentKeys, ...]:
        """A belief with its own curve or parameters knows where the true segments are, but not how they differ."""
        if self.segments is not None:
            return self.segments
        if not self.curve and not self.given_parameters:
            return truth.segments
        no_parameters = dict.fromkeys(PARAMETER_NAMES)
        return tuple(segment.model_copy(update=no_parameters) for segment in truth.segments)
