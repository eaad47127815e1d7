"""The kinds of value in a scenario, and the ways people write them."""

import datetime
import math
import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, WithJsonSchema

from simulator.files.calendar_days import day_starts
from simulator.scenario.levers import Lever, parse_choice
from simulator.scenario.limits import MAX_DAYS, MAX_FLEET_SIZE
from simulator.time.clock import DAY_SECONDS, clock_text


def _date(value: Any) -> datetime.date:
    text = re.sub(r"[t ]00:00(:00)?$", "", " ".join(str(value).lower().split()))
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", text)
    readings = day_starts(text) if re.search(r"\b(19|20|21)\d\d\b|2200", text) else None
    epoch = datetime.date(1970, 1, 1)
    dates = sorted({epoch + datetime.timedelta(seconds=each) for each in readings or () if not math.isnan(each)})
    if len(dates) != 1:
        either = f"it may be {dates[0]} or {dates[1]}, so " if dates else ""
        raise ValueError(f"{either}write it as year-month-day, such as 2019-10-10")
    return dates[0]


def _clock_time(latest_seconds: int) -> BeforeValidator:
    """Hours past 24 fall on later days."""

    def seconds_from_midnight(value: Any) -> int:
        found = re.fullmatch(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d))? ?([ap]m)?", str(value).strip().lower())
        if found:
            hour, half = int(found[1]), found[4]
            seconds = (
                (hour % 12 + 12 * (half == "pm") if half else hour) * 3600 + int(found[2]) * 60 + int(found[3] or 0)
            )
            if seconds <= latest_seconds and not (half and hour > 12):
                return seconds
        raise ValueError(f"write a clock time from 00:00 to {clock_text(latest_seconds)}, such as 07:30")

    return BeforeValidator(seconds_from_midnight)


def _as_list(value: Any) -> Any:
    values = [value] if isinstance(value, str | Path) else value
    return (
        [str(item) if isinstance(item, Path) else item for item in values]
        if isinstance(values, list | tuple)
        else values
    )


def _regions(value: Any) -> tuple[str, ...]:
    names = value.split(",") if isinstance(value, str) else value
    return tuple(map(str, names)) if isinstance(names, list | tuple) else ()


def _zone_labels(value: Any) -> Any:
    labels = [str(label).strip() for label in (value if isinstance(value, list | tuple) else [value])]
    return [int(label) if re.fullmatch(r"0|[1-9]\d{0,17}", label) else label for label in labels]


def _whole(value: Any) -> Any:
    """Accepts 1e3 and 5000.0, which spreadsheets and programs write for whole numbers."""
    if isinstance(value, str) and re.fullmatch(r"[\d.]+[eE]\+?\d{1,2}", value):
        return float(value)
    return value


def _hourly_sizes(value: Any) -> Any:
    """One size, 24 of them, or a mapping from the hour at which each size begins."""
    if isinstance(value, dict) and value:
        sizes = {_hour(hour): size for hour, size in value.items()}
        return [sizes[max((start for start in sizes if start <= hour), default=min(sizes))] for hour in range(24)]
    if not isinstance(value, list | tuple):
        return [value] * 24
    if len(value) != 24:
        raise ValueError("give one size, a list of 24, or sizes from given hours such as {0: 2000, 7: 5000}")
    return value


def _hour(value: Any) -> int:
    found = re.fullmatch(r"([01]?\d|2[0-3])(?::00)?", str(value))
    if not found:
        raise ValueError(
            f"{value!r} is not a whole hour from 0 to 23, for every day; write {{0: 2000, 7: 5000}} just so"
        )
    return int(found[1])


def _unlimited(value: Any) -> Any:
    return None if str(value).lower() in ("inf", ".inf", "none") else value


def choice_of(lever: Lever) -> AfterValidator:
    def checked(text: str) -> str:
        choice = parse_choice(text, lever)
        return text if choice.file or ":" in text else choice.name

    return AfterValidator(checked)


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _one_or_many(*types: str) -> WithJsonSchema:
    return WithJsonSchema({"type": [*types, "array"], "items": {"type": list(types)}})


_SIZE = {"type": "integer", "minimum": 0, "maximum": MAX_FLEET_SIZE}
_BY_HOUR = {"propertyNames": {"pattern": r"^\d"}, "additionalProperties": _SIZE}
AnyCase = BeforeValidator(_lower)
NoLimit = BeforeValidator(_unlimited)
Date = Annotated[datetime.date, BeforeValidator(_date), WithJsonSchema({"type": "string"})]
AsClock = PlainSerializer(lambda seconds: clock_text(seconds))
ClockSchema = WithJsonSchema({"type": "string", "pattern": r"^\d{1,4}:[0-5]\d(:[0-5]\d)? ?([aApP][mM])?$"})
ClockTime = Annotated[int, _clock_time(DAY_SECONDS), AsClock, ClockSchema]
TimeToNextDay = Annotated[int, _clock_time(2 * DAY_SECONDS), AsClock, ClockSchema]
TimeInRun = Annotated[int, _clock_time((MAX_DAYS + 2) * DAY_SECONDS), AsClock, ClockSchema]
Zones = Annotated[
    tuple[int | str, ...], BeforeValidator(_zone_labels), Field(min_length=1), _one_or_many("integer", "string")
]
Regions = Annotated[tuple[str, ...], BeforeValidator(_regions), _one_or_many("string")]
Files = Annotated[tuple[str, ...], BeforeValidator(_as_list), Field(min_length=1), _one_or_many("string")]
Whole = Annotated[int, BeforeValidator(_whole)]
HourlySizes = Annotated[
    tuple[Annotated[Whole, Field(ge=0, le=MAX_FLEET_SIZE)], ...],
    BeforeValidator(_hourly_sizes),
    PlainSerializer(lambda sizes: sizes[0] if len(set(sizes)) == 1 else list(sizes)),
    WithJsonSchema(_SIZE | _BY_HOUR | {"type": ["integer", "array", "object"], "items": _SIZE}),
]
