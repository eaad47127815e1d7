"""The demand that the platform expects next. It knows only the demand model and the requests so far."""

from dataclasses import dataclass, field

import numpy as np

from simulator.demand.model.model import DemandModel
from simulator.demand.trip_table import TripTable, tolls_and_taxes_of
from simulator.time.clock import HOUR_SECONDS
from simulator.time.timeline import WallClock

# In a replay, the split of demand between zones blends three sources: the recent requests, the requests of a longer
# past, and the model. Each source counts as a number of requests within the one before it.
RECENT_SECONDS = 1800
LONG_PAST_SECONDS = 3 * HOUR_SECONDS
LONG_PAST_WEIGHT_REQUESTS = 300
MODEL_WEIGHT_REQUESTS = 10  # this is also the model's weight in each zone's mix of trips
MAX_TREND = 3.0  # the model's daily pattern can raise a replay's forecast by at most this factor

# A spike is a zone with far more requests in the last minutes than were expected, as during an event.
SPIKE_SECONDS = 300
SPIKE_FADE_SECONDS = 1200
SPIKE_DEVIATIONS = 5.0  # chance almost never brings this many standard deviations more requests than expected

SAMPLED_TRIPS_PER_ZONE = 200  # drawn from the model to find its mix of trips


@dataclass(frozen=True, eq=False)
class TripMix:
    """The kinds of trip that start in each zone. Every array is indexed by zone and distance band.

    Attributes:
        share: The share of the zone's requests that fall in the band.
        distance_km: The mean length of those trips.
        duration_seconds: Their mean duration.
        fare: Their mean reference fare.
        tolls_and_taxes: Their mean tolls and taxes on top of that fare.
    """

    share: np.ndarray
    distance_km: np.ndarray
    duration_seconds: np.ndarray
    fare: np.ndarray
    tolls_and_taxes: np.ndarray


@dataclass(frozen=True, eq=False)
class LevelEstimate:
    """Estimates how busy a modelled day is, from its requests so far.

    Attributes:
        day_variation: The standard deviation of a day's level of demand.
        edges: Times from the opening of the run to its close.
        expected_until_edge: How many requests a usual day has had by each of those times.
    """

    day_variation: float
    edges: np.ndarray
    expected_until_edge: np.ndarray

    def estimate(self, now: float, request_count: int) -> float:
        """Return the mean of the level after this many requests, as if its prior were a gamma distribution."""
        variance = self.day_variation**2
        expected_count = float(np.interp(now, self.edges, self.expected_until_edge))
        return (1 + variance * request_count) / (1 + variance * expected_count)


