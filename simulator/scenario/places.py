"""The keys that describe another city."""

import re
from typing import Annotated, Self
from zoneinfo import available_timezones

from pydantic import BeforeValidator, Field, field_validator, model_validator

from simulator.errors import suggest_closest
from simulator.scenario.sections import Section
from simulator.scenario.values import Whole

Name = Annotated[
    str,
    BeforeValidator(lambda value: str(value) if isinstance(value, int) else value),
    Field(min_length=1, max_length=200),
]


class CityKeys(Section):
    """Another city.

    Attributes:
        name: For messages and the report.
        zones: A polygon file. Without it, zones are H3 cells.
        layer: The layer of that file that holds the zones, if it has several.
        zone_id: The polygons' property with the id.
        zone_name: Their property with a name for maps.
        region: Their property with a region, for tables and `boroughs`.
        h3_resolution: Of the cells. By default it is sized to the data.
        time_zone: A name from the tz database, such as America/Chicago.
        currency: A three-letter code.
    """

    name: Name | None = None
    zones: str | None = None
    layer: Name | None = None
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
        hint = f" Did you mean `{towns[0]}`?" if towns else suggest_closest(key, known.values())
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
        if self.layer and not self.zones:
            raise ValueError("`layer` names a layer of the polygon file, so it needs `zones`")
        if self.zones and self.h3_resolution:
            raise ValueError("give `zones` or `h3_resolution`, not both")
        return self
