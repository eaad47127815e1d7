"""Reasons to distrust a fit, in plain words."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy import special

from simulator.acceptance.estimation.estimate import Estimate
from simulator.acceptance.estimation.families import find_obstacle_to_fitting
from simulator.acceptance.estimation.s_shaped import fit_s_shaped

DEMAND_BIAS = (
    "Prices set in response to demand bias the fit. If they were raised when riders were keener, riders seem less "
    "sensitive to price than they are. Only prices varied at random are free of this."
)
NARROW_SPREAD = 0.05  # of the median multiple
FEW_ANSWERS = 30
WILD_FACTOR = 5  # times the median multiple
NOTABLE_SHIFT = 0.1  # of the scale
NOTABLE_MISS, MISFIT_P_VALUE = 0.03, 0.001


def diagnose_fit(
    multiples: np.ndarray, accepted: np.ndarray, estimates: Mapping[str, Estimate], calibration: pd.DataFrame
) -> Iterator[str]:
    """`estimates` has the most likely first."""
    sigmoid = estimates["sigmoid"]
    midpoint, scale = sigmoid.parameters.values()
    lower, median, upper = np.quantile(multiples, [0.025, 0.5, 0.975])
    if upper - lower < NARROW_SPREAD * median:
        yield (
            f"Prices hardly vary: 95% of the quotes are {lower:.4g} to {upper:.4g} times their reference. "
            "The log says little about any other price."
        )
    if scale < 0:
        yield (
            "Acceptance rises with price in this fit, and a scenario's curve must fall, so there is nothing to paste. "
            "Prices may have followed demand, the answers may be a seller's, or --accepted may name the refusals."
        )
    if None in sigmoid.intervals["scale"]:
        yield "The effect of price cannot be told from chance, so the midpoint and scale have no bounds."
    elif not multiples.min() <= midpoint <= multiples.max():
        yield f"The midpoint is extrapolated: quotes run from {multiples.min():.4g} to {multiples.max():.4g}."
    if (rarer := int(min(accepted.sum(), (~accepted).sum()))) < FEW_ANSWERS:
        yield f"The rarer answer was given only {rarer} time(s), so the intervals are rough."
    yield from _wild_multiples(multiples, accepted, sigmoid)
    yield from _misfit(calibration, next(iter(estimates)))


def _wild_multiples(multiples: np.ndarray, accepted: np.ndarray, sigmoid: Estimate) -> Iterator[str]:
    limit = WILD_FACTOR * np.median(multiples)
    tame = multiples <= limit
    if tame.all() or find_obstacle_to_fitting(multiples[tame], accepted[tame]):
        return
    without = fit_s_shaped("sigmoid", multiples[tame], accepted[tame]).parameters
    shift = max(abs(without[name] - value) for name, value in sigmoid.parameters.items())
    if shift > NOTABLE_SHIFT * abs(without["scale"]):
        yield (
            f"{(~tame).sum():,} extreme quote(s), from {limit:.4g} to {multiples.max():.4g} times their reference, "
            f"sway the fit. Without them the sigmoid has midpoint {without['midpoint']:.4g} and scale "
            f"{without['scale']:.4g}. If they are mistakes, remove them and fit again."
        )


def _misfit(calibration: pd.DataFrame, curve: str) -> Iterator[str]:
    """Hosmer and Lemeshow's test. A large log fails it over trifles, so the miss must also matter."""
    fitted, freedom = calibration[curve].clip(1e-9, 1 - 1e-9), len(calibration) - 2
    misses = (calibration["observed"] - fitted).abs()
    statistic = (calibration["quotes"] * misses**2 / (fitted * (1 - fitted))).sum()
    if freedom > 0 and special.chdtrc(freedom, statistic) < MISFIT_P_VALUE and misses.max() > NOTABLE_MISS:
        yield (
            f"No family fits well: the best misses the share accepted in one band of prices by "
            f"{100 * misses.max():.0f} points. The intervals assume that the curve has the right shape."
        )
