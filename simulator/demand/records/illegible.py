"""When no row of a file can be read, the fault is in its format, and an example helps more than a count."""

import numpy as np

from simulator.demand.records.cleaning import MALFORMED_ROW, UNKNOWN_ZONE, UNREADABLE_TIME
from simulator.demand.records.columns import Columns
from simulator.demand.records.counts import RowCounts
from simulator.demand.records.layout import TIME_ROLES, TLC_SERVICES
from simulator.demand.records.options import setting
from simulator.demand.records.spelling import Spelling
from simulator.errors import InputError
from simulator.files.dates import DATE_ORDERS
from simulator.files.delimited import LINE

FEWEST_ROWS = 3  # fewer could be plain dirt
FEWEST_TO_JUDGE = 20


def refuse_if_illegible(spelling: Spelling, counts: RowCounts) -> None:
    malformed, timeless = (counts.dropped.get(reason, 0) for reason in (MALFORMED_ROW, UNREADABLE_TIME))
    if counts.rows < FEWEST_ROWS or malformed + timeless < counts.rows:
        return
    for block in spelling.source.blocks():
        if malformed > timeless and block.malformed:
            line, field_count = next(iter(block.malformed.items()))
            raise InputError(
                f"{spelling.source.path}: the rows do not match the header (line {line} has {field_count} fields). "
                "Give every row one field for each column, and put quotes around values that hold the delimiter."
            )
        if malformed <= timeless and block.rows.num_rows:
            raise _timeless(Columns(block.rows.slice(0, 1), spelling))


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
    role = next((role for role in roles if np.isnan(row.times(role).clock_seconds[0])), roles[0])
    place = f"line {row.rows[LINE][0]}" if LINE in row else "row 1"
    text = row.text(role)
    value = repr(text[0].as_py() or "") if text is not None else "no valid time"
    other_order = f", or set {setting('date_order', *DATE_ORDERS)}" if row.spelling.options.date_order else ""
    return InputError(
        f"{source.path}: no row's times can be read ({place}, column {source.layout.columns[role] + 1} has {value}). "
        f"Save them in the form 2019-10-10 08:30:00{other_order}."
    )
