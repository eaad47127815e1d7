"""Noticing a download that stopped inside its last number, which still leaves a row of the right width."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from simulator.demand.records.tlc_layouts import KEYS
from simulator.files.header import column_key
from simulator.files.numbers import decimal_readings

# Charges that every vendor includes in the total. Some count `extra` and the congestion surcharge twice.
PARTS = (*KEYS["meter"], "mtatax", "tipamount", "tipamt", "tollsamount", "tollsamt", "improvementsurcharge")
HALF_A_CENT = 0.005


def total_is_cut_off(names: Sequence[str], fields: list[str]) -> bool:
    """True if the line ends in its total, and that stops at the decimal mark or is less than its parts."""
    if column_key(names[-1]) not in KEYS["total"] or len(fields) > len(names):
        return False
    parts = [field for name, field in zip(names, fields, strict=True) if column_key(name) in PARTS]
    readings = decimal_readings(pa.array([fields[-1], *parts])).values()
    amounts = min(readings, key=lambda values: int(np.isnan(values).sum()))
    return fields[-1].endswith((".", ",")) or bool(0 < amounts[0] < np.nansum(amounts[1:]) - HALF_A_CENT)
