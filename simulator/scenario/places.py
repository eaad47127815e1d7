"""The keys that describe another city, and a table of another layout."""

import re
from typing import Annotated, Any, Self
from zoneinfo import available_timezones

from pydantic import BeforeValidator, Field, field_validator, model_validator

from simulator.errors import suggestion
from simulator.scenario.sections import Section
from simulator.scenario.values import Whole

Name = Annotated[
    str,
    BeforeValidator(lambda value: str(value) if isinstance(value, int) else value),
    Field(min_length=1, max_length=200),
]
ZONE_COLUMNS = ("origin_zone", "destination_zone")
COORDINATE_COLUMNS = ("origin_lon", "origin_lat", "destination_lon", "destination_lat")


class CityKeys(Section):
    """Another city.

    Attributes:
        name: For messages and the report.
        zones: A polygon file. Without it, zones are H3 cells.
        zone_id: The polygons' property with the id.
        zone_name: Their property with a name for maps.
        region: Their property with a region, for tables and `boroughs`.
        h3_resolution: Of the cells. By default it is sized to the data.
        time_zone: A name from the tz database, such as America/Chicago.
        currency: A three-letter code.
    """

    name: Name | None = None
    zones: str | None = None
    zone_id: Name | None = None
    zone_name: Name | None = None
    region: Name | None = None
    h3_resolution: Annotated[Whole, Field(ge=4, le=11)] | None = None
    time_zone: Name | None = None
    currency: Name | None = None

    @field_validator("time_zone")
    @classmethod
    def _is_known(cls, name: str | None) -> str | None:
        known = {each.lower(): each for each in available_timezones()} if name else {}
        if name is None or (key := name.strip().lower().replace(" ", "_")) in known:
            return name and known[key]
        towns = [each for spelling, each in known.items() if spelling.endswith(f"/{key}")]
        hint = f" Did you mean `{towns[0]}`?" if towns else suggestion(key, known.values())
        raise ValueError(f"write a name from the tz database, such as America/Chicago.{hint}")

    @field_validator("currency")
    @classmethod
    def _is_a_code(cls, code: str | None) -> str | None:
        if code is not None and not re.fullmatch("[A-Za-z]{3}", code.strip()):
            raise ValueError("write its three-letter code, such as USD or BRL")
        return code and code.strip().upper()

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        for key in (key for key in ("zone_id", "zone_name", "region") if getattr(self, key) and not self.zones):
            raise ValueError(f"`{key}` names a property of the polygons, so it needs `zones`")
        if self.zones and self.h3_resolution:
            raise ValueError("give `zones` or `h3_resolution`, not both")
        return self


class ColumnKeys(Section):
    """The name of the column that holds each.

    Attributes:
        requested_at: When the ride was asked for, or else began.
        picked_up_at: When it began.
        dropped_off_at: When it ended.
        duration_seconds: Its duration in seconds.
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

    requested_at: Name
    picked_up_at: Name | None = None
    dropped_off_at: Name | None = None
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
