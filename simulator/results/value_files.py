"""Lookahead's learned values on disk."""

from pathlib import Path
from typing import Any

import numpy as np

from pricing.policies.taxi_values import ValueTable
from simulator.errors import InputError
from simulator.files.archives import read_archive, write_archive

FORMAT_VERSION = 1
KIND = "taxi values"
SHAPES = {"time_seconds": (None,), "dollars_per_hour": (None,), "zone_dollars": (None, None)}


def save_values(table: ValueTable, path: Path, about: dict[str, Any]) -> None:
    write_archive(path, KIND, FORMAT_VERSION, about, vars(table))


def load_values(path: Path) -> ValueTable:
    table = ValueTable(**read_archive(path, KIND, FORMAT_VERSION, SHAPES)[1])
    rows = {len(column) for column in vars(table).values()}
    if len(rows) > 1 or 0 in rows or (table.dollars_per_hour < 0).any() or (np.diff(table.time_seconds) <= 0).any():
        raise InputError(f"{path}: the {KIND} file is damaged. Run `lookahead` again to make a new one.")
    return table
