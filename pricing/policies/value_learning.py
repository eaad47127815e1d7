"""Learning V during the day, by temporal differences on the solver's shadow prices.

An idle taxi's shadow price is what it earns in a window beyond its value. If V is right, that just pays for the value
which the taxi loses by waiting, or by being repositioned. Each zone's error, per spell of idleness there, corrects that
zone's value, and the error common to all zones corrects the value of time.
"""

import numpy as np

from pricing.policies.taxi_values import TaxiValues
from pricing.policies.window import Window

MEMORY_SECONDS = 1800.0
PRIOR_SPELLS = 4.0  # damps the step in zones that see few taxis
TIME_VALUE_GAIN = 6.0  # it is learned from the whole fleet, so it can move this much faster than a zone's value
CYCLE_SECONDS = 1200.0  # about one trip and the wait for it: turns an error per spell into one per second
IDLE_FADE_SECONDS = 750.0  # the value of a place where taxis stand idle fades, since nothing there confirms it
NEIGHBOUR_KM = 1.0
NEIGHBOUR_SPELLS = 3.0  # how much the values around a zone count in its own


class ValueLearner:
    def __init__(self, zone_position_km: np.ndarray) -> None:
        zone_count = len(zone_position_km)
        self.values = TaxiValues(0.0, np.zeros(zone_count))
        self._spells = np.zeros(zone_count)  # recent ones, fading over MEMORY_SECONDS
        self._sightings = _Sightings()
        distances_km = np.linalg.norm(zone_position_km[:, None] - zone_position_km, axis=2)
        closeness = np.exp(-distances_km / NEIGHBOUR_KM) * (distances_km > 0) + 1e-200
        self._neighbours = closeness / closeness.sum(axis=1, keepdims=True)

    def observe(self, window: Window, shadow_prices: np.ndarray) -> None:
        errors, new_spells = self._errors(window, shadow_prices)
        pace = min(window.window_seconds / MEMORY_SECONDS, 1.0)
        self._spells = spells = self._spells * (1 - pace) + new_spells
        common_error = errors.sum() / (spells.sum() + PRIOR_SPELLS)
        dollars = self.values.zone_dollars
        pull = NEIGHBOUR_SPELLS * pace * (self._neighbours @ dollars - dollars)
        dollars = dollars + (errors - common_error * spells + pull) / (spells + PRIOR_SPELLS)
        dollars -= (dollars * spells).sum() / max(spells.sum(), 1e-9)  # only differences between zones matter
        per_second = self.values.dollars_per_second + min(TIME_VALUE_GAIN, 0.5 / pace) * common_error / CYCLE_SECONDS
        self.values = TaxiValues(max(per_second, 0.0), dollars)

    def forget(self, dispatched_taxis: np.ndarray) -> None:
        """A ride is already paid for in the shadow price, so the taxi's next sighting starts afresh."""
        self._sightings.last_seen[dispatched_taxis[dispatched_taxis < len(self._sightings.last_seen)]] = np.nan

    def _errors(self, window: Window, shadow_prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """By zone: the sum of this window's errors in dollars, and the number of spells that began."""
        taxis, values, zone_count = window.taxis, self.values, len(self._spells)
        left, step = window.end_seconds - window.time_seconds, window.window_seconds
        last_seen, last_zone, has_moved = self._sightings.update(window)
        worth = values.at(taxis.zone, left)
        waiting = shadow_prices + values.at(taxis.zone, left - step) - worth
        waiting -= values.zone_dollars[taxis.zone] * min(step / IDLE_FADE_SECONDS, 1.0)
        # A taxi that turns up elsewhere without having had a ride was repositioned, at the expense of its old zone.
        moved = np.flatnonzero(has_moved & ~np.isnan(last_seen))
        away_seconds = window.time_seconds - step - last_seen[moved]
        moving = (
            worth[moved] - values.at(last_zone[moved], left + away_seconds) - window.cost_per_hour / 3600 * away_seconds
        )
        errors = np.bincount(taxis.zone, waiting, zone_count) + np.bincount(last_zone[moved], moving, zone_count)
        is_new = ~(last_seen > window.time_seconds - 1.5 * step)
        return errors, np.bincount(taxis.zone[is_new], minlength=zone_count)


class _Sightings:
    """When and where each taxi was last seen idle."""

    def __init__(self) -> None:
        self.last_seen, self._zone, self._north_km = np.zeros(0), np.zeros(0, np.int64), np.zeros(0)
        self._next_index = 0

    def update(self, window: Window) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each of the window's taxis: the time and zone of its last sighting, and whether it has moved since."""
        ids, north_km = window.taxis.id, window.taxis.position_km[:, 1]
        if (missing := ids.max(initial=-1) + 1 - len(self.last_seen)) > 0:
            self.last_seen = np.append(self.last_seen, np.full(missing, np.nan))
            self._zone, self._north_km = np.pad(self._zone, (0, missing)), np.pad(self._north_km, (0, missing))
        if window.index != self._next_index:  # another policy had the windows between, as in a switchback
            self.last_seen[:] = np.nan
        self._next_index = window.index + 1
        before = self.last_seen[ids], self._zone[ids], self._north_km[ids] != north_km
        self.last_seen[ids], self._zone[ids], self._north_km[ids] = window.time_seconds, window.taxis.zone, north_km
        return before
