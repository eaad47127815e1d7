"""The paper's solver for (FP): capacity scaling for convex costs (Ahuja, Magnanti and Orlin, section 14.5).

Written to be read, and to check the compiled solver. Flow is counted in whole units of delta. It circulates from a hub,
which stands for both s and t, to the resources, on to the groups, and back to the hub at a cost of minus their revenue.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from pricing.edges import EdgeList
from pricing.market import Market
from pricing.solution import Solution, SparseFlow, certify

HUB = 0
TOLERANCE = 1e-10


def capacity_scaling(market: Market, delta: float) -> Solution:
    if not 1e-9 <= delta <= 1:
        raise ValueError(f"delta must be between 1e-9 and 1, not {delta!r}")
    network = _Network(market, delta)
    step = 1 << int(network.limit.max(initial=1)).bit_length()
    while step := step // 2:
        network.remove_negative_arcs(step)
        while network.augment(step):
            pass
    return network.solution()


class _Network:
    """Arcs come in three blocks: hub to resource, resource to group, group to hub."""

    def __init__(self, market: Market, delta: float) -> None:
        self.market = market
        self.edges = EdgeList.from_matrix(np.where(market.capacity[:, None] > 0, market.weights, -np.inf))
        self.unit = 1 / np.ceil(1 / delta)  # at most delta, and whole capacities are whole numbers of it
        self.resources = 1 + np.arange(market.resource_count)
        groups = 1 + market.resource_count + np.arange(market.group_count)
        self.tail = np.concatenate([np.full_like(self.resources, HUB), self.resources[self.edges.resource], groups])
        self.head = np.concatenate([self.resources, groups[self.edges.group], np.full_like(groups, HUB)])
        self.linear_cost = np.concatenate([np.zeros(market.resource_count), -self.edges.weight])
        most_sold = market.size * market.acceptance(market.min_price)
        capacity = np.minimum(market.capacity, np.ceil(most_sold.sum()) + 1)  # more could only overflow
        limits = np.concatenate([capacity, capacity[self.edges.resource] + 1, most_sold])
        self.limit = np.floor(limits / self.unit + 1e-6).astype(np.int64)
        self.flow = np.zeros(len(self.tail), np.int64)
        self.potential = np.zeros(1 + market.resource_count + market.group_count)

    def revenue(self, sold: np.ndarray) -> np.ndarray:
        market = self.market
        shares = np.clip(sold / np.maximum(market.size, self.unit), 1e-300, 1 - 1e-16)
        return sold * market.within_limits(market.curve.price_for(shares))

    def reduced_costs(self, step: int) -> np.ndarray:
        """The cost per unit of changing each arc's flow by `step`, of either sign; inf where it does not fit."""
        sold, change = self.flow[len(self.linear_cost) :] * self.unit, step * self.unit
        costs = np.concatenate([self.linear_cost, (self.revenue(sold) - self.revenue(sold + change)) / change])
        reduced = np.sign(step) * (costs + self.potential[self.tail] - self.potential[self.head])
        return np.where((self.flow + step >= 0) & (self.flow + step <= self.limit), reduced, np.inf)

    def remove_negative_arcs(self, step: int) -> None:
        """Halving the step opens moves of negative reduced cost. Making them leaves excesses for `augment` to clear."""
        for move in (step, -step):
            while (negative := self.reduced_costs(move) < -TOLERANCE).any():
                self.flow[negative] += move

    def augment(self, step: int) -> bool:
        """Send `step` units along a cheapest path from an excess to a deficit. False when there is none."""
        node_count = len(self.potential)
        excess = np.bincount(self.head, self.flow, node_count) - np.bincount(self.tail, self.flow, node_count)
        if excess.max() < step:
            return False
        costs = np.maximum(np.concatenate([self.reduced_costs(step), self.reduced_costs(-step)]), 0.0)
        tails, heads = np.concatenate([self.tail, self.head]), np.concatenate([self.head, self.tail])
        usable = costs < np.inf
        residual = csr_array((costs[usable], (tails[usable], heads[usable])), shape=(node_count, node_count))
        sources = np.flatnonzero(excess >= step)
        distance, previous, _ = dijkstra(residual, indices=sources, min_only=True, return_predecessors=True)
        node = np.where(excess <= -step, distance, np.inf).argmin()
        self.potential += np.minimum(distance, distance[node])
        while previous[node] >= 0:
            self.flow[(self.tail == previous[node]) & (self.head == node)] += step
            self.flow[(self.head == previous[node]) & (self.tail == node)] -= step
            node = previous[node]
        return True

    def solution(self) -> Solution:
        amounts = self.flow[len(self.resources) : len(self.linear_cost)] * self.unit
        used = self.edges.keeping(amounts > 0)
        shadow_prices = np.maximum(self.potential[self.resources] - self.potential[HUB], 0.0)
        marginal_costs = (shadow_prices[:, None] - self.edges.matrix()).min(axis=0, initial=np.inf)
        flow = SparseFlow(used.resource, used.group, amounts[amounts > 0], used.weight)
        return certify(self.market, flow, shadow_prices, marginal_costs, exact=False)
