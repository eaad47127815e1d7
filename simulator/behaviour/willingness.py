"""What riders are willing to pay."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pricing import Gaussian, Linear, Sigmoid
from pricing.curves import Curve
from pricing.policies.parties import MarketRiders, Riders
from simulator.clock import HOUR_SECONDS

# Each curve, and which of its two parameters are prices rather than spreads.
CURVES: dict[str, tuple[Callable[..., Curve], tuple[int, int]]] = {
    "linear": (Linear, (1, 1)),
    "sigmoid": (Sigmoid, (1, 0)),
    "gaussian": (Gaussian, (1, 0)),
}


@dataclass(frozen=True)
class Willingness:
    """A rider accepts as if the price were higher by the fee, and by the cost of a wait longer than usual."""

    curve: str
    multiples: tuple[float, ...]  # of the reference fare
    value_of_time: float  # dollars an hour
    usual_wait_seconds: float

    def for_fares(self, fares: np.ndarray) -> Curve:
        """With no fee, and the usual wait."""
        return CURVES[self.curve][0](*(multiple * fares for multiple in self.multiples))

    def of(self, riders: Riders) -> Curve:
        if not isinstance(riders, MarketRiders):
            return self.for_fares(riders.reference_fare)
        make, is_price = CURVES[self.curve]
        extra = riders.fee + self.cost_of_wait(np.nan_to_num(riders.quoted_wait_seconds - self.usual_wait_seconds))
        return make(
            *(m * riders.reference_fare - extra * moves for m, moves in zip(self.multiples, is_price, strict=True))
        )

    def to_pay(self, fares: np.ndarray, draws: np.ndarray) -> np.ndarray:
        """The most that riders with these acceptance draws would give for a ride with no wait, fees included."""
        return self.for_fares(fares).price_for(np.maximum(draws, 1e-12)) + self.cost_of_wait(self.usual_wait_seconds)

    def cost_of_wait(self, seconds: np.ndarray | float) -> np.ndarray | float:
        return self.value_of_time / HOUR_SECONDS * seconds
