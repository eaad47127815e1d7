"""Fitting when and where one service's requests appear."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from simulator.city.zones import ZoneTable
from simulator.demand.model.calendar import DAY_TYPES, SLOT_COUNT, SLOT_SECONDS, day_types
from simulator.demand.model.sample import Sample, shrunk_shares, tally
from simulator.demand.records.layout import SERVICES, TLC_SERVICES
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS

STRAY_SHARE = 0.05  # a date with fewer trips than this share of a typical one comes from a wrong clock
GAP_TRIPS = 200  # a day's records begin or end early if this many are missing at its average rate
FEWEST_TO_SEE_A_GAP = 50
NEIGHBOUR_KM = 1.0
PRIOR_TRIPS = 100


def covered_dates(sample: Sample) -> np.ndarray:
    dates, counts = np.unique(sample.date, return_counts=True)
    typical = (counts.astype(np.float64) ** 2).sum() / counts.sum()
    usual = counts >= STRAY_SHARE * typical
    # Months sampled at different rates are all covered: only a date that is thin for its own month is stray.
    months = dates.astype("datetime64[M]")
    for month in np.unique(months):
        here = months == month
        if here.sum() >= 20:
            usual[here] = counts[here] >= STRAY_SHARE * np.median(counts[here])
    if SERVICES[sample.service[0]] not in TLC_SERVICES:  # a small service's holiday is as thin, but lies among the rest
        usual |= (dates > dates[usual][0]) & (dates < dates[usual][-1])
    return dates[usual]


def observed_hours(sample: Sample) -> np.ndarray:
    """For how many hours the records watched each (day type, half hour). A file may hold only part of a day."""
    hours = np.zeros((len(DAY_TYPES), SLOT_COUNT))
    edges = np.arange(SLOT_COUNT + 1) * SLOT_SECONDS
    dates, starts = np.unique(sample.date, return_index=True)
    for day, times in zip(day_types(dates), np.split(sample.requested_at, starts[1:]), strict=True):
        first, last = np.quantile(times, (0.0002, 0.9998))
        gap_seconds = (
            max(GAP_TRIPS * (last - first) / len(times), 600) if len(times) >= FEWEST_TO_SEE_A_GAP else DAY_SECONDS
        )
        first, last = (first if first > gap_seconds else 0), (last if DAY_SECONDS - last > gap_seconds else DAY_SECONDS)
        hours[day] += np.diff(np.clip(edges, first, last)) / HOUR_SECONDS
    return hours


def fit_rates(sample: Sample, hours: np.ndarray, zones: ZoneTable) -> np.ndarray:
    """Requests an hour by (day type, half hour, zone). A thin zone leans on its neighbours and its region's rhythm."""
    slot = (sample.requested_at // SLOT_SECONDS).astype(np.int64)
    counts = tally((len(DAY_TYPES), SLOT_COUNT, zones.slots), sample.day_type, slot, sample.origin_zone)
    nearby_in_time = gaussian_filter1d(counts, 1.0, axis=1, mode="nearest") * 2.5
    overall = _overall_shares(counts.sum(axis=(0, 1)), zones)
    regions = zones.region_numbers()
    in_region = np.eye(regions.max() + 1)[regions]
    region_overall = overall @ in_region
    region_now = shrunk_shares(nearby_in_time @ in_region, region_overall, PRIOR_TRIPS)
    prior = overall * (region_now / np.maximum(region_overall, 1e-300))[..., regions]
    per_hour = counts.sum(axis=2) / np.where(hours > 0, hours, np.inf)
    rates = per_hour[..., None] * shrunk_shares(nearby_in_time, prior, 3 * PRIOR_TRIPS)
    pooled = (rates * hours[..., None]).sum(axis=0) / np.maximum(hours.sum(axis=0), 1e-9)[:, None]
    return np.where(hours[..., None] > 0, rates, pooled)


def _overall_shares(counts: np.ndarray, zones: ZoneTable) -> np.ndarray:
    closeness = np.exp(-zones.distances_km() / NEIGHBOUR_KM)
    closeness[0] = closeness[:, 0] = 0.0
    return shrunk_shares(counts, closeness @ counts, min(PRIOR_TRIPS, 0.1 * counts.sum()))
