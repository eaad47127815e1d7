"""From one layout's columns to the figures that every layout shares."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.clock import DAY_SECONDS
from simulator.demand.records.cleaning import Records
from simulator.demand.records.clock import elapsed_seconds
from simulator.demand.records.columns import Columns
from simulator.demand.records.layouts import EXTRA_CHARGES, SERVICES, ZONE_ROLES
from simulator.demand.records.locating import zones_at
from simulator.files.dates import Times

LONGEST_WAIT_SECONDS = DAY_SECONDS


def request_times(columns: Columns, time_zone: str) -> tuple[Times, np.ndarray]:
    """And the waits. For a street hail or an impossible request time, the pickup stands in and the wait is NaN."""
    pickup = _times(columns, "pickup")
    if "request" not in columns:
        return pickup, np.full(columns.rows.num_rows, np.nan)
    request = columns.times("request")
    wait_seconds = elapsed_seconds(request, pickup, time_zone)
    is_mended = ~((wait_seconds >= 0) & (wait_seconds <= LONGEST_WAIT_SECONDS)) & ~np.isnan(pickup.clock_seconds)
    return request.filled_from(pickup, is_mended), np.where(is_mended, np.nan, wait_seconds)


def extract(columns: Columns, requested: np.ndarray, wait_seconds: np.ndarray) -> Records:
    source, options = columns.spelling.source, columns.spelling.options
    origin, destination = (zones_at(end, columns, options) for end in ZONE_ROLES)
    meter, tips, driver_pay = (
        columns.numbers(role) if role in columns else np.full(len(requested), np.nan)
        for role in ("meter", "tips", "driver_pay")
    )
    total = _total(columns, meter)
    return Records(
        requested_seconds=requested,
        duration_seconds=elapsed_seconds(_times(columns, "pickup"), _times(columns, "dropoff"), options.city.time_zone),
        origin_zone=origin.zone,
        destination_zone=destination.zone,
        miles=columns.numbers("miles"),
        total=total,
        meter=meter,
        fare=meter if options.fare == "meter" else total,
        service=_service_codes(columns, SERVICES.index(source.layout.service)),
        tips=tips,
        driver_pay=driver_pay,
        wait_seconds=wait_seconds,
        is_unlocated=origin.is_unlocated | destination.is_unlocated,
    )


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
