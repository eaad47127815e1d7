"""The rules that a record must pass. A dropped row is counted under the first that it fails."""

from dataclasses import dataclass, replace

import numpy as np

from simulator.city.city import City
from simulator.city.plane import KM_PER_MILE

MAX_KM = 200 * KM_PER_MILE
MAX_DURATION_SECONDS = 3 * 3600
BAD_FARE, HIDDEN_AREA, UNKNOWN_ZONE = "bad_fare", "hidden_area", "unknown_zone"
MALFORMED_ROW = "malformed_row"
UNREADABLE_TIME = "unreadable_time"


@dataclass(frozen=True)
class Records:
    """Trips as the file gives them, with NaN for what is missing or unreadable."""

    requested_seconds: np.ndarray
    duration_seconds: np.ndarray
    origin_zone: np.ndarray
    destination_zone: np.ndarray
    distance_km: np.ndarray
    total: np.ndarray
    meter: np.ndarray
    fare: np.ndarray  # the one of those two that is the reference fare
    service: np.ndarray
    tips: np.ndarray
    driver_pay: np.ndarray
    wait_seconds: np.ndarray  # from the request to the pickup
    utc_offset_seconds: np.ndarray  # of the city's clock at the request, if the file states the instant
    is_unlocated: np.ndarray  # polygons would have given it its zones
    is_hidden: np.ndarray  # its publisher left a place blank

    def negated(self, rows: np.ndarray) -> "Records":
        """The charges that these rows would undo."""
        chosen = Records(**{name: column[rows] for name, column in vars(self).items()})
        return replace(chosen, total=-chosen.total, meter=np.abs(chosen.meter), fare=np.abs(chosen.fare))


def apply_rules(records: Records, city: City) -> tuple[np.ndarray, dict[str, int]]:
    """Which records to keep, and how many were dropped for each reason."""
    zones, largest = city.zones, city.largest_fare
    rules = {
        UNREADABLE_TIME: ~np.isnan(records.requested_seconds + records.duration_seconds),
        HIDDEN_AREA: ~records.is_hidden,
        UNKNOWN_ZONE: zones.holds(records.origin_zone) & zones.holds(records.destination_zone),
        "bad_distance": _up_to(records.distance_km, MAX_KM),
        BAD_FARE: _up_to(records.total, largest) & _up_to(records.fare, largest) & ~(records.meter < 0),
        "bad_duration": _up_to(records.duration_seconds, MAX_DURATION_SECONDS),
    }
    keep = np.ones(len(records.fare), dtype=bool)
    dropped = {}
    for reason, passes in rules.items():
        dropped[reason] = int((keep & ~passes).sum())
        keep &= passes
    return keep, dropped


def _up_to(values: np.ndarray, limit: float) -> np.ndarray:
    return (values > 0) & (values <= limit)
