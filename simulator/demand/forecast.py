"""What the platform expects next, knowing only the demand model and the requests so far."""

from dataclasses import dataclass, field

import numpy as np

from simulator.clock import HOUR_SECONDS, hour_of
from simulator.demand.model.calendar import SLOT_COUNT, SLOT_SECONDS
from simulator.demand.model.model import DemandModel
from simulator.demand.trip_table import TripTable

MEMORY_SECONDS = 1800
PRIOR_REQUESTS = 10  # the model counts for this many observed requests in the city's split, and in each zone's mix
TRIPS_PER_ZONE = 200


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
    day_type: int
    zone_scale: np.ndarray  # 0 outside the scenario's regions
    observed: TripTable | None  # replayed requests, of which only the past is read; None when the model is the truth
    _model_sums: dict[int, np.ndarray] = field(default_factory=dict)

    def requests_per_second(self, now: float) -> np.ndarray:
        """By zone."""
        slot = int(now // SLOT_SECONDS) % SLOT_COUNT
        modelled = self.model.rates_per_hour[self.day_type, slot] * self.zone_scale / HOUR_SECONDS
        if self.observed is None:
            return modelled
        if not modelled.any():
            modelled = self.zone_scale * 1e-6
        recent = self.observed.origin_zone[self.observed.between(now - MEMORY_SECONDS, now)]
        watched_seconds = min(now - self.observed.requested_at[:1].min(initial=now), MEMORY_SECONDS)
        level = (len(recent) + 1) / (watched_seconds + 1 / modelled.sum())
        counts = np.bincount(recent, minlength=len(modelled)) + PRIOR_REQUESTS * modelled / modelled.sum()
        return level * counts / counts.sum()

    def trip_mix(self, now: float, band_edges_km: tuple[float, ...]) -> TripMix:
        hour = hour_of(now)
        if hour not in self._model_sums:
            origins = np.arange(1, self.model.zone_slots).repeat(TRIPS_PER_ZONE)
            times = np.full(len(origins), float(hour * HOUR_SECONDS))
            drawn = self.model.draw_from(self.day_type, times, origins, np.random.default_rng(hour))
            self._model_sums[hour] = self._sums(drawn, band_edges_km) * PRIOR_REQUESTS / TRIPS_PER_ZONE
        sums = self._model_sums[hour]
        if self.observed is not None:
            sums = sums + self._sums(self.observed[self.observed.between(now - MEMORY_SECONDS, now)], band_edges_km)
        # A trace of the city's mix, and of its mean trip, gives a mean to bands that nobody was seen in.
        sums = sums + 1e-6 * sums.mean(axis=1, keepdims=True) + 1e-12 * sums.mean(axis=(1, 2), keepdims=True)
        km, seconds, fare = sums[1:] / sums[0]
        share = sums[0] / sums[0].sum(axis=1, keepdims=True)
        return TripMix(share=share, distance_km=km, duration_seconds=seconds, fare=fare)

    def _sums(self, trips: TripTable, band_edges_km: tuple[float, ...]) -> np.ndarray:
        shape = (self.model.zone_slots, len(band_edges_km) + 1)
        cells = cell_of(trips.origin_zone, trips.distance_km, band_edges_km)
        columns = (None, trips.distance_km, trips.duration_seconds, trips.fare)
        return np.array([np.bincount(cells, column, shape[0] * shape[1]).reshape(shape) for column in columns])


def cell_of(zones: np.ndarray, distance_km: np.ndarray, band_edges_km: tuple[float, ...]) -> np.ndarray:
    """The position of each (zone, distance band) in a flattened table of them."""
    return zones * (len(band_edges_km) + 1) + np.searchsorted(band_edges_km, distance_km, side="right")
