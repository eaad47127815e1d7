"""Fitting the distance, the duration and the fare of a trip.

Each is a smooth base value, multiplied by factors for the trip's zones and hour. A factor that rests on few records
stays close to 1. The functions return their arrays under the names of `DemandModel`'s attributes.
"""

import numpy as np
from scipy.optimize import nnls

from simulator.city.zones import ZoneTable
from simulator.demand.model.calendar import DAY_HOUR_SHAPE, DAY_TYPES, PERIOD_OF_HOUR, SLOTS_PER_HOUR
from simulator.demand.model.model import KNOTS_KM, DemandModel
from simulator.demand.model.sample import Sample, tally

PRIOR_TRIPS = 10  # each factor is fitted as if this many more trips had a factor of 1
OUTLIER_RATIO = 5.0  # a record counts as no more than this many times above or below what is expected
MIN_TRIPS_IN_BAND = 30  # a band of distance with fewer trips does not shape a base curve
DETOUR_RANGE = (1.0, 2.0)


class _FactorFitter:
    """Fits one table of factors after another. Each table explains some of what the earlier ones left unexplained.

    Attributes:
        observed: Each record's value.
        expected: Each record's base value, times all the factors that have been fitted so far.
    """

    def __init__(self, observed: np.ndarray, base: np.ndarray) -> None:
        self.observed = observed
        self.expected = base

    def fit_factors(
        self, shape: tuple[int, ...], *indices: np.ndarray, outlier_ratio: float = OUTLIER_RATIO
    ) -> np.ndarray:
        """Fit and return a table of factors. `indices` gives each record's position on each of the table's axes."""
        clipped = np.clip(self.observed, self.expected / outlier_ratio, self.expected * outlier_ratio)
        trips = tally(shape, *indices)
        observed_sums = tally(shape, *indices, weights=clipped)
        expected_sums = tally(shape, *indices, weights=self.expected)
        ratios = observed_sums / np.maximum(expected_sums, 1e-9)
        factors = (trips * ratios + PRIOR_TRIPS) / (trips + PRIOR_TRIPS)
        self.expected = self.expected * factors[indices]
        return factors

    def fit_pair_factors(self, sample: Sample, zones: ZoneTable) -> np.ndarray:
        """Fit and return factors by origin and destination. Coarse tables rest on more records, so they come first."""
        origin = sample.origin_zone
        destination = sample.destination_zone
        region = zones.region_numbers()
        region_count = region.max() + 1
        by_regions = self.fit_factors((region_count, region_count), region[origin], region[destination])
        by_origin = self.fit_factors((zones.slots,), origin)
        by_destination = self.fit_factors((zones.slots,), destination)
        by_pair = self.fit_factors((zones.slots, zones.slots), origin, destination)
        return by_regions[np.ix_(region, region)] * np.outer(by_origin, by_destination) * by_pair

    def log_residuals(self) -> np.ndarray:
        """Return the logarithm of what the factors so far leave unexplained in each record."""
        return np.log(np.clip(self.observed / self.expected, 1 / OUTLIER_RATIO, OUTLIER_RATIO))


def fit_distances(sample: Sample, zones: ZoneTable) -> dict[str, np.ndarray]:
    """Fit a trip's length. The base value is a curve over the straight-line distance between its zones."""
    straight_km = zones.distances_km()
    trip_pairs = (sample.origin_zone, sample.destination_zone)
    km_at_knots = _fit_rising_curve(straight_km[trip_pairs], sample.distance_km)
    base_km = np.interp(straight_km, KNOTS_KM, km_at_knots)
    fitter = _FactorFitter(sample.distance_km, base_km[trip_pairs])
    mean_km = base_km * fitter.fit_pair_factors(sample, zones)

    band_of_pair = np.digitize(straight_km, KNOTS_KM)
    spread_by_band = _fit_spread_by_band(fitter.log_residuals(), band_of_pair[trip_pairs])
    detour = np.median(sample.distance_km / straight_km[trip_pairs])
    return {
        "mean_km": np.minimum(mean_km, KNOTS_KM[-1]),
        "km_spread": spread_by_band[band_of_pair],
        "detour": np.clip(detour, *DETOUR_RANGE),
    }


