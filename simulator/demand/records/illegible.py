"""When no row of a file can be read, the fault is in its format, and an example helps more than a count."""

import re
from itertools import chain, islice

import numpy as np

from simulator.demand.records.cleaning import MALFORMED_ROW, UNKNOWN_ZONE, UNREADABLE_TIME
from simulator.demand.records.columns import Columns
from simulator.demand.records.counts import RowCounts
from simulator.demand.records.layout import CHICAGO_SERVICES, TIME_OF_DAY_ROLES, TIME_ROLES, TLC_SERVICES
from simulator.demand.records.options import setting
from simulator.demand.records.spelling import Spelling
from simulator.errors import InputError
from simulator.files.blocks import LINE
from simulator.files.column_types import as_any_text
from simulator.files.dates import DATE_ORDERS
from simulator.time.clock import DAY_SECONDS

FEWEST_ROWS = 3  # fewer could be plain dirt
FEWEST_TO_JUDGE = 20


def refuse_if_illegible(spelling: Spelling, counts: RowCounts) -> None:
    malformed, timeless = (counts.dropped.get(reason, 0) for reason in (MALFORMED_ROW, UNREADABLE_TIME))
    if counts.rows < FEWEST_ROWS or malformed + timeless < counts.rows:
        return
    for block in spelling.source.blocks():
        if malformed > timeless and block.malformed:
            line, field_count = next(iter(block.malformed.items()))
            if spelling.source.format == "json":
                raise InputError(f"{spelling.source.path}, line {line}: not a JSON object. Save one on each line.")
            raise InputError(
                f"{spelling.source.path}: the rows do not match the header (line {line} has {field_count} fields). "
                "Give every row one field for each column, and put quotes around values that hold the delimiter."
            )
        if malformed <= timeless and block.rows.num_rows:
            raise _timeless(Columns(block.rows.slice(0, 1), spelling))


def refuse_dates_alone(first_rows: Columns) -> None:
    """A column with no times of day would put every trip at midnight."""
    source = first_rows.spelling.source
    if source.layout.service in CHICAGO_SERVICES:  # its times are rounded, so an extract may hold only midnights
        return
    keys = {"pickup": "picked_up_at" if "request" in first_rows else "requested_at", "request": "requested_at"}
    if "duration" not in first_rows:
        keys["dropoff"] = "dropped_off_at"
    for role, key in keys.items():
        if role in first_rows and _has_dates_alone(first_rows, role):
            name = source.name_of(role)
            raise InputError(
                f"{source.path}: column {name!r} holds dates with no time of day. If the times have a column of "
                f"their own, name both in `columns`, as in `{key}: [{name}, TIME]`."
            )


def _has_dates_alone(first_rows: Columns, role: str) -> bool:
    """The rest of the file is read only if the first rows leave a doubt."""
    spelling = first_rows.spelling
    later_rows = (Columns(block.rows, spelling) for block in islice(spelling.source.blocks(), 1, None))
    midnights = 0
    for columns in chain([Columns(first_rows.rows[:FEWEST_TO_JUDGE], spelling), first_rows], later_rows):
        seconds = columns.written_times(role).clock_seconds
        known = seconds[~np.isnan(seconds)]
        if (known % DAY_SECONDS).any():
            return False
        midnights = max(midnights, len(known))
    return midnights >= FEWEST_ROWS


def refuse_if_elsewhere(spelling: Spelling, counts: RowCounts) -> None:
    """Another city's ids may happen to match a few."""
    source, zones, unknown = spelling.source, spelling.options.city.zones, counts.dropped.get(UNKNOWN_ZONE, 0)
    is_tlc_at_home = source.layout.service in TLC_SERVICES and not zones.ids
    if is_tlc_at_home or "origin" not in source.layout.columns or unknown < max(FEWEST_TO_JUDGE, 3 * counts.kept):
        return
    keys = Columns(next(source.blocks()).rows, spelling).labels("origin")[0]
    examples = ", ".join([repr(key) for key in keys if key and key not in zones.number_of][:3])
    raise InputError(
        f"{source.path}: {unknown:,} trips name zones that {spelling.options.city.name} lacks, such as {examples}. "
        f"Its ids run from {zones.label[1]!r} to {zones.label[-1]!r}. Either the zones are from another place, or "
        "`city.zone_id` names the wrong property."
    )


def _timeless(row: Columns) -> InputError:
    source = row.spelling.source
    roles = [role for role in TIME_ROLES if role in row]
    unread = [role for role in roles if np.isnan(row.times(role).clock_seconds[0])]
    if "duration" in row and "pickup" not in unread:
        return InputError(
            f"{source.path}: no row's duration can be read ({_cell(row, 'duration')}). "
            "Save durations as plain numbers, or in the form 00:09:00."
        )
    role = (unread or roles)[0]
    found = _cell(row, role)
    remedy = "Save them in the form 2019-10-10 08:30:00"
    if TIME_OF_DAY_ROLES.get(role, "") in row:
        found += f", and {_cell(row, TIME_OF_DAY_ROLES[role])}"
        remedy = "Name the date's column first, and save them in the forms 2019-10-10 and 08:30:00"
    elif re.fullmatch(r"\d\d?:\d\d(:\d\d)? ?([AP]M)?", _value(row, role), re.IGNORECASE):
        remedy += f", or name the date's column too in `columns`, as in [DATE, {source.name_of(role)}]"
    if row.spelling.options.date_order:
        remedy += f", or set {setting('date_order', *DATE_ORDERS)}"
    return InputError(f"{source.path}: no row's times can be read ({found}). {remedy}.")


def _cell(row: Columns, role: str) -> str:
    place = f"line {row.rows[LINE][0]}" if LINE in row else "row 1"
    return f"{place}, column {row.spelling.source.layout.columns[role] + 1} has {_value(row, role)[:80]!r}"


def _value(row: Columns, role: str) -> str:
    return as_any_text(row.rows[role].combine_chunks())[0].as_py() or ""
