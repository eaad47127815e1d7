"""What a rider does with the offers: the second step of each window, between quoting and matching."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pricing.policies.riders_and_taxis import Riders
from simulator.acceptance.willingness import Willingness
from simulator.scenario.schema import Scenario

NO_CHOICE = -1  # the rider declines every offer


class Offer(NamedTuple):
    """One kind of ride, as it is offered to each new rider of a window."""

    riders: Riders  # with the fee and the wait that come with this offer
    prices: np.ndarray  # inf for a rider who does not get this offer


class ChoiceModel(Protocol):
    """Decides which offer each rider takes. It knows the truth about riders, which no policy may see."""

    def choose(self, offers: Sequence[Offer], draws: np.ndarray) -> np.ndarray:
        """Return, for each rider, the position of the chosen offer in `offers`, or NO_CHOICE.

        `draws` has a uniform random number for each rider, which is the same under every policy. A snapshot gives
        several rows of draws at once, and gets a row of choices for each.
        """
        ...

    def acceptance(self, offer: Offer) -> np.ndarray:
        """Return each rider's probability of taking this offer, if it is the only one."""
        ...

    def highest_payment(self, riders: Riders, draws: np.ndarray) -> np.ndarray:
        """Return the most that each rider would pay, with fees, for a ride with no wait. Surplus is counted from it."""
        ...


@dataclass(frozen=True, eq=False)
class AcceptOrDecline:
    """Each rider gets one offer, and accepts it with the probability that the true acceptance curve gives."""

    willingness: Willingness

    def choose(self, offers: Sequence[Offer], draws: np.ndarray) -> np.ndarray:
        [offer] = offers
        return np.where(draws < self.acceptance(offer), 0, NO_CHOICE)

    def acceptance(self, offer: Offer) -> np.ndarray:
        return self.willingness.of(offer.riders).acceptance(offer.prices)

    def highest_payment(self, riders: Riders, draws: np.ndarray) -> np.ndarray:
        return self.willingness.highest_payment(riders, draws)


def build_choice_model(scenario: Scenario, willingness: Willingness) -> ChoiceModel:
    """Make the scenario's choice model. There is one kind so far, so no key chooses it."""
    return AcceptOrDecline(willingness)
