"""A driver may decline an offer, and a rider may cancel while the taxi is on its way. The constants are guesses."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

CANCEL_SCALE_SECONDS = 1200.0  # of a Weibull time with shape 2: 2% cancel within 3 minutes, and 22% within 10
POOR_OFFER, OFFER_BLUR = 0.6, 0.08  # as shares of the usual pay for a second's work
MOST_DECLINED = 0.8
MEMORY_OFFERS = 500.0
GOLDEN_STEP = (np.sqrt(5) - 1) / 2


class Cancelling(Protocol):
    def after_seconds(self, riders: np.ndarray) -> np.ndarray | float:
        """How long each of these riders will wait for a taxi that has been sent."""
        ...


class Declining(Protocol):
    def declines(self, window: int, drivers: np.ndarray, riders: np.ndarray, pay_per_second: np.ndarray) -> np.ndarray:
        """Whether each driver turns that ride down. The pay is spread over the pickup and the trip."""
        ...


class NeverCancels:
    def after_seconds(self, riders: np.ndarray) -> float:
        return np.inf


@dataclass(frozen=True, eq=False)
class LosesPatience:
    draws: np.ndarray  # one uniform for each request

    def after_seconds(self, riders: np.ndarray) -> np.ndarray:
        return CANCEL_SCALE_SECONDS * np.sqrt(-np.log1p(-self.draws[riders]))


class Obeys:
    def declines(self, window: int, drivers: np.ndarray, riders: np.ndarray, pay_per_second: np.ndarray) -> np.ndarray:
        return np.zeros(len(drivers), bool)


class DeclinesPoorOffers:
    """An offer is poor beside those that drivers have lately had."""

    def __init__(self, driver_draws: np.ndarray, rider_draws: np.ndarray) -> None:
        self.driver_draws, self.rider_draws = driver_draws, rider_draws
        self._pay_sum = self._offers = 0.0

    def declines(self, window: int, drivers: np.ndarray, riders: np.ndarray, pay_per_second: np.ndarray) -> np.ndarray:
        kept = np.exp(-len(drivers) / MEMORY_OFFERS)
        self._pay_sum, self._offers = kept * self._pay_sum + pay_per_second.sum(), kept * self._offers + len(drivers)
        worth = pay_per_second * self._offers / max(self._pay_sum, 1e-300)
        # The same offer in the same window meets the same draw under any policy, and another when it is made again.
        draws = (self.driver_draws[drivers] + self.rider_draws[riders] + GOLDEN_STEP * window) % 1
        return draws < MOST_DECLINED * special.expit((POOR_OFFER - worth) / OFFER_BLUR)
