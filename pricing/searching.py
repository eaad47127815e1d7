"""Running the exact search: from zero where that is quick, and otherwise from a little below an estimate.

The search only raises prices. Where it shows that the start was too high, it is repeated from further down.
"""

import math
from typing import Self

import numpy as np

from pricing.flow.dense_estimate import Sweep, estimate_from_rows
from pricing.flow.lists import Lists, has_cheaper_edge, list_edges, shortlist
from pricing.flow.solve import OUT_OF_PATIENCE, solve
from pricing.flow.sparse_estimate import Loads, estimate_from_lists
from pricing.flow.state import DENSE, FIXED, LISTED, Graph, State, empty_state
from pricing.market import Market
from pricing.solution import SparseFlow

FEWEST_TO_ESTIMATE = 16  # resources, and groups
FEWEST_GROUPS_IF_NARROW = 100  # with fewer resources than that
MOST_LISTED_PAIRS = 20_000_000
PATIENCE = 9.0  # visits to each group, for each unit of capacity that a member leaves over
DENSE_LEEWAY_IN_BLURS, DENSE_LEEWAY_GROWTH = 1.75, 3.0
LEEWAY_IN_BLURS, LEEWAY_IN_MOVES = 0.7, 2.2
LEEWAY_GROWTH, STUCK_LEEWAY_GROWTH = 1.15, 5.0
SHORTLIST_BLURS, SHORTLIST_GROWTH = 25.0, 3.8


class Search:
    """After `run`, its attributes hold the optimum."""

    def __init__(self, market: Market) -> None:
        self._market, self._graph, self._state = market, market.edges.graph, _state_of(market)
        # Valuable groups go first: they keep their resources, so less flow has to be moved again.
        groups = self._state.groups
        self._order = (-np.minimum(groups["centre"], groups["max_price"])).argsort(kind="stable")
        self.marginal_costs = np.empty(market.group_count)

    def run(self) -> Self:
        market, graph = self._market, self._graph
        is_narrow = market.resource_count < FEWEST_TO_ESTIMATE
        if market.group_count < (FEWEST_GROUPS_IF_NARROW if is_narrow else FEWEST_TO_ESTIMATE):
            self._solve(graph)
            return self
        members, capacity = market.size.sum(), market.capacity.sum()
        is_dense = graph.layout == DENSE and not market.has_fixed and not is_narrow
        if is_dense and members > capacity:
            self._from_dense_estimate(capacity)
        elif is_dense or self._most_edges > MOST_LISTED_PAIRS or not members * capacity:
            self._solve(graph)
        else:
            most_visits = PATIENCE * market.group_count * (capacity / members - 1)
            if most_visits <= 0 or not self._solve(graph, most_visits):
                self._from_sparse_estimate()
        return self

    @property
    def _most_edges(self) -> int:
        return len(self._graph.weight) if self._graph.layout == LISTED else math.prod(self._market.edges.shape)

    def _solve(self, graph: Graph, most_visits: float = math.inf) -> bool:
        link_count = solve(self._state, graph, self._order, self.marginal_costs, float(most_visits))
        if link_count != OUT_OF_PATIENCE:
            self.flow = SparseFlow.of(self._state.links[:link_count])
            self.shadow_prices = self._state.resources["shadow_price"][:-1].copy()
        return link_count != OUT_OF_PATIENCE

    def _start_below(self, prices: np.ndarray, leeway: np.ndarray | float) -> None:
        np.fmax(prices - leeway, 0.0, out=self._state.start)

    def _from_dense_estimate(self, capacity: float) -> None:
        state = self._state
        blur = estimate_from_rows(state, self._graph.rows, Sweep.with_room(*self._market.edges.shape), capacity)
        prices, leeway = state.start, DENSE_LEEWAY_IN_BLURS * blur
        while True:
            self._start_below(prices, leeway)
            self._solve(self._graph)
            if not self.shadow_prices[state.resources["spare"][:-1] > 0].any():
                return
            prices, leeway = self.shadow_prices, DENSE_LEEWAY_GROWTH * leeway

    def _from_sparse_estimate(self) -> None:
        """It searches a shortlist of edges, and ends at the least optimal prices, as a search from zero would.

        Those are the prices once each has risen from its start, and no edge that was left out is cheaper.
        """
        state, group_count = self._state, self._market.group_count
        list_edges(state, self._graph, every := Lists.with_room(group_count, self._most_edges))
        near, loads = Lists.with_room(group_count, every.start[-1]), Loads(*np.zeros((4, len(state.start))))
        blur = estimate_from_lists(state, every, near, loads)
        prices, leeway = state.start, LEEWAY_IN_BLURS * blur + LEEWAY_IN_MOVES * np.abs(loads.velocity)
        # Now that capacity is not fought over, the many small demands find room at once if they go first.
        self._order = state.groups["demand"].argsort(kind="stable")
        margin = SHORTLIST_BLURS * blur or math.inf
        while True:
            self._start_below(prices, leeway)
            shortlist(every, state.start, margin, near)
            self._solve(near.graph())
            prices = self.shadow_prices
            is_stuck = (prices <= state.start + 1e-9 * blur) & (state.start > 0)
            if not is_stuck.any() and not has_cheaper_edge(every, prices, self.marginal_costs):
                return
            leeway, margin = leeway * np.where(is_stuck, STUCK_LEEWAY_GROWTH, LEEWAY_GROWTH), margin * SHORTLIST_GROWTH


def _state_of(market: Market) -> State:
    curve = market.curve
    state = empty_state(market.capacity, market.group_count, curve.knots(market.group_count))
    groups = state.groups
    groups["kind"], groups["centre"], groups["spread"] = curve.kind, curve.centre, curve.spread
    groups["members"], groups["max_price"] = market.size, market.max_price
    if market.has_fixed:
        fixed = market.is_fixed.nonzero()
        groups["kind"][fixed] = FIXED
        groups["centre"][fixed] = groups["max_price"][fixed] = market.fixed_prices[fixed]
    if market.has_limits:
        groups["share_at_cap"] = curve.acceptance(market.max_price)
    groups["share_at_floor"] = curve.acceptance(market.min_price) if market.has_limits else np.inf
    return state
