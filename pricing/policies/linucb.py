"""The `linucb` policy, which is disjoint LinUCB (Li et al., 2010). It is one of the paper's baselines."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
import scipy  # This loads `scipy.sparse` only on first use, so other policies do not wait for it.

from pricing.checks import check_range
from pricing.policies.bandit import LinearBandit
from pricing.policies.protocol import History, Outcome
from pricing.policies.riders_and_taxis import Riders
from pricing.policies.window import Window

ARM_MULTIPLIERS = np.array([0.6, 0.8, 1.0, 1.2, 1.4])
MAX_TRAINING_DAYS = 92
FALLBACK_PRICE_PER_KM = 5.875  # This is the base price if the first training day has no riders.
HOURS_PER_DAY = 24


class LinUCB:
    """A contextual bandit that chooses among five multiples of a price per km (Li et al., 2010).

    Args:
        alpha: How much it explores. This is the width of its confidence bounds, in money.
        warm_up_windows: For how many windows of training days it first plays at random. It stops after 92 days.
        base_price_per_km: The price that it multiplies, in money. The default is the mean reference fare per km on
            the first training day.
    """

    def __init__(
        self, alpha: float = 0.5, warm_up_windows: int = 11_040, base_price_per_km: float | None = None
    ) -> None:
        check_range("alpha", alpha, 0)
        check_range("warm_up_windows", warm_up_windows, 0)
        if base_price_per_km is not None:
            check_range("base_price_per_km", base_price_per_km, 0)
        self.warm_up_windows = warm_up_windows
        self.base_price_per_km = base_price_per_km
        self._alpha = alpha
        self._zone_count = 0  # The first window says how many zones there are.
        self._arms_by_window: dict[int, np.ndarray] = {}
        self._training_rng: np.random.Generator | None = None  # This is set only during training.

    def prepare(self, history: History) -> None:
        """Train on the days of `history`, by playing arms at random."""
        if self.base_price_per_km is None:
            self.base_price_per_km = _mean_fare_per_km(history.riders(0))
        day_count = min(math.ceil(self.warm_up_windows / history.windows_per_day), MAX_TRAINING_DAYS)
        self._training_rng = np.random.default_rng(0)
        for day in range(day_count):
            history.rehearse(self, day)
        self._training_rng = None
        self._arms_by_window = {}

    def prices(self, window: Window) -> np.ndarray:
        """Return a price for each of `window.riders`, in money."""
        self._zone_count = len(window.zone_position_km)
        if self._training_rng is None:
            arms = self._bandit.choose(self._build_features(window.riders))
        else:
            arms = self._training_rng.integers(len(ARM_MULTIPLIERS), size=len(window.riders))
        self._arms_by_window[window.index] = arms.astype(np.int8)
        return ARM_MULTIPLIERS[arms] * self.base_price_per_km * window.riders.distance_km

    def learn(self, outcome: Outcome) -> None:
        """Take each rider's profit in `outcome` as the reward of the arm that priced them."""
        arms = np.empty(len(outcome.riders), np.int8)
        for window_index in np.unique(outcome.quoted_in):
            is_from_window = outcome.quoted_in == window_index
            arms[is_from_window] = self._arms_by_window[window_index][outcome.quoted_as[is_from_window]]
        self._bandit.observe(self._build_features(outcome.riders), arms, outcome.profits)

    @property
    def _feature_count(self) -> int:
        return HOURS_PER_DAY + 2 * self._zone_count + 1

    @cached_property
    def _bandit(self) -> LinearBandit:
        return LinearBandit(len(ARM_MULTIPLIERS), self._feature_count, self._alpha)

    def _build_features(self, riders: Riders) -> scipy.sparse.csr_array:
        """Return a row for each rider: the one-hot hour, pickup zone and drop-off zone, and then the trip's km."""
        rider_count = len(riders)
        hour_column = (riders.requested_at // 3600).astype(np.int64) % HOURS_PER_DAY
        origin_column = HOURS_PER_DAY + riders.origin_zone
        destination_column = HOURS_PER_DAY + self._zone_count + riders.destination_zone
        distance_column = np.full(rider_count, self._feature_count - 1)
        columns = np.column_stack([hour_column, origin_column, destination_column, distance_column])
        ones = np.ones(rider_count)
        values = np.column_stack([ones, ones, ones, riders.distance_km])
        row_starts = columns.shape[1] * np.arange(rider_count + 1)
        return scipy.sparse.csr_array((values.ravel(), columns.ravel(), row_starts), (rider_count, self._feature_count))


def _mean_fare_per_km(riders: Riders) -> float:
    if not len(riders):
        return FALLBACK_PRICE_PER_KM
    return float(np.mean(riders.reference_fare / riders.distance_km))
