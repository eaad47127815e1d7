"""The scenario keys that describe a city other than New York."""

import re
from typing import Annotated, Self
from zoneinfo import available_timezones

from pydantic import Field, field_validator, model_validator

from simulator.errors import suggest_closest
from simulator.scenario.sections import Section
from simulator.scenario.values import Name, WholeNumber


class CityKeys(Section):
    """A city other than New York.

    Attributes:
        name: The city's name, for messages and the report.
        zones: A file with a polygon for each zone. Without it, the zones are H3 cells.
        layer: The layer of the polygon file that holds the zones, if the file has several.
        zone_id: The property of the polygons that holds each zone's id.
        zone_name: The property of the polygons that holds each zone's name, for maps.
        region: The property of the polygons that holds each zone's region, for tables and for `boroughs`.
        h3_resolution: The resolution of the H3 cells. By default, it is chosen to suit the records.
        time_zone: The city's time zone, as a name from the tz database such as America/Chicago.
        currency: The three-letter code of the city's currency, such as USD.
    """

    name: Name | None = None
    zones: str | None = None
    layer: Name | None = None
    zone_id: Name | None = None
    zone_name: Name | None = None
    region: Name | None = None
    h3_resolution: Annotated[WholeNumber, Field(ge=4, le=11)] | None = None
    time_zone: Name | None = None
    currency: Name | None = None

    @field_validator("time_zone")
    @classmethod
    def _normalise_time_zone(cls, name: str | None) -> str | None:
        """Accept any case, and spaces in place of underscores."""
        if name is None:
            return None
        official_names = {official.lower(): official for official in available_timezones()}
        spelling = name.strip().lower().replace(" ", "_")
        if spelling in official_names:
            return official_names[spelling]
        same_town = [official for official in official_names.values() if official.lower().endswith(f"/{spelling}")]
        hint = f" Did you mean `{same_town[0]}`?" if same_town else suggest_closest(spelling, official_names.values())
        raise ValueError(f"write a name from the tz database, such as America/Chicago.{hint}")

    @field_validator("currency")
    @classmethod
    def _normalise_currency(cls, code: str | None) -> str | None:
        if code is None:
            return None
        if not re.fullmatch("[A-Za-z]{3}", code.strip()):
            raise ValueError("write its three-letter code, such as USD or BRL")
        return code.strip().upper()

    @model_validator(mode="after")
    def _check_keys_agree(self) -> Self:
        for key in ("zone_id", "zone_name", "region"):
            if getattr(self, key) and not self.zones:
                raise ValueError(f"`{key}` names a property of the polygons, so it needs `zones`")
        if self.layer and not self.zones:
            raise ValueError("`layer` names a layer of the polygon file, so it needs `zones`")
        if self.zones and self.h3_resolution:
            raise ValueError("give `zones` or `h3_resolution`, not both")
        return self
