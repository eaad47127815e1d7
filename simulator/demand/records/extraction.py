"""From one layout's columns to the figures that every layout shares."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulator.demand.records.cleaning import Records
from simulator.demand.records.clock import elapsed_seconds
from simulator.demand.records.columns import Columns
from simulator.demand.records.layouts import EXTRA_CHARGES, SERVICES, ZONE_ROLES
from simulator.demand.records.locating import locate, polygons_for
from simulator.demand.records.options import ReadOptions
from simulator.demand.records.sources import Source
from simulator.files.dates import Times


def request_times(columns: Columns) -> Times:
    """A street hail has no request time but its pickup."""
    return _times(columns, "request" if "request" in columns else "pickup")


def extract(columns: Columns, requested: np.ndarray, source: Source, options: ReadOptions) -> Records:
    origin, destination = (_zones(columns, end, source, options) for end in ZONE_ROLES)
    total = _total(columns)
    return Records(
        requested_seconds=requested,
        duration_seconds=elapsed_seconds(_times(columns, "pickup"), _times(columns, "dropoff"), options.city.time_zone),
        origin_zone=origin,
        destination_zone=destination,
        miles=columns.numbers("miles"),
        total=total,
        fare=columns.numbers("meter") if options.fare == "meter" else total,
        service=_service_codes(columns, SERVICES.index(source.layout.service)),
    )


def _times(columns: Columns, role: str) -> Times:
    times = columns.times(role)
    if f"green_{role}" not in columns:
        return times
    green, is_green = columns.times(f"green_{role}"), np.isnan(times.clock_seconds)
    return Times(
        np.where(is_green, green.clock_seconds, times.clock_seconds),
        np.where(is_green, green.offset_seconds, times.offset_seconds),
    )


def _zones(columns: Columns, end: str, source: Source, options: ReadOptions) -> np.ndarray:
    if not source.layout.has_coordinates:
        return columns.numbers(end)
    polygons = polygons_for(source.path, options)
    return locate(polygons, options.city, columns.numbers(f"{end}_longitude"), columns.numbers(f"{end}_latitude"))


def _total(columns: Columns) -> np.ndarray:
    if "total" in columns:
        return columns.numbers("total")
    charges = [columns.numbers(charge, blank=0) for charge in EXTRA_CHARGES if charge in columns]
    with np.errstate(over="ignore", invalid="ignore"):  # absurd amounts are dropped by the rules
        return np.round(sum(charges, columns.numbers("meter")), 6)


def _service_codes(columns: Columns, default: int) -> np.ndarray:
    codes = np.full(columns.rows.num_rows, default, dtype=np.int8)
    if "green_pickup" in columns:
        codes[np.isnan(columns.times("pickup").clock_seconds)] = SERVICES.index("green")
    if "color" in columns and (colors := columns.text("color")) is not None:
        named = pc.index_in(pc.utf8_lower(pc.utf8_trim_whitespace(colors)), pa.array(SERVICES)).fill_null(-1).to_numpy()
        codes = np.where(named < 0, codes, named)
    return codes
