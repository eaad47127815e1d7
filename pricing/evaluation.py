"""What prices earn on average: the objective of the paper's problem (P), by Monte Carlo."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from pricing.market import Market
from pricing.matching import best_profits


@dataclass(frozen=True, eq=False)
class ProfitEstimate:
    """A Monte Carlo estimate, in money.

    Attributes:
        mean: Of the draws' profits.
        standard_error: Of that mean; NaN after a single draw.
        profits: One for each draw.
    """

    mean: float
    standard_error: float
    profits: np.ndarray

    @classmethod
    def of(cls, profits: np.ndarray) -> "ProfitEstimate":
        """The estimate from these `profits`."""
        error = profits.std(ddof=1) / np.sqrt(len(profits)) if len(profits) > 1 else np.nan
        return cls(float(profits.mean()), float(error), profits)


def expected_profit(
    market: Market, prices: ArrayLike, draws: int = 100, seed: int | np.random.SeedSequence | None = 0
) -> ProfitEstimate:
    """What prices earn on average: draw who accepts, match them exactly, and repeat.

    Args:
        market: Where they are offered.
        prices: One for each group, or one for all; inf for no offer.
        draws: How many times.
        seed: One seed gives all prices the same random numbers, so that their profits are paired.

    Returns:
        The mean, its standard error, and each draw's profit.
    """
    if not isinstance(draws, Integral) or draws < 1:
        raise ValueError(f"draws must be a whole number of at least 1, not {draws!r}")
    prices = market.checked_prices(prices)
    uniforms = np.random.default_rng(seed).random((draws, market.group_count))
    counts = _counts(market, market.acceptance(prices), uniforms)
    return ProfitEstimate.of(best_profits(market.edges, market.capacity, prices, counts))


def _counts(market: Market, acceptance: np.ndarray, uniforms: np.ndarray) -> np.ndarray:
    """Inverting one uniform for each group keeps the draws paired, whatever the prices."""
    if market.arrivals == "binomial" and (market.size == 1).all():
        return (uniforms < acceptance).astype(np.float64)
    from scipy import stats  # slow to import, and rarely needed

    if market.arrivals == "binomial":
        counts = stats.binom.ppf(1 - uniforms, market.size, acceptance)
    else:
        counts = stats.poisson.ppf(1 - uniforms, market.size * acceptance)
    return np.where(market.is_fixed, market.size, np.where(market.size * acceptance > 0, counts, 0.0))
