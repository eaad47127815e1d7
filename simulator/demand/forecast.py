"""What the platform expects next, knowing only the demand model and the requests so far."""

from dataclasses import dataclass, field

import numpy as np

from simulator.demand.model.model import DemandModel
from simulator.demand.trip_table import TripTable
from simulator.time.clock import HOUR_SECONDS
from simulator.time.timeline import WallClock

MEMORY_SECONDS, LONG_MEMORY_SECONDS = 1800, 3 * HOUR_SECONDS
PRIOR_REQUESTS = 10  # the model counts for this many observed requests in the city's split, and in each zone's mix
USUAL_SPLIT_REQUESTS = 300  # and the split of the last hours for this many in that of the last half hour
TRIPS_PER_ZONE = 200
SURPRISE_SECONDS, SURPRISE_FADE_SECONDS = 300, 1200
SURPRISE_DEVIATIONS = 5.0  # chance almost never brings a zone so many more requests than expected


@dataclass(frozen=True, eq=False)
class TripMix:
    """By (zone, distance band): the share of the zone's requests, and their means."""

    share: np.ndarray
    distance_km: np.ndarray
    duration_seconds: np.ndarray
    fare: np.ndarray


@dataclass(eq=False)
class Forecast:
    model: DemandModel
    clock: WallClock
    zone_scale: np.ndarray  # 0 outside the scenario's regions
    observed: TripTable  # only the past is read
    is_replay: bool  # if not, the model is the truth, events aside
    _model_sums: dict[int, np.ndarray] = field(default_factory=dict)

    def requests_per_second(self, now: float, ahead_seconds: np.ndarray | float = 0.0) -> np.ndarray:
        """By zone along the last axis, for each time ahead."""
        usual, later = self._modelled(now), self._modelled(now + ahead_seconds)
        if self.is_replay:
            trend = (later + 1e-9) / (usual + 1e-9) if usual.any() else np.ones_like(later)
            usual = self._replayed(now, usual if usual.any() else self.zone_scale * 1e-6)
            later = usual * np.minimum(trend, 3.0)
        fading = np.exp(-np.asarray(ahead_seconds) / SURPRISE_FADE_SECONDS)[..., None]
        return later + self._surprise(now, usual) * fading

    def _modelled(self, seconds: np.ndarray | float) -> np.ndarray:
        return self.model.rates_at(self.clock, seconds) * self.zone_scale / HOUR_SECONDS

    def _replayed(self, now: float, modelled: np.ndarray) -> np.ndarray:
        recent = self._counts(now, MEMORY_SECONDS)
        watched_seconds = min(now - self.observed.requested_at[:1].min(initial=now), MEMORY_SECONDS)
        level = (recent.sum() + 1) / (watched_seconds + 1 / modelled.sum())
        usual = self._counts(now, LONG_MEMORY_SECONDS) + PRIOR_REQUESTS * modelled / modelled.sum()
        counts = recent + USUAL_SPLIT_REQUESTS * usual / usual.sum()
        return level * counts / counts.sum()

    def _surprise(self, now: float, expected_per_second: np.ndarray) -> np.ndarray:
        """The rate by which a zone's last minutes exceeded the forecast, where that cannot be chance."""
        expected = np.maximum(expected_per_second, self._modelled(now - SURPRISE_SECONDS) * (not self.is_replay))
        excess = self._counts(now, SURPRISE_SECONDS) - expected * SURPRISE_SECONDS
        is_clear = excess > SURPRISE_DEVIATIONS * np.sqrt(expected * SURPRISE_SECONDS + 1)
        return excess * is_clear / SURPRISE_SECONDS

    def _counts(self, now: float, past_seconds: float) -> np.ndarray:
        zones = self.observed.origin_zone[self.observed.between(now - past_seconds, now)]
        return np.bincount(zones, minlength=self.model.zone_slots)

    def trip_mix(self, now: float, band_edges_km: tuple[float, ...]) -> TripMix:
        hour = int(now // HOUR_SECONDS)
        if hour not in self._model_sums:
            origins = np.arange(1, self.model.zone_slots).repeat(TRIPS_PER_ZONE)
            times = np.full(len(origins), float(hour * HOUR_SECONDS))
            drawn = self.model.draw_from(self.clock, times, origins, np.random.default_rng(hour % 24))
            self._model_sums[hour] = self._sums(drawn, band_edges_km) * PRIOR_REQUESTS / TRIPS_PER_ZONE
        sums = self._model_sums[hour]
        if self.is_replay:
            sums = sums + self._sums(self.observed[self.observed.between(now - MEMORY_SECONDS, now)], band_edges_km)
        # A trace of the city's mix, and of its mean trip, gives a mean to bands that nobody was seen in.
        sums = sums + 1e-6 * sums.mean(axis=1, keepdims=True) + 1e-12 * sums.mean(axis=(1, 2), keepdims=True)
        km, seconds, fare = sums[1:] / sums[0]
        share = sums[0] / sums[0].sum(axis=1, keepdims=True)
        return TripMix(share=share, distance_km=km, duration_seconds=seconds, fare=fare)

    def _sums(self, trips: TripTable, band_edges_km: tuple[float, ...]) -> np.ndarray:
        shape = (self.model.zone_slots, len(band_edges_km) + 1)
        cells = group_of(trips.origin_zone, trips.distance_km, band_edges_km)
        columns = (None, trips.distance_km, trips.duration_seconds, trips.fare)
        return np.array([np.bincount(cells, column, shape[0] * shape[1]).reshape(shape) for column in columns])


def group_of(zones: np.ndarray, distance_km: np.ndarray, band_edges_km: tuple[float, ...]) -> np.ndarray:
    """The position of each (zone, distance band) in a flattened table of them."""
    return zones * (len(band_edges_km) + 1) + np.searchsorted(band_edges_km, distance_km, side="right")