def fit_hourly_distances(sample: Sample, model: DemandModel) -> np.ndarray:
    """Fit the factor on a trip's length by day type and hour, for a model that is otherwise complete.

    An hour with few records takes its origins and destinations mostly from the busy hours. Without this factor, its
    trips would be as short as theirs. Each hour's factor is smoothed toward that of its day type.
    """
    km_by_period_and_origin = (model.destination_shares * model.mean_km).sum(axis=2)
    rates = model.rates_per_hour.reshape(*DAY_HOUR_SHAPE, SLOTS_PER_HOUR, -1).sum(axis=2) + 1e-12
    modelled_km = (rates * km_by_period_and_origin[PERIOD_OF_HOUR]).sum(axis=2) / rates.sum(axis=2)

    # The base value is the mean of all trips in an hour, so a trip that is far from it is no outlier.
    fitter = _FactorFitter(sample.distance_km, modelled_km[sample.day_type, sample.hour])
    by_day = fitter.fit_factors((len(DAY_TYPES),), sample.day_type, outlier_ratio=np.inf)
    by_hour = fitter.fit_factors(DAY_HOUR_SHAPE, sample.day_type, sample.hour, outlier_ratio=np.inf)
    return by_day[:, None] * by_hour * fitter.observed.sum() / fitter.expected.sum()


def fit_durations(sample: Sample, zones: ZoneTable) -> dict[str, np.ndarray]:
    """Fit a trip's duration. The base value is a curve over its length."""
    seconds_at_knots = _fit_rising_curve(sample.distance_km, sample.duration_seconds)
    fitter = _FactorFitter(sample.duration_seconds, np.interp(sample.distance_km, KNOTS_KM, seconds_at_knots))
    region = zones.region_numbers()
    by_hour = fitter.fit_factors(DAY_HOUR_SHAPE, sample.day_type, sample.hour)
    by_pair = fitter.fit_pair_factors(sample, zones)
    by_hour_and_region = fitter.fit_factors(
        (*DAY_HOUR_SHAPE, region.max() + 1), sample.day_type, sample.hour, region[sample.origin_zone]
    )
    return {
        "seconds_at_knots": seconds_at_knots,
        "pair_slowness": by_pair,
        "hour_slowness": by_hour[..., None] * by_hour_and_region[..., region],
        "seconds_spread": fitter.log_residuals().std(),
    }


def fit_fares(sample: Sample, zones: ZoneTable) -> dict[str, np.ndarray]:
    """Fit a trip's fare. The base value is a tariff with a price for each trip, each km and each second."""
    quantities = np.column_stack([np.ones(len(sample)), sample.distance_km, sample.duration_seconds])
    weights = 1 / (5 + sample.distance_km)  # errors grow with the length of the trip
    tariff, _ = nnls(quantities * weights[:, None], sample.fare * weights)
    fitter = _FactorFitter(sample.fare, quantities @ tariff)
    by_pair = fitter.fit_pair_factors(sample, zones)
    by_hour = fitter.fit_factors(DAY_HOUR_SHAPE, sample.day_type, sample.hour)
    return {
        "fare_terms": tariff,
        "pair_fare": by_pair,
        "hour_fare": by_hour,
        "fare_spread": fitter.log_residuals().std(),
    }


def _fit_spread_by_band(log_residuals: np.ndarray, band: np.ndarray) -> np.ndarray:
    """Return the residuals' standard deviation in each band of distance. Each band gets one more, average, record."""
    shape = (len(KNOTS_KM) + 1,)
    squares = (log_residuals - log_residuals.mean()) ** 2
    variance = (tally(shape, band, weights=squares) + squares.mean()) / (tally(shape, band) + 1)
    return np.sqrt(variance)


def _fit_rising_curve(km: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the values at `KNOTS_KM` of a curve that passes through the means of bands of distance and never falls.

    Beyond the longest band that has enough trips, the curve grows in proportion to the distance.
    """
    band = np.digitize(km, KNOTS_KM)
    trips = np.bincount(band)
    is_used = trips >= min(MIN_TRIPS_IN_BAND, trips.max())
    mean_km = np.bincount(band, km)[is_used] / trips[is_used]
    mean_values = np.bincount(band, values)[is_used] / trips[is_used]
    rising_values = np.minimum.accumulate(mean_values[::-1])[::-1]
    growth_beyond_last_band = np.maximum(KNOTS_KM / mean_km[-1], 1.0)
    return np.interp(KNOTS_KM, mean_km, rising_values) * growth_beyond_last_band
