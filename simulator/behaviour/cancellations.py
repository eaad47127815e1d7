"""The two ways in which a matched ride falls through: the driver declines it, or the rider cancels it.

The constants are guesses.
"""

from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np
import scipy  # `scipy.special` is slow to load, so it is loaded on first use.

from pricing.policies.waiting import WaitResponse
from simulator.scenario.schema import Scenario

# A rider's patience is a Weibull time with shape 2. With this scale, 2% cancel within 3 minutes, and 22% within 10.
PATIENCE_SCALE_SECONDS = 1200.0

# An offer's pay per second is measured as a share of the recent mean.
POOR_PAY_SHARE = 0.6  # at this share, the chance of declining is half of its highest value
PAY_SHARE_SPREAD = 0.08  # how gradually the chance changes around that share
HIGHEST_DECLINE_CHANCE = 0.8
REMEMBERED_OFFERS = 500.0
GOLDEN_RATIO_STEP = (np.sqrt(5) - 1) / 2  # its multiples spread evenly between 0 and 1


class RiderCancellations(Protocol):
    """Decides how long riders wait for a taxi that is on its way, before they cancel."""

    can_cancel: ClassVar[bool]

    def patience_seconds(self, requests: np.ndarray) -> np.ndarray | float:
        """Return the longest drive to the pickup that each of these riders will wait for."""
        ...


class NeverCancels:
    """Riders wait for their taxi however long it takes."""

    can_cancel: ClassVar[bool] = False

    def patience_seconds(self, requests: np.ndarray) -> float:
        return np.inf


@dataclass(frozen=True, eq=False)
class CancelsLongPickups:
    """Each rider has a random patience, and cancels if the taxi has not arrived by then."""

    draws: np.ndarray  # one uniform number for each request

    can_cancel: ClassVar[bool] = True

    def patience_seconds(self, requests: np.ndarray) -> np.ndarray:
        return PATIENCE_SCALE_SECONDS * np.sqrt(-np.log1p(-self.draws[requests]))


def build_wait_response(scenario: Scenario) -> WaitResponse:
    """Describe how the scenario's riders respond to waiting, for the platform's own decisions."""
    riders = scenario.riders
    return WaitResponse(
        value_of_time=scenario.value_of_waiting,
        usual_wait_seconds=riders.usual_wait_seconds,
        cancellation_scale_seconds=PATIENCE_SCALE_SECONDS if riders.cancellations else np.inf,
        overhead_seconds=scenario.pickup_overhead_seconds,
    )


class DriverDeclines(Protocol):
    """Decides which of the rides that the platform offers are declined by their drivers."""

    can_decline: ClassVar[bool]

    def find_declined(
        self, window_index: int, drivers: np.ndarray, requests: np.ndarray, pay_per_second: np.ndarray
    ) -> np.ndarray:
        """Return whether each driver declines that request. The pay is spread over the pickup and the trip."""
        ...


class NeverDeclines:
    """Drivers take every ride that they are offered."""

    can_decline: ClassVar[bool] = False

    def find_declined(
        self, window_index: int, drivers: np.ndarray, requests: np.ndarray, pay_per_second: np.ndarray
    ) -> np.ndarray:
        return np.zeros(len(drivers), bool)


class DeclinesPoorOffers:
    """Drivers often decline a ride that pays much less per second than the rides that were lately offered."""

    can_decline: ClassVar[bool] = True

    def __init__(self, driver_draws: np.ndarray, request_draws: np.ndarray) -> None:
        self._driver_draws = driver_draws
        self._request_draws = request_draws
        self._recent_pay_sum = 0.0
        self._recent_offer_count = 0.0

    def find_declined(
        self, window_index: int, drivers: np.ndarray, requests: np.ndarray, pay_per_second: np.ndarray
    ) -> np.ndarray:
        self._remember_offers(pay_per_second)
        pay_share = pay_per_second * self._recent_offer_count / max(self._recent_pay_sum, 1e-300)
        chance = HIGHEST_DECLINE_CHANCE * scipy.special.expit((POOR_PAY_SHARE - pay_share) / PAY_SHARE_SPREAD)
        # The same offer in the same window meets the same draw under every policy. In a later window it gets a new one.
        draws = (self._driver_draws[drivers] + self._request_draws[requests] + GOLDEN_RATIO_STEP * window_index) % 1
        return draws < chance

    def _remember_offers(self, pay_per_second: np.ndarray) -> None:
        decay = np.exp(-len(pay_per_second) / REMEMBERED_OFFERS)
        self._recent_pay_sum = decay * self._recent_pay_sum + pay_per_second.sum()
        self._recent_offer_count = decay * self._recent_offer_count + len(pay_per_second)
