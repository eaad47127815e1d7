"""Pricing by one multiplier for each area, as an agent does. What the agent observes comes from a policy's own view."""

from typing import Any

import numpy as np

from pricing.policies import Outcome, Window
from simulator.errors import InputError
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS

LOWEST_MULTIPLIER, HIGHEST_MULTIPLIER, LARGEST_FIGURE = 0.5, 3.0, 20.0
CITY_FIGURES = 3


class AreaPricing:
    """Quotes the last action's multiples of the fare, and counts what comes of them."""

    def __init__(self, area_of_zone: np.ndarray) -> None:
        self._area_of_zone, self._area_count = area_of_zone, area_of_zone.max() + 1
        self._window: Window | None = None
        self.act(np.ones(self._area_count))

    def act(self, action: Any) -> None:
        try:
            multipliers = np.broadcast_to(np.asarray(action, np.float64), self._area_count)
        except (TypeError, ValueError):
            multipliers = np.array(np.nan)
        if np.isnan(multipliers).any():
            raise InputError(f"An action must be {self._area_count} number(s), one for each area, not {action!r}.")
        self._multipliers = multipliers.clip(LOWEST_MULTIPLIER, HIGHEST_MULTIPLIER)
        self._requests, self._declined, self._stranded = np.zeros((3, self._area_count))

    def prices(self, window: Window) -> np.ndarray:
        self._window, riders = window, window.riders
        self._requests += self._by_area(riders.origin_zone, riders.count)
        return self._multipliers[self._area_of_zone[riders.origin_zone]] * riders.reference_fare

    def learn(self, outcome: Outcome) -> None:
        self._declined += self._by_area(outcome.riders.origin_zone, ~outcome.accepted)
        self._stranded += self._by_area(outcome.riders.origin_zone, outcome.accepted & ~outcome.served)

    def observation(self) -> np.ndarray:
        """Three figures for the city, then six blocks with one figure for each area. Before any window, they are 0."""
        clock, idle, waiting = np.zeros(CITY_FIGURES), np.zeros(self._area_count), np.zeros(self._area_count)
        if window := self._window:
            angle, left = 2 * np.pi * window.time_seconds / DAY_SECONDS, window.end_seconds - window.time_seconds
            clock = np.array([np.sin(angle), np.cos(angle), np.log1p(max(left, 0) / HOUR_SECONDS)])
            idle, waiting = self._by_area(window.taxis.zone), self._by_area(window.waiting.origin_zone)
        counts = np.log1p([idle, waiting, self._requests, self._declined, self._stranded]).ravel()
        return np.concatenate([clock, counts, self._multipliers]).astype(np.float32)

    def _by_area(self, zones: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(self._area_of_zone[zones] + 1, weights, self._area_count + 1)[1:]
