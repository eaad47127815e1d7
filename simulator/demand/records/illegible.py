"""When no row of a file can be read, the fault is in its format, and an example helps more than a count."""

import numpy as np

from simulator.demand.records.cleaning import MALFORMED_ROW, UNREADABLE_TIME
from simulator.demand.records.columns import Columns
from simulator.demand.records.counts import RowCounts
from simulator.demand.records.layouts import TIME_ROLES
from simulator.demand.records.options import setting
from simulator.demand.records.spelling import Spelling
from simulator.errors import InputError
from simulator.files.dates import DATE_ORDERS
from simulator.files.delimited import LINE

FEWEST_ROWS = 3  # fewer could be plain dirt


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
