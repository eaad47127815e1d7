"""One family's fitted curve."""

from dataclasses import dataclass

import numpy as np
from scipy import special

Z_95 = float(special.ndtri(0.975))

Interval = tuple[float | None, float | None]  # None where the quotes set no bound


@dataclass(frozen=True)
class Estimate:
    """`parameters` are a scenario's keys. If acceptance rises with price, `scale` is negative and `low` > `high`."""

    curve: str
    parameters: dict[str, float]
    intervals: dict[str, Interval]
    log_likelihood: float

    def acceptance(self, multiples: np.ndarray) -> np.ndarray:
        """The formulas of `pricing.curves`, whose classes refuse a curve that rises."""
        first, second = self.parameters.values()
        if self.curve == "linear":
            return np.clip((second - multiples) / (second - first), 0, 1)
        return (special.expit if self.curve == "sigmoid" else special.ndtr)((first - multiples) / second)
