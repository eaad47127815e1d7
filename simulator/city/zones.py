"""The table of New York's 263 taxi zones."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

ZONE_COUNT = 263
ZONE_SLOTS = ZONE_COUNT + 1  # arrays are indexed by zone id, so slot 0 is unused
TABLE_PATH = Path(__file__).with_name("zones.csv")


@dataclass(frozen=True)
class ZoneTable:
    """Arrays indexed by zone id. Positions are kilometres east and north in the state plane (EPSG:2263)."""

    name: np.ndarray
    borough: np.ndarray
    centroid_km: np.ndarray
    area_km2: np.ndarray

    def in_boroughs(self, boroughs: Iterable[str]) -> np.ndarray:
        return np.isin(self.borough, list(boroughs))

    def centroid_distances_km(self) -> np.ndarray:
        return np.linalg.norm(self.centroid_km[:, None] - self.centroid_km[None], axis=2)


@cache
def zone_table() -> ZoneTable:
    with TABLE_PATH.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    table = ZoneTable(
        name=np.array(["", *(row["name"] for row in rows)]),
        borough=np.array(["", *(row["borough"] for row in rows)]),
        centroid_km=np.array([(0.0, 0.0), *((float(row["x_km"]), float(row["y_km"])) for row in rows)]),
        area_km2=np.array([0.0, *(float(row["area_km2"]) for row in rows)]),
    )
    for column in vars(table).values():
        column.setflags(write=False)
    return table
