"""Fitting how far, how long and how dear a trip is: a smooth base figure times factors that shrink towards 1."""

import numpy as np
from scipy.optimize import nnls

from simulator.city.zones import ZoneTable
from simulator.demand.model.calendar import DAY_TYPES, PERIOD_OF_HOUR
from simulator.demand.model.model import KNOTS_KM, DemandModel
from simulator.demand.model.sample import Sample, tally

PRIOR_TRIPS = 10
OUTLIER_RATIO = 5.0  # a record counts for no more than this multiple of what is expected, or less than its inverse
HOURS = (len(DAY_TYPES), 24)


class _Fit:
    """What is expected of each record, refined by one table of factors after another."""

    def __init__(self, observed: np.ndarray, expected: np.ndarray) -> None:
        self.observed, self.expected = observed, expected

    def factors(self, shape: tuple[int, ...], *cells: np.ndarray, outlier_ratio: float = OUTLIER_RATIO) -> np.ndarray:
        tamed = np.clip(self.observed, self.expected / outlier_ratio, self.expected * outlier_ratio)
        trips = tally(shape, *cells)
        ratio = tally(shape, *cells, weights=tamed) / np.maximum(tally(shape, *cells, weights=self.expected), 1e-9)
        factors = (trips * ratio + PRIOR_TRIPS) / (trips + PRIOR_TRIPS)
        self.expected = self.expected * factors[cells]
        return factors

    def pair_factors(self, sample: Sample, zones: ZoneTable) -> np.ndarray:
        origin, destination, region = sample.origin_zone, sample.destination_zone, zones.region_numbers()
        by_region = self.factors((region.max() + 1,) * 2, region[origin], region[destination])
        by_zone = self.factors((zones.slots,), origin)[:, None] * self.factors((zones.slots,), destination)
        return by_region[np.ix_(region, region)] * by_zone * self.factors((zones.slots,) * 2, origin, destination)

    def log_residuals(self) -> np.ndarray:
        return np.log(np.clip(self.observed / self.expected, 1 / OUTLIER_RATIO, OUTLIER_RATIO))


def fit_distances(sample: Sample, zones: ZoneTable) -> dict[str, np.ndarray]:
    straight = zones.distances_km()
    pair = sample.origin_zone, sample.destination_zone
    base = np.interp(straight, KNOTS_KM, _values_at_knots(straight[pair], sample.distance_km))
    fit = _Fit(sample.distance_km, base[pair])
    mean_km = base * fit.pair_factors(sample, zones)
    band, squares = np.digitize(straight, KNOTS_KM), (fit.log_residuals() - fit.log_residuals().mean()) ** 2
    bands = (len(KNOTS_KM) + 1,)
    variance = (tally(bands, band[pair], weights=squares) + squares.mean()) / (tally(bands, band[pair]) + 1)
    detour = np.clip(np.median(sample.distance_km / straight[pair]), 1.0, 2.0)
    return {"mean_km": np.minimum(mean_km, KNOTS_KM[-1]), "km_spread": np.sqrt(variance)[band], "detour": detour}


def fit_hourly_distances(sample: Sample, model: DemandModel) -> np.ndarray:
    """A thin hour's places lean on the busy hours', so its trips would be as short as theirs. Each leans on its day."""
    by_origin = (model.destination_shares * model.mean_km).sum(axis=2)[PERIOD_OF_HOUR]
    rates = model.rates_per_hour.reshape(*HOURS, 2, -1).sum(axis=2) + 1e-12
    fit = _Fit(sample.distance_km, ((rates * by_origin).sum(axis=2) / rates.sum(axis=2))[sample.day_type, sample.hour])
    by_day = fit.factors(HOURS[:1], sample.day_type, outlier_ratio=np.inf)
    by_hour = fit.factors(HOURS, sample.day_type, sample.hour, outlier_ratio=np.inf)
    return by_day[:, None] * by_hour * fit.observed.sum() / fit.expected.sum()


def fit_durations(sample: Sample, zones: ZoneTable) -> dict[str, np.ndarray]:
    at_knots = _values_at_knots(sample.distance_km, sample.duration_seconds)
    fit = _Fit(sample.duration_seconds, np.interp(sample.distance_km, KNOTS_KM, at_knots))
    region = zones.region_numbers()
    by_hour = fit.factors(HOURS, sample.day_type, sample.hour)
    by_pair = fit.pair_factors(sample, zones)
    by_area = fit.factors((*HOURS, region.max() + 1), sample.day_type, sample.hour, region[sample.origin_zone])
    return {
        "seconds_at_knots": at_knots,
        "pair_slowness": by_pair,
        "hour_slowness": by_hour[..., None] * by_area[..., region],
        "seconds_spread": fit.log_residuals().std(),
    }


def fit_fares(sample: Sample, zones: ZoneTable) -> dict[str, np.ndarray]:
    terms = np.column_stack([np.ones(len(sample)), sample.distance_km, sample.duration_seconds])
    weights = 1 / (5 + sample.distance_km)  # errors grow with the length of the trip
    dollars = nnls(terms * weights[:, None], sample.fare * weights)[0]
    fit = _Fit(sample.fare, terms @ dollars)
    by_pair, by_hour = fit.pair_factors(sample, zones), fit.factors(HOURS, sample.day_type, sample.hour)
    return {"fare_terms": dollars, "pair_fare": by_pair, "hour_fare": by_hour, "fare_spread": fit.log_residuals().std()}


def _values_at_knots(km: np.ndarray, values: np.ndarray) -> np.ndarray:
    """A rising curve through the means of bands of distance, carried on in proportion beyond the longest."""
    band = np.digitize(km, KNOTS_KM)
    trips = np.bincount(band)
    used = trips >= min(30, trips.max())
    mean_km, mean_value = (np.bincount(band, column)[used] / trips[used] for column in (km, values))
    mean_value = np.minimum.accumulate(mean_value[::-1])[::-1]
    return np.interp(KNOTS_KM, mean_km, mean_value) * np.maximum(KNOTS_KM / mean_km[-1], 1.0)
