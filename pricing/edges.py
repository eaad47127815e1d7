"""The three ways to hold a market's edges: as a matrix, as a list, or implied by positions.

Each class offers the same three things. `shape` is the number of resources and of groups. `matrix()` gives the weights
as a (resources, groups) array, with -inf for no edge. `graph` is the form that the compiled solver reads.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pricing.checks import require, to_floats
from pricing.flow.blocks import padded_length
from pricing.flow.boxes import build_group_sites, build_sites
from pricing.flow.graph import DENSE, LISTED, MAX_X, MAX_Y, MIN_X, MIN_Y, NEARBY, Graph
from pricing.flow.routes import Routes, fill_costs
from pricing.short_arrays import is_all_true

MAX_DENSITY_FOR_LIST = 0.1  # If a smaller share of the pairs have an edge, a list is faster than a matrix.
MAX_RESOURCES_FOR_MATRIX = 256  # With so few resources and no limit on reach, a matrix is faster than positions.
WEIGHT_RULE = "weights must be finite, or -inf for no edge"


@dataclass(frozen=True, eq=False)
class EdgeMatrix:
    """Edges as a (resources, groups) array of weights, with -inf for no edge."""

    weights: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        return self.weights.shape[0], self.weights.shape[1]

    def matrix(self) -> np.ndarray:
        return self.weights

    @cached_property
    def graph(self) -> Graph:
        resource_count, group_count = self.shape
        rows = np.empty((group_count, padded_length(resource_count)))
        rows[:, resource_count:] = -np.inf
        rows[:, :resource_count] = self.weights.T
        return Graph(DENSE, rows=rows)


@dataclass(frozen=True, eq=False)
class EdgeList:
    """Edges as three arrays with an entry for each edge, sorted by group and then by resource."""

    resource: np.ndarray
    group: np.ndarray
    weight: np.ndarray
    shape: tuple[int, int]

    @classmethod
    def from_matrix(cls, weights: np.ndarray) -> "EdgeList":
        is_edge = -np.inf < weights.T
        group, resource = np.nonzero(is_edge)
        contiguous_resource = resource.copy()  # Numba would compile the solver again for a strided array.
        return cls(contiguous_resource, group, weights.T[is_edge], (weights.shape[0], weights.shape[1]))

    @classmethod
    def from_unsorted(
        cls, resources: ArrayLike, groups: ArrayLike, weights: ArrayLike, shape: tuple[int, int]
    ) -> "EdgeList":
        """Check and sort a user's list of edges. Those that weigh -inf are left out."""
        resource = to_floats("resources", resources)
        group = to_floats("groups", groups)
        weight = to_floats("weights", weights)
        if weight.ndim != 1 or not resource.shape == group.shape == weight.shape:
            raise ValueError("resources, groups and weights must be lists of equal length, one entry an edge")
        require(weight < np.inf, WEIGHT_RULE, weight)
        _check_indices("resources", resource, shape[0])
        _check_indices("groups", group, shape[1])

        order = np.lexsort((resource, group))
        edges = cls(resource[order].astype(np.int64), group[order].astype(np.int64), weight[order], shape)
        is_repeated = (np.diff(edges.resource) == 0) & (np.diff(edges.group) == 0)
        if is_repeated.any():
            first = is_repeated.argmax()
            raise ValueError(f"edge ({edges.resource[first]}, {edges.group[first]}) is listed twice")
        return edges.select(edges.weight > -np.inf)

    def select(self, is_selected: np.ndarray) -> "EdgeList":
        return EdgeList(self.resource[is_selected], self.group[is_selected], self.weight[is_selected], self.shape)

    def matrix(self) -> np.ndarray:
        weights = np.full(self.shape, -np.inf)
        weights[self.resource, self.group] = self.weight
        return weights

    @cached_property
    def graph(self) -> Graph:
        first_edge = np.searchsorted(self.group, np.arange(self.shape[1] + 1))
        return Graph(LISTED, first_edge=first_edge, resource=self.resource, weight=self.weight)


