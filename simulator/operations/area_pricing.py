"""Pricing by one multiplier for each area, as a learning agent does. The agent observes only what a policy may see."""

from typing import Any

import numpy as np

from pricing.policies import Outcome, Window
from simulator.errors import InputError
from simulator.time.clock import DAY_SECONDS, HOUR_SECONDS

LOWEST_MULTIPLIER = 0.5
HIGHEST_MULTIPLIER = 3.0
LARGEST_FIGURE = 20.0  # the upper bound of any figure of an observation
CITY_FIGURES = 3  # an observation starts with this many figures that belong to no area


class AreaPricing:
    """A pricing policy that quotes the multipliers of the last action, and counts what came of them.

    Args:
        area_of_zone: The number of each zone's area, or -1 for a zone that is in no area.
    """

    def __init__(self, area_of_zone: np.ndarray) -> None:
        self._area_of_zone = area_of_zone
        self._area_count = area_of_zone.max() + 1
        self._last_window: Window | None = None
        self.act(np.ones(self._area_count))

    def act(self, action: Any) -> None:
        """Use these multipliers from now on, and start counting riders anew."""
        try:
            multipliers = np.broadcast_to(np.asarray(action, np.float64), self._area_count)
        except (TypeError, ValueError):
            multipliers = np.array(np.nan)
        if np.isnan(multipliers).any():
            raise InputError(f"An action must be {self._area_count} number(s), one for each area, not {action!r}.")
        self._multipliers = multipliers.clip(LOWEST_MULTIPLIER, HIGHEST_MULTIPLIER)
        self._requests = np.zeros(self._area_count)
        self._declined = np.zeros(self._area_count)
        self._stranded = np.zeros(self._area_count)

    def prices(self, window: Window) -> np.ndarray:
        riders = window.riders
        self._last_window = window
        self._requests += self._sum_by_area(riders.origin_zone, riders.count)
        return self._multipliers[self._area_of_zone[riders.origin_zone]] * riders.reference_fare

    def learn(self, outcome: Outcome) -> None:
        self._declined += self._sum_by_area(outcome.riders.origin_zone, ~outcome.accepted)
        self._stranded += self._sum_by_area(outcome.riders.origin_zone, outcome.accepted & ~outcome.served)

    def observation(self) -> np.ndarray:
        """Return three figures of time, and then six blocks with one figure for each area.

        The first five blocks are logarithms of counts: idle taxis, waiting riders, requests, riders who declined and
        riders who were stranded. The last block has the multipliers. Before the first window, the rest is 0.
        """
        time_figures = np.zeros(CITY_FIGURES)
        idle = np.zeros(self._area_count)
        waiting = np.zeros(self._area_count)
        window = self._last_window
        if window is not None:
            clock_angle = 2 * np.pi * window.time_seconds / DAY_SECONDS
            hours_left = max(window.end_seconds - window.time_seconds, 0) / HOUR_SECONDS
            time_figures = np.array([np.sin(clock_angle), np.cos(clock_angle), np.log1p(hours_left)])
            idle = self._sum_by_area(window.taxis.zone)
            waiting = self._sum_by_area(window.waiting.origin_zone)
        log_counts = np.log1p([idle, waiting, self._requests, self._declined, self._stranded]).ravel()
        return np.concatenate([time_figures, log_counts, self._multipliers]).astype(np.float32)

    def _sum_by_area(self, zones: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        # The shift by 1 gives the zones in no area a bin of their own, which is then dropped.
        return np.bincount(self._area_of_zone[zones] + 1, weights, self._area_count + 1)[1:]
