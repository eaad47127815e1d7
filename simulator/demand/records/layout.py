"""Which column of a trip file holds what."""

from dataclasses import dataclass

from simulator.city.plane import KM_PER_MILE
from simulator.files.dates import DateOrder

TLC_SERVICES = ("yellow", "green", "fhvhv")
CHICAGO_SERVICES = ("Chicago taxi", "Chicago ride-hail")
MAPPED = "mapped"
SERVICES = (*TLC_SERVICES, *CHICAGO_SERVICES, MAPPED)
TIME_ROLES = ("request", "pickup", "dropoff", "green_pickup", "green_dropoff")
# Where a table has a date and a time apart, the time's own role is the date's column.
TIME_OF_DAY_ROLES = {role: f"{role}_time_of_day" for role in ("request", "pickup", "dropoff")}
MONEY_ROLES = ("total", "meter", "tips", "driver_pay")
ZONE_ROLES = ("origin", "destination")
COORDINATE_ROLES = ("origin_longitude", "origin_latitude", "destination_longitude", "destination_latitude")


@dataclass(frozen=True)
class Layout:
    """`columns` maps each role that will be read to its position in the file.

    `spare` roles only check or mend the others, so nothing in them can have the file refused.
    """

    service: str
    columns: dict[str, int]
    spare: set[str]
    km_per_distance: float = KM_PER_MILE
    seconds_per_duration: float = 1.0
    rounded_seconds: int | None = 0  # to which its times are rounded; None if only they can tell
    usual_date_order: DateOrder | None = None  # for a file in which no date settles it

    @property
    def name(self) -> str:
        service = "several services" if self.columns.keys() & {"color", "green_pickup"} else self.service
        return f"{service}, {'zone ids' if 'origin' in self.columns else 'coordinates'}"
