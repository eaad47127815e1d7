"""From one layout's columns to the figures that every layout shares."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.demand.records.cleaning import Records
from simulator.demand.records.columns import Columns
from simulator.demand.records.layout import COORDINATE_ROLES, SERVICES, ZONE_ROLES
from simulator.demand.records.locating import degrees_at, zones_at
from simulator.demand.records.tlc_layouts import EXTRA_CHARGES
from simulator.demand.records.units import USUAL_DETOUR
from simulator.time.clock import DAY_SECONDS
from simulator.time.clock_changes import Times, elapsed_seconds
from simulator.time.time_zones import km_apart

LONGEST_WAIT_SECONDS = DAY_SECONDS
SHORTEST_CLEAR_LINE_KM = 1.0  # a guess at where faulty fixes and rounded distances stop mattering


def request_times(columns: Columns, time_zone: str) -> tuple[Times, np.ndarray]:
    """And the waits. For a street hail or an impossible request time, the pickup stands in and the wait is NaN."""
    pickup = _times(columns, "pickup")
    if "request" not in columns:
        return pickup, np.full(columns.rows.num_rows, np.nan)
    request = columns.times("request")
    wait_seconds = elapsed_seconds(request, pickup, time_zone)
    is_mended = ~((wait_seconds >= 0) & (wait_seconds <= LONGEST_WAIT_SECONDS)) & ~np.isnan(pickup.clock_seconds)
    return request.filled_from(pickup, is_mended), np.where(is_mended, np.nan, wait_seconds)


def measure_trips(columns: Columns) -> Records:
    """The records without their request times."""
    unknown = np.full(columns.rows.num_rows, np.nan)
    return extract(columns, requested=unknown, utc_offset_seconds=unknown, wait_seconds=unknown)


def extract(
    columns: Columns, requested: np.ndarray, utc_offset_seconds: np.ndarray, wait_seconds: np.ndarray
) -> Records:
    source, options = columns.spelling.source, columns.spelling.options
    origin, destination = (zones_at(end, columns, options) for end in ZONE_ROLES)
    meter, tips, driver_pay = (
        columns.numbers(role) if role in columns else np.full(len(requested), np.nan)
        for role in ("meter", "tips", "driver_pay")
    )
    total = _total(columns, meter)
    return Records(
        requested_seconds=requested,
        duration_seconds=columns.duration_seconds() if "duration" in columns else seconds_between_times(columns),
        origin_zone=origin.zone,
        destination_zone=destination.zone,
        distance_km=_distance_km(columns, origin.zone, destination.zone),
        total=total,
        meter=meter,
        fare=meter if options.fare == "meter" else total,
        service=_service_codes(columns, SERVICES.index(source.layout.service)),
        tips=tips,
        driver_pay=driver_pay,
        wait_seconds=wait_seconds,
        utc_offset_seconds=utc_offset_seconds,
        is_unlocated=origin.is_unlocated | destination.is_unlocated,
        is_hidden=origin.is_hidden | destination.is_hidden,
    )


def fingerprints(columns: Columns) -> np.ndarray:
    """A number for each row that few others share, and its reversal does."""
    roles = [role for role in ("total", "duration", "distance", *COORDINATE_ROLES) if role in columns]
    return sum(
        (np.nan_to_num(np.abs(columns.numbers(role)), posinf=0) * np.pi**power for power, role in enumerate(roles)),
        np.zeros(columns.rows.num_rows),
    )


def seconds_between_times(columns: Columns) -> np.ndarray:
    time_zone = columns.spelling.options.city.time_zone
    return elapsed_seconds(_times(columns, "pickup"), _times(columns, "dropoff"), time_zone)


def straight_lines(columns: Columns, origin: np.ndarray, destination: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each trip's straight line in km, and whether that is long beside the doubt about where its ends are."""
    zones = columns.spelling.options.city.zones
    ends = tuple(np.where(zones.holds(end), end, 0).astype(np.int64) for end in (origin, destination))
    km = zones.distances_km()[ends]
    is_clear = km > sum(np.sqrt(zones.area_km2[end]) for end in ends)
    if "origin_longitude" in columns:
        degrees = [degrees_at(end, columns) for end in ZONE_ROLES]
        apart_km = km_apart(*degrees)
        # Equal ends may be one centroid, and meters without a fix report (0, 0).
        is_measured = (apart_km > 0) & degrees[0].any(axis=1) & degrees[1].any(axis=1)
        km = np.where(is_measured, apart_km, km)
        is_clear = np.where(is_measured, apart_km >= SHORTEST_CLEAR_LINE_KM, is_clear)
    return km, is_clear


def _distance_km(columns: Columns, origin: np.ndarray, destination: np.ndarray) -> np.ndarray:
    if "distance" in columns:
        return columns.distance_km()
    return USUAL_DETOUR * straight_lines(columns, origin, destination)[0]


def _times(columns: Columns, role: str) -> Times:
    times = columns.times(role)
    if f"green_{role}" not in columns:
        return times
    return times.filled_from(columns.times(f"green_{role}"), np.isnan(times.clock_seconds))


def _total(columns: Columns, meter: np.ndarray) -> np.ndarray:
    if "total" in columns:
        return columns.numbers("total")
    charges = [columns.numbers(charge, blank=0) for charge in EXTRA_CHARGES if charge in columns]
    with np.errstate(over="ignore", invalid="ignore"):  # absurd amounts are dropped by the rules
        return np.round(sum(charges, meter), 6)


def _service_codes(columns: Columns, default: int) -> np.ndarray:
    codes = np.full(columns.rows.num_rows, default, dtype=np.int8)
    if "green_pickup" in columns:
        codes[np.isnan(columns.times("pickup").clock_seconds)] = SERVICES.index("green")
    if "color" in columns and (colors := columns.text("color")) is not None:
        named = pc.index_in(pc.utf8_lower(pc.utf8_trim_whitespace(colors)), pa.array(SERVICES)).fill_null(-1).to_numpy()
        codes = np.where(named < 0, codes, named)
    return codes
