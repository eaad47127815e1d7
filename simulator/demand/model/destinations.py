"""Fitting where the trips of one service go."""

import numpy as np

from simulator.city.zones import ZoneTable
from simulator.demand.model.calendar import PERIOD_COUNT, PERIOD_OF_HOUR
from simulator.demand.model.sample import Sample, smoothed_shares, tally

DISTANCE_EDGES_KM = (0.7, 1, 1.5, 2, 3, 4, 6, 8, 11, 15, 20, 30)
GRAVITY_ROUNDS = 8
GRAVITY_WEIGHT_TRIPS = 40  # the gravity model counts as this many trips in an origin's shares for the whole day
ALL_DAY_WEIGHT_TRIPS = 150  # those shares count as this many trips in its shares for one period


def fit_destinations(sample: Sample, zones: ZoneTable) -> np.ndarray:
    """Return the share of trips that go to each destination, indexed by period, origin and destination.

    Most pairs of zones have few records. So each period's shares are smoothed toward those of the whole day, and the
    whole day's shares are smoothed toward a gravity model.
    """
    shape = (PERIOD_COUNT, zones.slots, zones.slots)
    counts = tally(shape, PERIOD_OF_HOUR[sample.hour], sample.origin_zone, sample.destination_zone)
    all_day_counts = counts.sum(axis=0)
    gravity = _fit_gravity_model(all_day_counts, zones)
    all_day_shares = smoothed_shares(all_day_counts, gravity, GRAVITY_WEIGHT_TRIPS)
    return smoothed_shares(counts, all_day_shares, ALL_DAY_WEIGHT_TRIPS)


def _fit_gravity_model(counts: np.ndarray, zones: ZoneTable) -> np.ndarray:
    """Return how strongly each destination attracts the trips from each origin.

    The attraction is a factor for the destination, times a factor for the distance that depends on the origin's region.
    The method is iterative proportional fitting: each way of grouping the pairs is in turn scaled to its counts.
    """
    band = np.digitize(zones.distances_km(), DISTANCE_EDGES_KM)
    destination = np.broadcast_to(np.arange(zones.slots), counts.shape)
    region_and_band = zones.region_numbers()[:, None] * (len(DISTANCE_EDGES_KM) + 1) + band
    trips_by_origin = counts.sum(axis=1, keepdims=True)

    attraction = (destination > 0).astype(np.float64)  # zones are numbered from 1
    for _ in range(GRAVITY_ROUNDS):
        for group in (band, destination, region_and_band):
            expected = trips_by_origin * attraction / attraction.sum(axis=1, keepdims=True)
            observed_by_group = np.bincount(group.ravel(), counts.ravel())
            expected_by_group = np.bincount(group.ravel(), expected.ravel())
            # The half trips keep a group with no records from falling to zero.
            corrections = (observed_by_group + 0.5) / (expected_by_group + 0.5)
            attraction *= corrections[group]
    return attraction
