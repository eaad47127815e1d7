"""Disjoint LinUCB (Li et al., 2010), choosing among five multiples of a price per km."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
import scipy  # loads `sparse` on first use, which other policies are spared

from pricing.policies.bandit import LinearBandit
from pricing.policies.parameters import check_range
from pricing.policies.protocol import History, Outcome
from pricing.policies.riders_and_taxis import Riders
from pricing.policies.window import Window

ARMS = np.array([0.6, 0.8, 1.0, 1.2, 1.4])
MOST_WARM_UP_DAYS = 92


class LinUCB:
    """A contextual bandit that chooses among five multiples of a price per km (Li et al., 2010).

    Args:
        alpha: How much it explores: the width of its confidence bounds, in money.
        warm_up_windows: How many windows of history it first plays at random, up to 92 days.
        base_price_per_km: In money. By default, the mean of its history.
    """

    def __init__(
        self, alpha: float = 0.5, warm_up_windows: int = 11_040, base_price_per_km: float | None = None
    ) -> None:
        check_range("alpha", alpha, 0)
        check_range("warm_up_windows", warm_up_windows, 0)
        if base_price_per_km is not None:
            check_range("base_price_per_km", base_price_per_km, 0)
        self.warm_up_windows, self.base_price_per_km = warm_up_windows, base_price_per_km
        self._alpha, self._zone_slots = alpha, 0  # the first window says how many zones there are
        self._arms_by_window: dict[int, np.ndarray] = {}
        self._explorer: np.random.Generator | None = None

    def prepare(self, history: History) -> None:
        """Warm up on `history`."""
        if self.base_price_per_km is None:
            riders = history.riders(0)
            self.base_price_per_km = (
                float(np.mean(riders.reference_fare / riders.distance_km)) if len(riders) else 5.875
            )
        self._explorer = np.random.default_rng(0)
        for day in range(min(math.ceil(self.warm_up_windows / history.windows_per_day), MOST_WARM_UP_DAYS)):
            history.rehearse(self, day)
        self._explorer, self._arms_by_window = None, {}

    def prices(self, window: Window) -> np.ndarray:
        """Money for each of `window.riders`."""
        self._zone_slots = len(window.zone_position_km)
        if self._explorer is None:
            arms = self._bandit.choose(self._features(window.riders))
        else:
            arms = self._explorer.integers(len(ARMS), size=len(window.riders))
        self._arms_by_window[window.index] = arms.astype(np.int8)
        return ARMS[arms] * self.base_price_per_km * window.riders.distance_km

    def learn(self, outcome: Outcome) -> None:
        """Take each rider's profit in `outcome` as the reward of the arm that priced them."""
        arms = np.empty(len(outcome.riders), np.int8)
        for index in np.unique(outcome.quoted_in):
            quoted = outcome.quoted_in == index
            arms[quoted] = self._arms_by_window[index][outcome.quoted_as[quoted]]
        self._bandit.observe(self._features(outcome.riders), arms, outcome.profits)

    @property
    def _feature_count(self) -> int:
        return 24 + 2 * self._zone_slots + 1

    @cached_property
    def _bandit(self) -> LinearBandit:
        return LinearBandit(len(ARMS), self._feature_count, self._alpha)

    def _features(self, riders: Riders) -> scipy.sparse.csr_array:
        """One-hot hour, pickup zone and drop-off zone, and the trip's km."""
        count, hour = len(riders), (riders.requested_at // 3600).astype(np.int64) % 24
        zones = 24 + riders.origin_zone, 24 + self._zone_slots + riders.destination_zone
        columns = np.column_stack([hour, *zones, np.full(count, self._feature_count - 1)])
        values = np.column_stack([np.ones((count, 3)), riders.distance_km])
        return scipy.sparse.csr_array(
            (values.ravel(), columns.ravel(), 4 * np.arange(count + 1)), (count, self._feature_count)
        )
