"""The exact maximum-weight b-matching, once it is known who accepted.

The compiled solver does the work. It treats each group as one that has a fixed price and a constant demand.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pricing.checks import to_amounts
from pricing.edges import Edges
from pricing.flow.solve import match_each_draw, solve
from pricing.flow.state import NO_KNOTS, create_groups
from pricing.market import Market

_NO_START_PRICES = np.zeros(0)
_SKIP_MARGINAL_COSTS = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Matching:
    """The edges that a matching uses: resource `resources[i]` serves `counts[i]` members of group `groups[i]`.

    Attributes:
        profit: The sum of price plus weight over all the members who are served.
        resources: The index of each used edge's resource.
        groups: The index of each used edge's group.
        counts: How many members each used edge serves.
        shadow_prices: For each resource, the worth of one more unit, in money.
    """

    profit: float
    resources: np.ndarray
    groups: np.ndarray
    counts: np.ndarray
    shadow_prices: np.ndarray


def match(market: Market, prices: ArrayLike, counts: ArrayLike) -> Matching:
    """Return the most profitable matching, once it is known who accepted.

    Args:
        market: The market whose weights and capacities apply.
        prices: What each group was offered.
        counts: How many of each group accepted.

    Returns:
        The used edges, and their profit.
    """
    counts = to_amounts("counts", counts, market.group_count, "groups", whole=True)
    values = market.sale_value.at_prices(market.checked_prices(prices))
    return best_matching(market.edges, market.capacity, values, counts)


def best_matching(edges: Edges, capacity: np.ndarray, prices: np.ndarray, counts: np.ndarray) -> Matching:
    """Do what `match` does, with no `Market` and no checks of the arguments."""
    # The highest prices are inserted first, so less flow has to be moved again. Those of inf are no offers.
    order = (-prices).argsort(kind="stable")
    if len(order) and prices[order[0]] == np.inf:
        order = order[np.count_nonzero(prices == np.inf) :]
    problem = _describe_problem(edges, capacity, prices, counts)
    result = solve(*problem, order, _NO_START_PRICES, _SKIP_MARGINAL_COSTS, np.inf)
    shadow_prices, resources, groups, amounts, weights = result
    profit = float(amounts.dot(prices[groups] + weights))
    return Matching(profit, resources, groups, amounts.astype(np.int64), shadow_prices)


def best_profits(edges: Edges, capacity: np.ndarray, prices: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return the best matching's profit for each row of `counts`. Groups that never vary are matched only once."""
    varies = (counts != counts[0]).any(axis=0)
    constant_groups = _order_by_falling_price(prices, ~varies)
    varying_groups = _order_by_falling_price(prices, varies)
    problem = _describe_problem(edges, capacity, prices, counts[0])
    return match_each_draw(*problem, constant_groups, varying_groups, np.ascontiguousarray(counts, np.float64))


def _describe_problem(edges: Edges, capacity: np.ndarray, prices: np.ndarray, counts: np.ndarray) -> tuple:
    """Return the first four arguments of the solver."""
    groups = create_groups(counts, prices, prices, 1.0)
    groups["max_price"] = prices
    return np.array(capacity, np.float64), groups, NO_KNOTS, edges.graph


def _order_by_falling_price(prices: np.ndarray, is_selected: np.ndarray) -> np.ndarray:
    """Return the selected groups that have an offer, with the highest price first."""
    groups = (is_selected & (prices < np.inf)).nonzero()[0]
    return groups[(-prices[groups]).argsort(kind="stable")]
