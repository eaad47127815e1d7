"""How riders choose between a solo ride and a shared one.

The choice is a logit, with the scale of the riders' acceptance curve. The two offers together are as good as one solo
offer at an *equivalent price*. A rider accepts that price as they would any other, and then takes one of the two rides.
For the sigmoid curve, this is a multinomial logit over solo, shared and neither.

A plain logit would make any second offer attractive, even the same ride at the same price. That *worth of variety* is
taken off. So only a shared ride that is really cheaper brings more riders.
"""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
import scipy  # `scipy.special` is slow to load, so it is loaded on first use.

from pricing.curves import Curve, Sigmoid
from pricing.policies.riders_and_taxis import Riders
from simulator.acceptance.willingness import Willingness
from simulator.behaviour.choice import Offer


class RideChoice(NamedTuple):
    """For each rider: the equivalent price, and whether they take the shared ride if they accept."""

    equivalent_prices: np.ndarray
    prefers_shared: np.ndarray


class SharingChoice(Protocol):
    """Decides between the solo offer and the shared one. `detour_seconds` is what riders expect of sharing."""

    def choose_ride(self, solo: Offer, shared_prices: np.ndarray, detour_seconds: float) -> RideChoice: ...

    def build_shared_curve(self, believed: Willingness, solo: Offer, detour_seconds: float) -> Curve:
        """Return the believed chance of taking the shared offer at any price, beside this solo offer."""
        ...


class EveryoneShares:
    """There is only the shared ride, and riders judge its price alone."""

    def choose_ride(self, solo: Offer, shared_prices: np.ndarray, detour_seconds: float) -> RideChoice:
        return RideChoice(shared_prices, np.ones(len(shared_prices), bool))

    def build_shared_curve(self, believed: Willingness, solo: Offer, detour_seconds: float) -> Curve:
        return believed.of(solo.riders)


@dataclass(frozen=True, eq=False)
class SoloOrShared:
    """Riders mind the expected delay, and the sharing itself.

    Attributes:
        willingness: What riders are truly willing to pay.
        share_at_equal_price: The share who would choose the shared ride, if it cost the same and took no longer.
        delay_cost_per_second: What a second of delay costs a rider.
        extra_fees: By request id, the fees of a shared ride less those of a solo ride.
        draws: A uniform random number for each request.
    """

    willingness: Willingness
    share_at_equal_price: float
    delay_cost_per_second: float
    extra_fees: np.ndarray
    draws: np.ndarray

    def choose_ride(self, solo: Offer, shared_prices: np.ndarray, detour_seconds: float) -> RideChoice:
        scale = self.willingness.logit_scale(solo.riders)
        solo_utility = -solo.prices / scale
        shared_utility = -(shared_prices + self._find_handicap(solo.riders, scale, detour_seconds)) / scale
        both = np.logaddexp(solo_utility, shared_utility)
        shared_chance = np.exp(shared_utility - np.where(np.isfinite(both), both, 0.0))
        equivalent_prices = np.minimum(-scale * both + self._find_worth_of_variety(scale), solo.prices)
        return RideChoice(equivalent_prices, self.draws[solo.riders.id] < shared_chance)

    def build_shared_curve(self, believed: Willingness, solo: Offer, detour_seconds: float) -> Curve:
        """For a family other than the sigmoid, this is the sigmoid with the same midpoint and deviation."""
        scale = believed.logit_scale(solo.riders)
        midpoint = believed.of(solo.riders).price_for(0.5) - self._find_worth_of_variety(scale)
        worth_of_solo_offer = scale * np.logaddexp(0.0, (midpoint - solo.prices) / scale)
        return Sigmoid(midpoint - worth_of_solo_offer - self._find_handicap(solo.riders, scale, detour_seconds), scale)

    def _find_worth_of_variety(self, scale: np.ndarray) -> np.ndarray:
        """Return what a plain logit would gain from a shared ride that cost the same and took no longer."""
        return -scale * np.log1p(-self.share_at_equal_price)

    def _find_handicap(self, riders: Riders, scale: np.ndarray, detour_seconds: float) -> np.ndarray:
        """Return how much dearer than its price a shared ride seems, beside a solo ride."""
        dislike = -scale * scipy.special.logit(self.share_at_equal_price)
        return dislike + self.delay_cost_per_second * detour_seconds + self.extra_fees[riders.id]
