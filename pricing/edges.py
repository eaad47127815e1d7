"""The three ways to hold a market's edges: as a matrix, one by one, or implied by positions."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pricing.checks import numbers, require
from pricing.flow.boxes import fit_boxes
from pricing.flow.routes import Routes, fill_costs
from pricing.flow.state import BLOCK, CENTRE, DENSE, LISTED, NEARBY, Graph, padded

SPARSE_BELOW = 0.1  # the share of pairs with an edge under which a list is faster than a matrix
FEW_RESOURCES = 256
WEIGHT_RULE = "weights must be finite, or -inf for no edge"


@dataclass(frozen=True, eq=False)
class EdgeMatrix:
    weights: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        return self.weights.shape[0], self.weights.shape[1]

    def matrix(self) -> np.ndarray:
        return self.weights

    @cached_property
    def graph(self) -> Graph:
        rows = np.full((self.shape[1], padded(self.shape[0])), -np.inf)
        rows[:, : self.shape[0]] = self.weights.T
        return Graph(DENSE, rows=rows)


@dataclass(frozen=True, eq=False)
class EdgeList:
    """Sorted by group, then by resource."""

    resource: np.ndarray
    group: np.ndarray
    weight: np.ndarray
    shape: tuple[int, int]

    @classmethod
    def from_matrix(cls, weights: np.ndarray) -> "EdgeList":
        present = -np.inf < weights.T
        group, resource = np.nonzero(present)
        return cls(resource.copy(), group, weights.T[present], (weights.shape[0], weights.shape[1]))

    @classmethod
    def from_unsorted(
        cls, resources: ArrayLike, groups: ArrayLike, weights: ArrayLike, shape: tuple[int, int]
    ) -> "EdgeList":
        resource, group, weight = (
            numbers("resources", resources),
            numbers("groups", groups),
            numbers("weights", weights),
        )
        if weight.ndim != 1 or not resource.shape == group.shape == weight.shape:
            raise ValueError("resources, groups and weights must be lists of equal length, one entry an edge")
        require(weight < np.inf, WEIGHT_RULE, weight)
        for name, index, count in (("resources", resource, shape[0]), ("groups", group, shape[1])):
            require(
                (index >= 0) & (index < count) & (index % 1 == 0),
                f"{name} must be whole, not negative and below {count}",
                index,
            )
        order = np.lexsort((resource, group))
        edges = cls(resource[order].astype(np.int64), group[order].astype(np.int64), weight[order], shape)
        repeats = np.flatnonzero((np.diff(edges.resource) == 0) & (np.diff(edges.group) == 0))
        if len(repeats):
            raise ValueError(f"edge ({edges.resource[repeats[0]]}, {edges.group[repeats[0]]}) is listed twice")
        return edges.keeping(edges.weight > -np.inf)

    def keeping(self, kept: np.ndarray) -> "EdgeList":
        return EdgeList(self.resource[kept], self.group[kept], self.weight[kept], self.shape)

    def matrix(self) -> np.ndarray:
        weights = np.full(self.shape, -np.inf)
        weights[self.resource, self.group] = self.weight
        return weights

    @cached_property
    def graph(self) -> Graph:
        start = np.searchsorted(self.group, np.arange(self.shape[1] + 1))
        return Graph(LISTED, start=start, resource=self.resource, weight=self.weight)


@dataclass(frozen=True, eq=False)
class NearbyEdges:
    """An edge wherever a resource is within a group's reach, never listed: the solver looks only as far as it must.

    Its weight is group_weight - cost_per_distance x distance - resource_cost.
    """

    resource_position: np.ndarray  # fastest in compact_order
    resource_cost: np.ndarray
    group_position: np.ndarray
    group_weight: np.ndarray
    cost_per_distance: np.ndarray  # for each group; not negative
    reach: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.resource_position), len(self.group_position)

    def matrix(self) -> np.ndarray:
        distance = self._distances()
        weights = self.group_weight - self.cost_per_distance * distance - self.resource_cost[:, None]
        return np.where(distance <= self.reach, weights, -np.inf)

    @cached_property
    def graph(self) -> Graph:
        if self.shape[0] <= FEW_RESOURCES and np.isinf(self.reach).all():
            return EdgeMatrix(self.matrix()).graph  # little could be skipped, so looking weights up is faster
        return self._boxed()

    def _distances(self) -> np.ndarray:
        east, north = (self.resource_position[:, axis, None] - self.group_position[:, axis] for axis in (0, 1))
        return np.sqrt(east**2 + north**2)

    def _boxed(self) -> Graph:
        count, block_count = self.shape[0], padded(self.shape[0]) // BLOCK
        sites, centres = np.empty((3, block_count * BLOCK)), np.empty(self.shape[1], CENTRE)
        sites[:2, :count], sites[2, :count] = self.resource_position.T, self.resource_cost
        fit_boxes(sites, count, boxes := np.zeros((5, padded(block_count))))
        centres["x"], centres["y"] = self.group_position.T
        centres["weight"], centres["reach"] = self.group_weight, self.reach
        centres["cost_per_distance"] = self.cost_per_distance
        return Graph(NEARBY, sites=sites, centres=centres, boxes=boxes)


@dataclass(frozen=True, eq=False)
class RoutedEdges(NearbyEdges):
    """Distances are those of routes. The positions only bound them from below, so that few are looked up."""

    routes: Routes

    @cached_property
    def graph(self) -> Graph:
        graph = self._boxed()
        graph.boxes[:2] -= self.routes.slack
        graph.boxes[3:] += self.routes.slack
        return graph._replace(routes=self.routes)

    def _distances(self) -> np.ndarray:
        routes, distances = self.routes, np.empty(self.shape)
        ends = routes.resource_node.repeat(self.shape[1]), np.tile(routes.group_node, self.shape[0])
        fill_costs(routes.labels, routes.memo, *ends, distances.reshape(-1))
        return distances


Edges = EdgeMatrix | EdgeList | NearbyEdges


def edges_from_matrix(weights: ArrayLike) -> Edges:
    if hasattr(weights, "tocoo"):
        raise ValueError("weights is a sparse matrix, whose zeros are ambiguous; give its entries to Market.from_edges")
    matrix = numbers("weights", weights)
    if isinstance(weights, np.ma.MaskedArray):
        matrix[np.ma.getmaskarray(weights)] = -np.inf
    if matrix.ndim != 2:
        raise ValueError(f"weights must be a (resources, groups) array; its shape is {matrix.shape}")
    require(matrix < np.inf, WEIGHT_RULE, matrix)
    is_sparse = np.count_nonzero(matrix > -np.inf) < SPARSE_BELOW * matrix.size
    return EdgeList.from_matrix(matrix) if is_sparse else EdgeMatrix(matrix)
