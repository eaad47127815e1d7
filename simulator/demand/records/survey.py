"""A first look at trip files, before there is a city to place their trips in."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simulator.demand.records.columns import Columns
from simulator.demand.records.layout import ZONE_ROLES
from simulator.demand.records.locating import degrees_at
from simulator.demand.records.options import ReadOptions
from simulator.demand.records.sources import open_source
from simulator.demand.records.spelling import Spelling

MOST_FILES, MOST_ROWS = 20, 1_000_000


@dataclass(frozen=True)
class Survey:
    files: str  # for messages
    services: set[str]
    degrees: np.ndarray  # a row of longitude and latitude for each end of a trip that has them
    median_fare: float | None
    has_zone_ids: bool


def survey(paths: Sequence[Path], options: ReadOptions) -> Survey:
    degrees, fares, services = [np.zeros((0, 2))], [np.zeros(0)], set()
    has_zone_ids = False
    for columns in _first_rows(paths, options):
        has_zone_ids |= "origin" in columns
        services.add(columns.spelling.source.layout.service)
        degrees += [degrees_at(end, columns) for end in ZONE_ROLES if f"{end}_longitude" in columns]
        fares.append(columns.numbers("total" if "total" in columns else "meter"))
    points, paid = np.concatenate(degrees), np.concatenate(fares)
    return Survey(
        files=f"{paths[0]}{' and others' * (len(paths) > 1)}" if paths else "",
        services=services,
        degrees=points[np.isfinite(points).all(axis=1) & points.any(axis=1)],  # meters without a fix report (0, 0)
        median_fare=float(np.median(paid[paid > 0])) if (paid > 0).any() else None,
        has_zone_ids=has_zone_ids,
    )


def _first_rows(paths: Sequence[Path], options: ReadOptions) -> Iterator[Columns]:
    chosen = paths[:: max(-(-len(paths) // MOST_FILES), 1)]
    for source in (open_source(path, options) for path in chosen):
        spelling, rows = Spelling(source, options), 0
        for block in source.blocks():
            yield Columns(block.rows, spelling)
            if (rows := rows + block.rows.num_rows) >= MOST_ROWS / len(chosen):
                break
