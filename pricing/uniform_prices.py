"""The paper's baselines for crowd-sourcing: one price for everybody, as if all resources and groups were alike."""

import numpy as np

from pricing.market import Market

GRID_POINTS = 400
MIN_ACCEPTANCE = 1e-3  # The grid of prices ends where no group accepts more often than this.


def myerson_prices(market: Market) -> tuple[float, float]:
    """Return the Myerson reserve price (MRP) and the capped MRP. Both are inf if the market has no edge.

    Each is the single price that earns the most if every match has the market's mean weight. MRP assumes that capacity
    is ample. The capped MRP counts no more sales than there is capacity.
    """
    pair_counts = market.capacity[:, None] * market.size * np.isfinite(market.weights)
    if not pair_counts.any():
        return np.inf, np.inf
    weights = np.where(pair_counts > 0, market.weights, 0.0)
    mean_weight = (pair_counts * weights).sum() / pair_counts.sum()

    highest_price = np.max(market.curve.price_for(MIN_ACCEPTANCE))
    prices = np.linspace(-mean_weight, highest_price, GRID_POINTS)
    margins = prices + mean_weight
    demand = (market.size * market.curve.acceptance(prices[:, None])).sum(axis=1)
    capped_demand = np.minimum(demand, market.capacity.sum())
    reserve_price = prices[(margins * demand).argmax()]
    capped_reserve_price = prices[(margins * capped_demand).argmax()]
    return float(reserve_price), float(capped_reserve_price)
