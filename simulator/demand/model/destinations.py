"""Fitting where one service's trips go."""

import numpy as np

from simulator.city.zones import ZoneTable
from simulator.demand.model.calendar import PERIOD_COUNT, PERIOD_OF_HOUR
from simulator.demand.model.sample import Sample, shrunk_shares, tally

DISTANCE_EDGES_KM = (0.7, 1, 1.5, 2, 3, 4, 6, 8, 11, 15, 20, 30)
GRAVITY_TRIPS = 40
ALL_DAY_TRIPS = 150


def fit_destinations(sample: Sample, zones: ZoneTable) -> np.ndarray:
    """Shares by (period, origin, destination). Each period leans on the whole day, and that on a gravity model."""
    shape = (PERIOD_COUNT, zones.slots, zones.slots)
    counts = tally(shape, PERIOD_OF_HOUR[sample.hour], sample.origin_zone, sample.destination_zone)
    all_day = counts.sum(axis=0)
    return shrunk_shares(counts, shrunk_shares(all_day, _gravity(all_day, zones), GRAVITY_TRIPS), ALL_DAY_TRIPS)


def _gravity(counts: np.ndarray, zones: ZoneTable) -> np.ndarray:
    """A destination's pull times a decay with distance for each origin region, by iterative proportional fitting."""
    band = np.digitize(zones.distances_km(), DISTANCE_EDGES_KM)
    region_band = zones.region_numbers()[:, None] * (len(DISTANCE_EDGES_KM) + 1) + band
    destination = np.broadcast_to(np.arange(zones.slots), counts.shape)
    pull = (destination > 0).astype(np.float64)
    for cells in (band, destination, region_band) * 8:
        expected = counts.sum(axis=1, keepdims=True) * pull / pull.sum(axis=1, keepdims=True)
        observed, fitted = (np.bincount(cells.ravel(), table.ravel()) for table in (counts, expected))
        pull *= ((observed + 0.5) / (fitted + 0.5))[cells]
    return pull
