"""The fitted model, and drawing trips from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from simulator.demand.model.calendar import PERIOD_OF_HOUR, SLOT_COUNT, SLOT_SECONDS, day_types
from simulator.demand.model.itemisation import Itemisation
from simulator.demand.trip_table import TripTable
from simulator.time.clock import HOUR_SECONDS
from simulator.time.timeline import WallClock

KNOTS_KM = np.array([0, 0.5, 1, 1.5, 2, 3, 4, 6, 9, 13, 20, 30, 50, 330])
LONGEST_KM, LONGEST_SECONDS = 320.0, 3.0 * HOUR_SECONDS  # as in cleaning
Index = np.ndarray | int


@dataclass(frozen=True, eq=False)
class DemandModel:
    """Zone axes are indexed by zone id. A spread is the standard deviation of a log-normal factor with mean 1."""

    about: dict[str, Any]  # sources, dates, calibration and notes
    rates_per_hour: np.ndarray  # (day type, half hour, origin)
    destination_shares: np.ndarray  # (period, origin, destination)
    mean_km: np.ndarray  # (origin, destination)
    km_spread: np.ndarray  # (origin, destination)
    detour: np.ndarray  # road km for each straight-line km
    seconds_at_knots: np.ndarray  # a typical duration at each of KNOTS_KM
    pair_slowness: np.ndarray  # (origin, destination) factor on that duration
    hour_slowness: np.ndarray  # (day type, hour, origin)
    seconds_spread: np.ndarray
    fare_terms: np.ndarray  # money for each trip, km and second
    pair_fare: np.ndarray  # (origin, destination) factor on that fare
    hour_fare: np.ndarray  # (day type, hour)
    fare_spread: np.ndarray
    hour_km: np.ndarray  # (day type, hour) factor on the distance, for what thin hours' zones do not tell
    itemisation: Itemisation | None = None  # if given, a drawn trip's fare is the fare alone

    @property
    def zone_slots(self) -> int:
        return len(self.mean_km)

    @property
    def fares_per_hour_with_a_rider(self) -> float:
        trips = self.rates_per_hour.sum(axis=(0, 1))[:, None] * self.destination_shares.mean(axis=0)
        zones, seconds = np.arange(self.zone_slots), self._pair_seconds_at_usual_pace
        fares = self.mean_fare(0, 12, zones[:, None], zones, self.mean_km, seconds) / self.hour_fare[0, 12]
        return float(HOUR_SECONDS * (trips * fares).sum() / (trips * seconds).sum())

    def mean_seconds(
        self, day: Index, hour: Index, origin: Index, destination: Index, km: np.ndarray | float
    ) -> np.ndarray:
        typical = np.interp(km, KNOTS_KM, self.seconds_at_knots)
        return typical * self.pair_slowness[origin, destination] * self.hour_slowness[day, hour, origin]

    def pair_seconds(self, day: Index, hour: Index) -> np.ndarray:
        """The duration of a trip of the mean length, by origin and destination."""
        return self._pair_seconds_at_usual_pace * (self.hour_slowness[day, hour, :, None] * self.hour_km[day, hour])

    def mean_fare(
        self, day: Index, hour: Index, origin: Index, destination: Index, km: np.ndarray, seconds: np.ndarray
    ) -> np.ndarray:
        typical = self.fare_terms[0] + self.fare_terms[1] * km + self.fare_terms[2] * seconds
        return typical * self.pair_fare[origin, destination] * self.hour_fare[day, hour]

    def rates_at(self, clock: WallClock, seconds: np.ndarray | float) -> np.ndarray:
        """Requests an hour, by origin along the last axis."""
        slot = (clock.wall(seconds) // SLOT_SECONDS).astype(np.int64) % SLOT_COUNT
        return self.rates_per_hour[day_types(clock.dates(seconds)), slot]

    def means_between(self, clock: WallClock, edges: np.ndarray) -> np.ndarray:
        """Expected requests by piece and origin. No piece may span two half hours."""
        return self.rates_at(clock, edges[:-1]) * np.diff(edges)[:, None] / HOUR_SECONDS

    def draw(self, clock: WallClock, edges: np.ndarray, scale: np.ndarray, rng: np.random.Generator) -> TripTable:
        """Poisson requests. `scale` multiplies the rates, by origin or by piece and origin."""
        means = self.means_between(clock, edges)
        piece, origin = np.divmod(np.arange(means.size).repeat(rng.poisson(means * scale).ravel()), self.zone_slots)
        times = edges[piece] + np.diff(edges)[piece] * rng.random(len(piece))
        order = np.argsort(times)
        return self.draw_from(clock, times[order], origin[order], rng)

    def draw_from(self, clock: WallClock, times: np.ndarray, origin: np.ndarray, rng: np.random.Generator) -> TripTable:
        def scatter(spread: np.ndarray) -> np.ndarray:
            return np.exp(spread * rng.standard_normal(len(times)) - spread**2 / 2)

        day, hour = day_types(clock.dates(times)), clock.hour(times)
        row = PERIOD_OF_HOUR[hour] * self.zone_slots + origin
        found = self._destination_ladder.searchsorted(row + rng.random(len(times)), side="right")
        destination = np.clip(found - row * self.zone_slots, 1, self.zone_slots - 1)
        km = self.mean_km[origin, destination] * self.hour_km[day, hour] * scatter(self.km_spread[origin, destination])
        km = np.clip(km, 0.05, LONGEST_KM)
        seconds = self.mean_seconds(day, hour, origin, destination, km) * scatter(self.seconds_spread)
        seconds = np.clip(seconds.round(), 1.0, LONGEST_SECONDS)
        fare = self.mean_fare(day, hour, origin, destination, km, seconds) * scatter(self.fare_spread)
        trips = TripTable(
            requested_at=times,
            origin_zone=origin,
            destination_zone=destination,
            distance_km=km,
            duration_seconds=seconds,
            fare=np.clip(fare.round(2), 0.01, self.about.get("city", {}).get("largest_fare", 1000.0)),
        )
        return self.itemisation.itemised(trips) if self.itemisation else trips

    @cached_property
    def _pair_seconds_at_usual_pace(self) -> np.ndarray:
        return np.interp(self.mean_km, KNOTS_KM, self.seconds_at_knots) * self.pair_slowness

    @cached_property
    def _destination_ladder(self) -> np.ndarray:
        """Each row's cumulative shares, raised by the row's number, so that one sorted search serves all rows."""
        steps = self.destination_shares.reshape(-1, self.zone_slots).cumsum(axis=1)
        return (steps / steps[:, -1:] + np.arange(len(steps))[:, None]).ravel()