def _check_indices(name: str, indices: np.ndarray, count: int) -> None:
    is_valid = (indices >= 0) & (indices < count) & (indices % 1 == 0)
    require(is_valid, f"{name} must be whole, not negative and below {count}", indices)


@dataclass(frozen=True, eq=False)
class NearbyEdges:
    """Edges that are implied by positions: there is one wherever a resource is within a group's reach.

    An edge weighs group_weight - cost_per_distance x distance - resource_cost. The solver works out only the weights
    that it needs, so a large market is never held as a matrix.

    Attributes:
        resource_position: A row of (east, north) for each resource. The solver is fastest with them in `compact_order`.
        resource_cost: For each resource, the cost of using it.
        group_position: A row of (east, north) for each group.
        group_weight: For each group, the weight of an edge of no length to a resource that costs nothing.
        cost_per_distance: For each group, what a unit of distance costs. It must not be negative.
        reach: For each group, the length of its longest possible edge.
    """

    resource_position: np.ndarray
    resource_cost: np.ndarray
    group_position: np.ndarray
    group_weight: np.ndarray
    cost_per_distance: np.ndarray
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
        if self.shape[0] <= MAX_RESOURCES_FOR_MATRIX and is_all_true(np.isinf(self.reach)):
            return EdgeMatrix(self.matrix()).graph
        return self._build_nearby_graph()

    def _distances(self) -> np.ndarray:
        """Return the distance of every pair, as a (resources, groups) array."""
        east = self.resource_position[:, 0, None] - self.group_position[:, 0]
        north = self.resource_position[:, 1, None] - self.group_position[:, 1]
        return np.sqrt(east**2 + north**2)

    def _build_nearby_graph(self) -> Graph:
        sites, boxes = build_sites(self.resource_position, self.resource_cost)
        group_sites = build_group_sites(self.group_position, self.group_weight, self.cost_per_distance, self.reach)
        return Graph(NEARBY, sites=sites, group_sites=group_sites, boxes=boxes)


@dataclass(frozen=True, eq=False)
class RoutedEdges(NearbyEdges):
    """Nearby edges whose distances are those of routes on a road network.

    The positions give only a lower bound on each distance. The solver uses that bound to look up few routes.
    """

    routes: Routes

    @cached_property
    def graph(self) -> Graph:
        graph = self._build_nearby_graph()
        # A route can be shorter than its straight line by the slack, so each box grows by that much.
        graph.boxes[MIN_X : MIN_Y + 1] -= self.routes.slack
        graph.boxes[MAX_X : MAX_Y + 1] += self.routes.slack
        return graph._replace(routes=self.routes)

    def _distances(self) -> np.ndarray:
        resource_count, group_count = self.shape
        origins = self.routes.resource_node.repeat(group_count)
        destinations = np.tile(self.routes.group_node, resource_count)
        distances = np.empty(self.shape)
        fill_costs(self.routes.labels, self.routes.memo, origins, destinations, distances.reshape(-1))
        return distances


Edges = EdgeMatrix | EdgeList | NearbyEdges


def edges_from_matrix(weights: ArrayLike) -> Edges:
    """Check a user's matrix of weights, and return its edges in the form that is faster to solve."""
    if hasattr(weights, "tocoo"):
        raise ValueError("weights is a sparse matrix, whose zeros are ambiguous; give its entries to Market.from_edges")
    matrix = to_floats("weights", weights)
    if isinstance(weights, np.ma.MaskedArray):
        matrix[np.ma.getmaskarray(weights)] = -np.inf
    if matrix.ndim != 2:
        raise ValueError(f"weights must be a (resources, groups) array; its shape is {matrix.shape}")
    require(matrix < np.inf, WEIGHT_RULE, matrix)
    is_sparse = np.count_nonzero(matrix > -np.inf) < MAX_DENSITY_FOR_LIST * matrix.size
    return EdgeList.from_matrix(matrix) if is_sparse else EdgeMatrix(matrix)
