"""Any table, by a scenario's `columns`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from simulator.demand.records.layout import COORDINATE_ROLES, MAPPED, TIME_OF_DAY_ROLES, ZONE_ROLES, Layout
from simulator.demand.records.units import DISTANCE_UNITS
from simulator.errors import InputError, suggest_closest
from simulator.files.header import column_key, column_position
from simulator.scenario.columns import COORDINATE_COLUMNS, ZONE_COLUMNS

KM_PER_UNIT = {unit.key: unit.size for unit in DISTANCE_UNITS if unit.key}
ROLES = {
    "picked_up_at": "pickup",
    "dropped_off_at": "dropoff",
    "duration_seconds": "duration",
    "duration_minutes": "duration",
    "fare": "total",
    "meter_fare": "meter",
    "tips": "tips",
    "driver_pay": "driver_pay",
    **dict.fromkeys(KM_PER_UNIT, "distance"),
    **dict(zip((*ZONE_COLUMNS, *COORDINATE_COLUMNS), (*ZONE_ROLES, *COORDINATE_ROLES), strict=True)),
}


def mapped_layout(names: Sequence[str], path: Path, mapping: Mapping[str, str | Sequence[str]]) -> Layout:
    roles = ROLES | {"requested_at": "request" if "picked_up_at" in mapping else "pickup"}
    columns = {}
    for key, named in mapping.items():
        role = roles[key]
        if isinstance(named, str):
            columns[role] = _position(names, key, named, path)
        else:
            columns[role] = _position(names, key, named[0], path)
            columns[TIME_OF_DAY_ROLES[role]] = _position(names, key, named[1], path)
    return Layout(
        service=MAPPED,
        columns={"meter": columns["total"]} | columns,
        spare=set(COORDINATE_ROLES),
        km_per_distance=next((km for key, km in KM_PER_UNIT.items() if key in mapping), 1.0),
        seconds_per_duration=60.0 if "duration_minutes" in mapping else 1.0,
        rounded_seconds=None,
    )


def _position(names: Sequence[str], key: str, name: str, path: Path) -> int:
    position = names.index(name) if names.count(name) == 1 else column_position(names, column_key(name), path)
    if position is None:
        raise InputError(
            f"{path}: `columns.{key}` names {name!r}, and there is no such column.{suggest_closest(name, names)} "
            f"The file has {', '.join(names)[:400]}."
        )
    return position
