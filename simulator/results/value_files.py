"""Saving and loading the taxi values that the `lookahead` policy learns. A run's folder has them in values.npz."""

from pathlib import Path
from typing import Any

import numpy as np

from pricing.policies.taxi_values import ValueTable
from simulator.errors import InputError
from simulator.files.archives import read_archive, write_archive

FORMAT_VERSION = 1
KIND = "taxi values"

# None means that the axis may have any length.
ARRAY_SHAPES = {"time_seconds": (None,), "dollars_per_hour": (None,), "zone_dollars": (None, None)}


def save_values(table: ValueTable, path: Path, about: dict[str, Any]) -> None:
    """Write the table to an archive. `about` describes the run that learned it."""
    write_archive(path, KIND, FORMAT_VERSION, about, vars(table))


def load_values(path: Path) -> ValueTable:
    """Read a table that `save_values` wrote, or raise an `InputError` if the file is damaged."""
    _, arrays = read_archive(path, KIND, FORMAT_VERSION, ARRAY_SHAPES)
    table = ValueTable(**arrays)
    if _is_damaged(table):
        raise InputError(f"{path}: the {KIND} file is damaged. Run `lookahead` again to make a new one.")
    return table


def _is_damaged(table: ValueTable) -> bool:
    row_counts = {len(array) for array in vars(table).values()}
    if len(row_counts) > 1 or 0 in row_counts:
        return True
    has_negative_value = (table.dollars_per_hour < 0).any()
    has_times_out_of_order = (np.diff(table.time_seconds) <= 0).any()
    return bool(has_negative_value or has_times_out_of_order)
