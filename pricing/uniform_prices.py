"""The paper's crowd-sourcing baselines: one price for everybody, as if all resources and all groups were alike."""

import numpy as np

from pricing.market import Market

GRID_POINTS = 400


def myerson_prices(market: Market) -> tuple[float, float]:
    """MRP, which assumes ample capacity, and capped MRP, which counts no more sales than there is capacity."""
    pairs = market.capacity[:, None] * market.size * np.isfinite(market.weights)
    if not pairs.any():
        return np.inf, np.inf
    mean_weight = (pairs * np.where(pairs > 0, market.weights, 0.0)).sum() / pairs.sum()
    prices = np.linspace(-mean_weight, np.max(market.curve.price_for(1e-3)), GRID_POINTS)
    demand = (market.size * market.curve.acceptance(prices[:, None])).sum(axis=1)
    margins = prices + mean_weight
    plain, capped = ((margins * sold).argmax() for sold in (demand, np.minimum(demand, market.capacity.sum())))
    return float(prices[plain]), float(prices[capped])
