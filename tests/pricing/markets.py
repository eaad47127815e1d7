"""Random markets, and their optimum according to CVXPY."""

import cvxpy as cp
import numpy as np
from scipy import sparse

from pricing import Gaussian, Linear, Market, Sigmoid

CURVES = {
    "linear": lambda q: Linear(low=q, high=q + 0.5 * abs(q)),
    "sigmoid": lambda q: Sigmoid(midpoint=q + 0.3 * abs(q), scale=0.165 * abs(q)),
    "gaussian": lambda q: Gaussian(midpoint=q + 0.3 * abs(q), scale=0.3 * abs(q)),
}


def random_market(seed, curve, largest=12, largest_amount=3):
    """Mixes ties, identical resources, missing edges, wages, fixed prices, capacities and empty sides."""
    rng = np.random.default_rng(seed)
    resources, groups = rng.integers(0, largest + 1, size=2)
    fares = rng.uniform(4, 30, groups)
    weights = rng.uniform(-14, 3, (resources, groups))
    if rng.random() < 0.4:
        weights, fares = np.round(weights / 3) * 3, np.ceil(fares / 10) * 10
    if rng.random() < 0.3 and resources:
        weights = weights[rng.integers(0, min(2, resources), resources)]
    if rng.random() < 0.25:
        weights, fares = weights + 30, -fares
    weights[rng.random(weights.shape) < rng.choice([0, 0.3, 0.8])] = -np.inf
    unit = rng.random() < 0.4
    return Market(
        weights,
        CURVES[curve](fares),
        capacity=1 if unit else rng.integers(0, largest_amount + 1, resources),
        size=1 if unit else rng.integers(0, largest_amount + 1, groups),
        arrivals=rng.choice(["binomial", "poisson"]),
        fixed_prices=np.where(rng.random(groups) < rng.choice([0, 0.4]), fares, np.nan),
    )


def cvxpy_optimum(market, **settings):
    """(PA') as a conic program, for linear and sigmoid curves."""
    resource, group = np.nonzero(np.isfinite(market.weights) & (market.size > 0) & (market.capacity[:, None] > 0))
    if not len(resource):
        return 0.0
    present, column = np.unique(group, return_inverse=True)
    edges, ones = np.arange(len(group)), np.ones(len(group))
    flow = cp.Variable(len(group), nonneg=True)
    sold = sparse.csr_array((ones, (column, edges))) @ flow
    used = sparse.csr_array((ones, (resource, edges)), shape=(market.resource_count, len(group))) @ flow
    curve, size, fixed = market.curve, market.size[present], market.is_fixed[present]
    if isinstance(curve, Linear):
        top, markdown = curve.high, cp.multiply((curve.high - curve.low)[present] / size * ~fixed, cp.square(sold))
    else:
        top, markdown = curve.midpoint, np.zeros(1)
        if (free := np.flatnonzero(~fixed)).size:
            markdown = cp.multiply(curve.scale[present][free], cp.rel_entr(sold[free], size[free] - sold[free]))
    revenue = np.where(fixed, market.fixed_prices[present], top[present]) @ sold - cp.sum(markdown)
    objective = cp.Maximize(revenue + market.weights[resource, group] @ flow)
    return cp.Problem(objective, [used <= market.capacity, sold <= size]).solve(cp.CLARABEL, **settings)
