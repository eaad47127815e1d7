"""The fitted demand model, and drawing trips from it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from simulator.demand.model.calendar import DAY_TYPES, PERIOD_OF_HOUR, SLOT_COUNT, SLOT_SECONDS, day_types
from simulator.demand.model.itemisation import Itemisation
from simulator.demand.tariff import CENT, Tariff
from simulator.demand.trip_table import TripTable
from simulator.time.clock import HOUR_SECONDS
from simulator.time.timeline import WallClock

# A curve over distance is stored as its values at these distances, and is a straight line between them.
KNOTS_KM = np.array([0, 0.5, 1, 1.5, 2, 3, 4, 6, 9, 13, 20, 30, 50, 330])

# The limits of a drawn trip. The upper ones are those at which the cleaning of records drops a trip.
MIN_KM = 0.05
MAX_KM = 320.0
MIN_SECONDS = 1.0
MAX_SECONDS = 3.0 * HOUR_SECONDS
MAX_NEW_YORK_FARE = 1000.0  # the model of another city stores its own limit

Index = np.ndarray | int | slice


@dataclass(frozen=True, eq=False)
class DemandModel:
    """The rates, destinations, distances, durations and fares of a city's requests on a typical day.

    An axis of zones is indexed by the zone's number, so its first entry is unused. A *pair* is an origin and a
    destination. A drawn trip differs from the mean by a log-normal factor with mean 1. A *spread* is the standard
    deviation of that factor's logarithm.

    Attributes:
        about: The model's sources, dates, calibration and notes.
        rates_per_hour: Requests per hour, by day type, slot and origin.
        destination_shares: The share of an origin's trips that go to each zone, by period, origin and destination.
        mean_km: The mean length of a trip, by pair.
        km_spread: The spread of a trip's length, by pair.
        detour: The km by road for each km in a straight line.
        seconds_at_knots: The typical duration of a trip of each length in `KNOTS_KM`.
        pair_slowness: A factor on that duration, by pair.
        hour_slowness: Another factor on that duration, by day type, hour and origin.
        seconds_spread: The spread of a trip's duration.
        fare_terms: The typical fare's three parts, in money: for each trip, for each km and for each second.
        pair_fare: A factor on that fare, by pair.
        hour_fare: Another factor on that fare, by day type and hour.
        fare_spread: The spread of a trip's fare.
        hour_km: A factor on a trip's length, by day type and hour. It corrects the hours that have few records.
        itemisation: If it is set, drawn trips have tips and taxes, and their `fare` is only the metered fare.
        tariff: If it is set together with `itemisation`, it gives that metered fare.
    """

    about: dict[str, Any]
    rates_per_hour: np.ndarray
    destination_shares: np.ndarray
    mean_km: np.ndarray
    km_spread: np.ndarray
    detour: np.ndarray
    seconds_at_knots: np.ndarray
    pair_slowness: np.ndarray
    hour_slowness: np.ndarray
    seconds_spread: np.ndarray
    fare_terms: np.ndarray
    pair_fare: np.ndarray
    hour_fare: np.ndarray
    fare_spread: np.ndarray
    hour_km: np.ndarray
    itemisation: Itemisation | None = None
    tariff: Tariff | None = None

    @property
    def zone_slots(self) -> int:
        """The length of an axis of zones, which is one more than the number of zones."""
        return len(self.mean_km)

    @property
    def fares_per_hour_with_a_rider(self) -> float:
        """The fares that a taxi takes, on average, in an hour of carrying riders."""
        trips = self.rates_per_hour.sum(axis=(0, 1))[:, None] * self.destination_shares.mean(axis=0)
        zones = np.arange(self.zone_slots)
        seconds = self._pair_seconds_at_usual_pace
        # Any hour would do, because its factor is divided out again.
        day = DAY_TYPES.index("weekday")
        hour = 12
        fares = self.mean_fare(day, hour, zones[:, None], zones, self.mean_km, seconds) / self.hour_fare[day, hour]
        return float(HOUR_SECONDS * (trips * fares).sum() / (trips * seconds).sum())

    def mean_seconds(
        self, day: Index, hour: Index, origin: Index, destination: Index, km: np.ndarray | float
    ) -> np.ndarray:
        """Return the mean duration of trips of these lengths. `day` is a day type."""
        typical_seconds = np.interp(km, KNOTS_KM, self.seconds_at_knots)
        return typical_seconds * self.pair_slowness[origin, destination] * self.hour_slowness[day, hour, origin]

    def pair_seconds(self, day: Index, hour: Index) -> np.ndarray:
        """Return the duration of a trip of the mean length, by pair. `day` is a day type."""
        hour_factors = self.hour_slowness[day, hour, :, None] * self.hour_km[day, hour]
        return self._pair_seconds_at_usual_pace * hour_factors

    def mean_fare(
        self, day: Index, hour: Index, origin: Index, destination: Index, km: np.ndarray, seconds: np.ndarray
    ) -> np.ndarray:
        """Return the mean fare of trips of these lengths and durations. `day` is a day type."""
        per_trip, per_km, per_second = self.fare_terms
        typical_fare = per_trip + per_km * km + per_second * seconds
        return typical_fare * self.pair_fare[origin, destination] * self.hour_fare[day, hour]

    def pair_reference_fares(self, day: Index, hour: Index) -> np.ndarray:
        """Return the reference fare of a trip of the mean length, by pair. `day` is a day type."""
        seconds = self.pair_seconds(day, hour)
        if self.tariff:
            return self.tariff.compute_fares(self.mean_km, seconds)
        all_zones = slice(None)
        fares = self.mean_fare(day, hour, all_zones, all_zones, self.mean_km, seconds)
        return self.itemisation.fare_alone(fares) if self.itemisation else fares

    def rates_at(self, clock: WallClock, seconds: np.ndarray | float) -> np.ndarray:
        """Return the requests per hour at these simulated times. The last axis is the origin."""
        slot = (clock.wall(seconds) // SLOT_SECONDS).astype(np.int64) % SLOT_COUNT
        return self.rates_per_hour[day_types(clock.dates(seconds)), slot]

    def means_between(self, clock: WallClock, edges: np.ndarray) -> np.ndarray:
        """Return the expected number of requests by interval and origin.

        The intervals lie between the sorted times in `edges`. Each must lie within one slot: see `half_hours`.
        """
        return self.rates_at(clock, edges[:-1]) * np.diff(edges)[:, None] / HOUR_SECONDS

    def draw(self, clock: WallClock, edges: np.ndarray, scale: np.ndarray, rng: np.random.Generator) -> TripTable:
        """Draw requests from a Poisson process.

        Args:
            clock: Converts simulated seconds to dates and times of day.
            edges: Sorted times that cut the span into intervals. Each interval must lie within one slot.
            scale: Multiplies the rates. It is given by origin, or by interval and origin.
            rng: The source of all the random draws.
        """
        counts = rng.poisson(self.means_between(clock, edges) * scale)
        position_in_counts = np.arange(counts.size).repeat(counts.ravel())  # of each request
        interval, origin = np.divmod(position_in_counts, self.zone_slots)
        times = edges[interval] + np.diff(edges)[interval] * rng.random(len(interval))
        order = np.argsort(times)
        return self.draw_from(clock, times[order], origin[order], rng)

    def draw_from(self, clock: WallClock, times: np.ndarray, origin: np.ndarray, rng: np.random.Generator) -> TripTable:
        """Draw the destination, length, duration and fare of requests whose times and origins are given."""

        def draw_factors(spread: np.ndarray) -> np.ndarray:
            return np.exp(spread * rng.standard_normal(len(times)) - spread**2 / 2)

        day = day_types(clock.dates(times))
        hour = clock.hour(times)
        destination = self._draw_destinations(hour, origin, rng)

        mean_km = self.mean_km[origin, destination] * self.hour_km[day, hour]
        km = mean_km * draw_factors(self.km_spread[origin, destination])
        km = np.clip(km, MIN_KM, MAX_KM)

        seconds = self.mean_seconds(day, hour, origin, destination, km) * draw_factors(self.seconds_spread)
        seconds = np.clip(seconds.round(), MIN_SECONDS, MAX_SECONDS)

        fare = self.mean_fare(day, hour, origin, destination, km, seconds) * draw_factors(self.fare_spread)
        max_fare = self.about.get("city", {}).get("largest_fare", MAX_NEW_YORK_FARE)
        fare = np.clip(fare.round(2), CENT, max_fare)

        trips = TripTable(
            requested_at=times,
            origin_zone=origin,
            destination_zone=destination,
            distance_km=km,
            duration_seconds=seconds,
            fare=fare,
        )
        if self.itemisation is None:
            return trips
        itemised = self.itemisation.itemise(trips)
        if self.tariff is None:
            return itemised
        taxes = self.tariff.choose_taxes(itemised.tolls_and_taxes)
        return replace(itemised, fare=self.tariff.compute_fares(km, seconds), tolls_and_taxes=taxes)

    def _draw_destinations(self, hour: np.ndarray, origin: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        row = PERIOD_OF_HOUR[hour] * self.zone_slots + origin
        position = self._stacked_cumulative_shares.searchsorted(row + rng.random(len(row)), side="right")
        return np.clip(position - row * self.zone_slots, 1, self.zone_slots - 1)

    @cached_property
    def _stacked_cumulative_shares(self) -> np.ndarray:
        """The cumulative destination shares of every period and origin, in one sorted array.

        Each period and origin is a row, whose shares are raised by the number of that row. So row 5 runs from 5 to 6,
        and one binary search can draw destinations for all the rows at once.
        """
        cumulative = self.destination_shares.reshape(-1, self.zone_slots).cumsum(axis=1)
        row_numbers = np.arange(len(cumulative))[:, None]
        return (cumulative / cumulative[:, -1:] + row_numbers).ravel()

    @cached_property
    def _pair_seconds_at_usual_pace(self) -> np.ndarray:
        """The duration of a trip of the mean length, by pair, before any factor for the hour."""
        return np.interp(self.mean_km, KNOTS_KM, self.seconds_at_knots) * self.pair_slowness
