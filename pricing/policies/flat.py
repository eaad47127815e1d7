"""The `flat` policy, which asks one multiple of the reference fare all day and everywhere."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pricing.checks import check_range
from pricing.policies.window import Window

MAX_MULTIPLIER = 1000


@dataclass(frozen=True)
class Flat:
    """Every rider is quoted the same multiple of their reference fare.

    Args:
        multiplier: The price divided by the reference fare.
    """

    multiplier: float = 1.1

    tunable: ClassVar = {"multiplier": (0.5, 2.5)}

    def __post_init__(self) -> None:
        check_range("multiplier", self.multiplier, 0, MAX_MULTIPLIER)

    def prices(self, window: Window) -> np.ndarray:
        """Return a price for each of `window.riders`, in money."""
        return self.multiplier * window.riders.reference_fare
