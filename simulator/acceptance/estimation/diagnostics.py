"""Warnings that tell the user why a fitted curve may be wrong."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd
from scipy import special

from simulator.acceptance.estimation.estimate import Estimate
from simulator.acceptance.estimation.families import find_obstacle_to_fitting
from simulator.acceptance.estimation.s_shaped import fit_s_shaped

# No log can show whether its prices followed demand, so every fit carries this warning.
DEMAND_BIAS = (
    "Prices set in response to demand bias the fit. If they were raised when riders were keener, riders seem less "
    "sensitive to price than they are. Only prices varied at random are free of this."
)
MIN_PRICE_RANGE = 0.05  # the range of the middle 95% of multiples, as a share of their median
MIN_ANSWERS = 30  # of each kind
OUTLIER_FACTOR = 5  # a multiple above this many times the median is an outlier
NOTABLE_SHIFT = 0.1  # in a parameter, as a share of the sigmoid's scale
NOTABLE_MISS = 0.03  # in the share of a price band that accepts
MISFIT_P_VALUE = 0.001


def diagnose_fit(
    multiples: np.ndarray, accepted: np.ndarray, estimates: Mapping[str, Estimate], price_bands: pd.DataFrame
) -> Iterator[str]:
    """Yield a warning for each reason to distrust the fit.

    `estimates` comes from `fit_families`, so the most likely is first. `price_bands` comes from `price_band_table`.
    """
    sigmoid = estimates["sigmoid"]
    best_curve = next(iter(estimates))
    yield from _warn_of_narrow_prices(multiples)
    yield from _warn_of_doubtful_parameters(multiples, sigmoid)
    yield from _warn_of_few_answers(accepted)
    yield from _warn_of_outliers(multiples, accepted, sigmoid)
    yield from _warn_of_misfit(price_bands, best_curve)


def _warn_of_narrow_prices(multiples: np.ndarray) -> Iterator[str]:
    lower, median, upper = np.quantile(multiples, [0.025, 0.5, 0.975])
    if upper - lower < MIN_PRICE_RANGE * median:
        yield (
            f"Prices hardly vary: 95% of the quotes are {lower:.4g} to {upper:.4g} times their reference. "
            "The log says little about any other price."
        )


def _warn_of_doubtful_parameters(multiples: np.ndarray, sigmoid: Estimate) -> Iterator[str]:
    if sigmoid.parameters["scale"] < 0:
        yield (
            "Acceptance rises with price in this fit, and a scenario's curve must fall, so there is nothing to paste. "
            "Prices may have followed demand, the answers may be a seller's, or --accepted may name the refusals."
        )
    if None in sigmoid.intervals["scale"]:
        yield "The effect of price cannot be told from chance, so the midpoint and scale have no bounds."
    elif not multiples.min() <= sigmoid.parameters["midpoint"] <= multiples.max():
        yield f"The midpoint is extrapolated: quotes run from {multiples.min():.4g} to {multiples.max():.4g}."


def _warn_of_few_answers(accepted: np.ndarray) -> Iterator[str]:
    rarer_count = int(min(accepted.sum(), (~accepted).sum()))
    if rarer_count < MIN_ANSWERS:
        yield f"The rarer answer was given only {rarer_count} time(s), so the intervals are rough."


def _warn_of_outliers(multiples: np.ndarray, accepted: np.ndarray, sigmoid: Estimate) -> Iterator[str]:
    """Warn if the sigmoid changes notably when it is fitted again without the extreme multiples."""
    limit = OUTLIER_FACTOR * np.median(multiples)
    is_ordinary = multiples <= limit
    if is_ordinary.all() or find_obstacle_to_fitting(multiples[is_ordinary], accepted[is_ordinary]):
        return
    refitted = fit_s_shaped("sigmoid", multiples[is_ordinary], accepted[is_ordinary]).parameters
    shift = max(abs(refitted[name] - value) for name, value in sigmoid.parameters.items())
    if shift > NOTABLE_SHIFT * abs(refitted["scale"]):
        yield (
            f"{(~is_ordinary).sum():,} extreme quote(s), from {limit:.4g} to {multiples.max():.4g} times their "
            f"reference, sway the fit. Without them the sigmoid has midpoint {refitted['midpoint']:.4g} and scale "
            f"{refitted['scale']:.4g}. If they are mistakes, remove them and fit again."
        )


def _warn_of_misfit(price_bands: pd.DataFrame, curve: str) -> Iterator[str]:
    """Warn if the curve fails the Hosmer-Lemeshow test.

    A large log fails that test over tiny differences, so the worst miss must also be large enough to matter.
    """
    degrees_of_freedom = len(price_bands) - 2
    if degrees_of_freedom <= 0:
        return
    predicted = price_bands[curve].clip(1e-9, 1 - 1e-9)
    misses = (price_bands["observed"] - predicted).abs()
    statistic = (price_bands["quotes"] * misses**2 / (predicted * (1 - predicted))).sum()
    p_value = special.chdtrc(degrees_of_freedom, statistic)
    if p_value < MISFIT_P_VALUE and misses.max() > NOTABLE_MISS:
        yield (
            f"No family fits well: the best misses the share accepted in one band of prices by "
            f"{100 * misses.max():.0f} points. The intervals assume that the curve has the right shape."
        )
