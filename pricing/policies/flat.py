"""One multiple of the reference fare, all day and everywhere."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pricing.policies.parameters import check_range
from pricing.policies.window import Window


@dataclass(frozen=True)
class Flat:
    """Every rider is quoted the same multiple of their reference fare.

    Args:
        multiplier: That multiple.
    """

    multiplier: float = 1.1

    tunable: ClassVar = {"multiplier": (0.5, 2.5)}

    def __post_init__(self) -> None:
        check_range("multiplier", self.multiplier, 0, 1000)

    def prices(self, window: Window) -> np.ndarray:
        """Money for each of `window.riders`."""
        return self.multiplier * window.riders.reference_fare
