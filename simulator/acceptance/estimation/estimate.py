"""The result of fitting one family of curves to a log of quotes."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from simulator.acceptance.families import CURVE_FAMILIES

Z_95 = float(special.ndtri(0.975))  # a 95% interval reaches this many standard errors to each side

Interval = tuple[float | None, float | None]  # an end is None if the quotes set no bound on that side


@dataclass(frozen=True)
class Estimate:
    """The most likely curve of one family.

    Attributes:
        curve: The family's name.
        parameters: The two parameters, named as in a scenario. If acceptance rises with the price, `scale` is negative
            and `low` is above `high`.
        intervals: The 95% confidence interval of each parameter.
        log_likelihood: The log-likelihood of the answers under this curve.
    """

    curve: str
    parameters: dict[str, float]
    intervals: dict[str, Interval]
    log_likelihood: float

    def acceptance(self, multiples: np.ndarray) -> np.ndarray:
        """Return the share of riders who accept each multiple, according to this curve."""
        first, second = self.parameters.values()
        return CURVE_FAMILIES[self.curve].acceptance(first, second, multiples)