@dataclass(eq=False)
class Forecast:
    """Predicts how many requests each zone will have, and what kinds of trip they will be.

    Attributes:
        model: The demand model.
        clock: Converts simulated seconds to dates and times of day.
        zone_scale: Multiplies the model's rate in each zone. It is 0 outside the scenario's regions.
        observed: The run's requests. Only those in the past are ever read.
        is_replay: Whether the requests are real records. If so, the forecast follows the recent requests. If not, they
            were drawn from `model`, which is then right about everything except events and the day's level.
        level_estimate: Learns that level, if modelled days differ.
    """

    model: DemandModel
    clock: WallClock
    zone_scale: np.ndarray
    observed: TripTable
    is_replay: bool
    level_estimate: LevelEstimate | None = None
    _model_totals_by_hour: dict[int, np.ndarray] = field(default_factory=dict)

    def requests_per_second(self, now: float, ahead_seconds: np.ndarray | float = 0.0) -> np.ndarray:
        """Return the rate that is expected at each of the times ahead. The last axis is the zone."""
        ahead_seconds = np.asarray(ahead_seconds)
        rates = self._model_rates(now + np.concatenate([(-SPIKE_SECONDS, 0.0), ahead_seconds.ravel()]))
        rates_before, rates_now = rates[:2]
        rates_ahead = rates[2:].reshape(*ahead_seconds.shape, -1)
        if self.is_replay:
            rates_now, rates_ahead = self._follow_recent_requests(now, rates_now, rates_ahead)
            usual_rates = rates_now
        else:
            level = self._estimate_level(now)
            rates_ahead = level * rates_ahead
            # The model's rate may have just fallen. The requests from before that fall are no spike.
            usual_rates = level * np.maximum(rates_now, rates_before)
        fading = np.exp(-ahead_seconds / SPIKE_FADE_SECONDS)[..., None]
        return rates_ahead + self._spike_rates(now, usual_rates) * fading

    def trip_mix(self, now: float, band_edges_km: tuple[float, ...]) -> TripMix:
        """Return the expected mix of trips. The model's part is cached, so every call must give the same bands."""
        totals = self._model_totals(int(now // HOUR_SECONDS), band_edges_km)
        if self.is_replay:
            recent_trips = self.observed[self.observed.between(now - RECENT_SECONDS, now)]
            totals = totals + self._total_by_zone_and_band(recent_trips, band_edges_km)
        # A band with no trips still needs means. So add a trace of the city's trips in that band, and of all its trips.
        totals = totals + 1e-6 * totals.mean(axis=1, keepdims=True) + 1e-12 * totals.mean(axis=(1, 2), keepdims=True)
        trips, distance_km, duration_seconds, fare, tolls_and_taxes = totals
        return TripMix(
            share=trips / trips.sum(axis=1, keepdims=True),
            distance_km=distance_km / trips,
            duration_seconds=duration_seconds / trips,
            fare=fare / trips,
            tolls_and_taxes=tolls_and_taxes / trips,
        )

    def _model_rates(self, seconds: np.ndarray) -> np.ndarray:
        """Return the model's requests per second in each zone."""
        return self.model.rates_at(self.clock, seconds) * self.zone_scale / HOUR_SECONDS

    def _estimate_level(self, now: float) -> float:
        if self.level_estimate is None:
            return 1.0
        return self.level_estimate.estimate(now, int(self.observed.requested_at.searchsorted(now)))

    def _follow_recent_requests(
        self, now: float, model_now: np.ndarray, model_ahead: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return a replay's rates now and ahead. Recent requests give their level, and the model gives their trend."""
        if model_now.any():
            prior_rates = model_now
            trend = (model_ahead + 1e-9) / (model_now + 1e-9)
        else:  # the model has no demand at this time of day, so it tells nothing
            prior_rates = self.zone_scale * 1e-6
            trend = np.ones_like(model_ahead)
        rates_now = self._estimate_current_rates(now, prior_rates)
        return rates_now, rates_now * np.minimum(trend, MAX_TREND)

    def _estimate_current_rates(self, now: float, prior_rates: np.ndarray) -> np.ndarray:
        """Estimate the whole city's rate from the recent requests, and split it between the zones."""
        recent_counts = self._count_requests(now, RECENT_SECONDS)
        first_request_at = self.observed.requested_at[:1].min(initial=now)  # or now, if there has been none
        watched_seconds = min(now - first_request_at, RECENT_SECONDS)
        # The prior counts as one more request, and the time that it would take to come.
        city_rate = (recent_counts.sum() + 1) / (watched_seconds + 1 / prior_rates.sum())

        prior_counts = MODEL_WEIGHT_REQUESTS * prior_rates / prior_rates.sum()
        long_past_counts = self._count_requests(now, LONG_PAST_SECONDS) + prior_counts
        blended_counts = recent_counts + LONG_PAST_WEIGHT_REQUESTS * long_past_counts / long_past_counts.sum()
        return city_rate * blended_counts / blended_counts.sum()

    def _spike_rates(self, now: float, usual_rates: np.ndarray) -> np.ndarray:
        """Return the rate by which each zone's last minutes exceeded the usual. It is 0 where that may be chance."""
        expected_counts = usual_rates * SPIKE_SECONDS
        excess = self._count_requests(now, SPIKE_SECONDS) - expected_counts
        is_spike = excess > SPIKE_DEVIATIONS * np.sqrt(expected_counts + 1)
        return np.where(is_spike, excess / SPIKE_SECONDS, 0.0)

    def _count_requests(self, now: float, past_seconds: float) -> np.ndarray:
        """Count each zone's requests in the last `past_seconds`."""
        zones = self.observed.origin_zone[self.observed.between(now - past_seconds, now)]
        return np.bincount(zones, minlength=self.model.zone_slots)

    def _model_totals(self, hour: int, band_edges_km: tuple[float, ...]) -> np.ndarray:
        """Return the totals of trips drawn from the model at this hour, scaled to the model's weight in each zone."""
        if hour not in self._model_totals_by_hour:
            origins = np.arange(1, self.model.zone_slots).repeat(SAMPLED_TRIPS_PER_ZONE)
            times = np.full(len(origins), float(hour * HOUR_SECONDS))
            trips = self.model.draw_from(self.clock, times, origins, np.random.default_rng(hour % 24))
            totals = self._total_by_zone_and_band(trips, band_edges_km)
            self._model_totals_by_hour[hour] = totals * MODEL_WEIGHT_REQUESTS / SAMPLED_TRIPS_PER_ZONE
        return self._model_totals_by_hour[hour]

    def _total_by_zone_and_band(self, trips: TripTable, band_edges_km: tuple[float, ...]) -> np.ndarray:
        """Return tables by zone and band: the number of trips, and their total distance, duration, fare and taxes."""
        band_count = len(band_edges_km) + 1
        group_count = self.model.zone_slots * band_count
        groups = group_of(trips.origin_zone, trips.distance_km, band_edges_km)
        totals = [
            np.bincount(groups, minlength=group_count),
            np.bincount(groups, trips.distance_km, group_count),
            np.bincount(groups, trips.duration_seconds, group_count),
            np.bincount(groups, trips.fare, group_count),
            np.bincount(groups, tolls_and_taxes_of(trips), group_count),
        ]
        return np.array(totals).reshape(len(totals), self.model.zone_slots, band_count)


def group_of(zones: np.ndarray, distance_km: np.ndarray, band_edges_km: tuple[float, ...]) -> np.ndarray:
    """Return each trip's group, which is its position in a flattened table by zone and distance band."""
    band = np.searchsorted(band_edges_km, distance_km, side="right")
    return zones * (len(band_edges_km) + 1) + band
