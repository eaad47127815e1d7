"""The exact maximum-weight b-matching, once it is known who accepted."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pricing.checks import amounts
from pricing.edges import Edges
from pricing.flow.solve import match_each_draw, solve
from pricing.flow.state import State, empty_state
from pricing.market import Market
from pricing.solution import SparseFlow

_SKIP_MARGINAL_COSTS = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Matching:
    """Resource `resources[i]` serves `counts[i]` members of group `groups[i]`.

    Attributes:
        profit: The prices plus the weights of all that is served.
        resources: The index of each used edge's resource.
        groups: The index of its group.
        counts: How many it serves.
        shadow_prices: For each resource, the worth of one more unit, in money.
    """

    profit: float
    resources: np.ndarray
    groups: np.ndarray
    counts: np.ndarray
    shadow_prices: np.ndarray


def match(market: Market, prices: ArrayLike, counts: ArrayLike) -> Matching:
    """The most profitable matching, once it is known who accepted.

    Args:
        market: Its weights and capacities are used.
        prices: What each group was offered.
        counts: How many of each group accepted.

    Returns:
        The used edges, and their profit.
    """
    counts = amounts("counts", counts, market.group_count, "groups", whole=True)
    return best_matching(market.edges, market.capacity, market.checked_prices(prices), counts)


def best_matching(edges: Edges, capacity: np.ndarray, prices: np.ndarray, counts: np.ndarray) -> Matching:
    state = _fixed_price_state(capacity, prices, counts)
    link_count = solve(state, edges.graph, _by_falling_price(prices, counts > 0), _SKIP_MARGINAL_COSTS, np.inf)
    flow = SparseFlow.of(state.links[:link_count])
    profit = flow.amount.dot(prices[flow.group] + flow.weight)
    order = np.lexsort((flow.resource, flow.group))
    return Matching(
        profit=float(profit),
        resources=flow.resource[order],
        groups=flow.group[order],
        counts=flow.amount[order].astype(np.int64),
        shadow_prices=state.resources["shadow_price"][:-1].copy(),
    )


def best_profits(edges: Edges, capacity: np.ndarray, prices: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The best matching's profit for each row of `counts`. Groups that never vary are matched only once."""
    varies = (counts != counts[0]).any(axis=0)
    base, work = (_fixed_price_state(capacity, prices, counts[0]) for _ in range(2))
    profits = np.empty(len(counts))
    orders = _by_falling_price(prices, ~varies), _by_falling_price(prices, varies)
    match_each_draw(base, work, edges.graph, orders, np.ascontiguousarray(counts, np.float64), profits)
    return profits


def _fixed_price_state(capacity: np.ndarray, prices: np.ndarray, counts: np.ndarray) -> State:
    state = empty_state(capacity, len(prices))
    state.groups["max_price"], state.groups["members"] = prices, counts
    return state


def _by_falling_price(prices: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    offered = (chosen & (prices < np.inf)).nonzero()[0]
    return offered[(-prices[offered]).argsort(kind="stable")]
