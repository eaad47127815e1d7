"""The keys that describe a table of another layout."""

import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import ValidatorFunctionWrapHandler, WrapValidator, model_validator

from simulator.scenario.places import Name
from simulator.scenario.sections import Section

ZONE_COLUMNS = ("origin_zone", "destination_zone")
COORDINATE_COLUMNS = ("origin_lon", "origin_lat", "destination_lon", "destination_lat")


def _check_time_columns(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """One plain message, where Pydantic would give one for each form that the value may take."""
    try:
        return validate(value)
    except ValueError:
        raise ValueError("name one column, or a date column and a time column as [date, time]") from None


TimeColumns = Annotated[Name | tuple[Name, Name], WrapValidator(_check_time_columns)]


def column_names(mapping: Mapping[str, str | Sequence[str]]) -> list[str]:
    """Every column that a scenario's `columns` names."""
    return [name for names in mapping.values() for name in ([names] if isinstance(names, str) else names)]


class ColumnKeys(Section):
    """The name of the column that holds each.

    Attributes:
        requested_at: When the ride was asked for, or else began. Any time may be two columns, as [date, time].
        picked_up_at: When it began.
        dropped_off_at: When it ended.
        duration_seconds: Its duration in seconds, or spelled out as in 00:09:00.
        duration_minutes: Its duration in minutes.
        fare: What the rider paid.
        meter_fare: The fare without tips, tolls and taxes.
        tips: The tip.
        driver_pay: What the driver was paid.
        distance_km: The trip's length in km.
        distance_miles: Its length in miles.
        distance_metres: Its length in metres.
        origin_zone: The id of the pickup's zone.
        destination_zone: The id of the drop-off's zone.
        origin_lon: The pickup's longitude, in degrees.
        origin_lat: Its latitude.
        destination_lon: The drop-off's longitude, in degrees.
        destination_lat: Its latitude.
    """

    requested_at: TimeColumns
    picked_up_at: TimeColumns | None = None
    dropped_off_at: TimeColumns | None = None
    duration_seconds: Name | None = None
    duration_minutes: Name | None = None
    fare: Name
    meter_fare: Name | None = None
    tips: Name | None = None
    driver_pay: Name | None = None
    distance_km: Name | None = None
    distance_miles: Name | None = None
    distance_metres: Name | None = None
    origin_zone: Name | None = None
    destination_zone: Name | None = None
    origin_lon: Name | None = None
    origin_lat: Name | None = None
    destination_lon: Name | None = None
    destination_lat: Name | None = None

    @property
    def given(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        given = self.given
        for prefix in ("duration", "distance"):
            if len(keys := [key for key in given if key.startswith(prefix)]) > 1:
                raise ValueError(f"give `{keys[0]}` or `{keys[1]}`, not both")
        if not given.keys() & {"dropped_off_at", "duration_seconds", "duration_minutes"}:
            raise ValueError("name the column of `dropped_off_at`, `duration_seconds` or `duration_minutes`")
        for keys_of_places in (ZONE_COLUMNS, COORDINATE_COLUMNS):
            if 0 < len(missing := [key for key in keys_of_places if key not in given]) < len(keys_of_places):
                raise ValueError(f"name the column of `{missing[0]}` too")
        if not given.keys() & {*ZONE_COLUMNS, *COORDINATE_COLUMNS}:
            raise ValueError(f"name the columns of {' and '.join(ZONE_COLUMNS)}, or of {', '.join(COORDINATE_COLUMNS)}")
        for key in (key for key in given if key.endswith("_lon")):
            longitude, latitude = given[key].lower(), given[key.replace("_lon", "_lat")].lower()
            if "lat" in longitude and "lat" not in latitude and re.search("lon|lng", latitude):
                raise ValueError(f"longitude and latitude are swapped: `{key}` names {given[key]!r}. Exchange them")
        return self
