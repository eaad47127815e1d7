"""A network as the space that taxis drive in. Every position stands for the node nearest to it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from pricing.edges import NearbyEdges, RoutedEdges
from pricing.flow.routes import Labels, Memo, Routes, fill_costs, fill_lengths, node_reached
from pricing.space import STRAIGHT_LINES, nearest_in_a_line
from simulator.city.roads.cache import kept
from simulator.city.roads.labelling import hub_labels
from simulator.city.roads.network import Network
from simulator.progress import Progress, no_progress

SLACK_KM = 0.02
CANDIDATES = 6  # of the nearest in a straight line, among which the nearest by road is looked for
_LAST_LABELS: dict[str, Labels] = {}  # a worker's jobs share them


@dataclass(frozen=True, eq=False)
class Roads:
    network: Network
    node_km: np.ndarray

    def __reduce__(self) -> tuple[Any, ...]:
        """The labels are too large to travel with each job, so a worker loads or prepares its own."""
        return Roads, (self.network, self.node_km)

    def prepared(self, progress: Progress = no_progress) -> Labels:
        network = self.network

        def compute() -> dict[str, np.ndarray]:
            return hub_labels(network.matrix(network.cost), network.matrix(network.km), progress)._asdict()

        if network.digest not in _LAST_LABELS:
            _LAST_LABELS.clear()
            _LAST_LABELS[network.digest] = Labels(**kept("routes", network.digest, compute))
        return _LAST_LABELS[network.digest]

    def nodes(self, position_km: np.ndarray) -> np.ndarray:
        """Most positions are a node's own, which a sorted search finds ten times as fast as the tree."""
        flat, (keys, nodes) = position_km.reshape(-1, 2), self._by_key
        wanted = _keys(flat)
        at = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
        found = nodes.take(at)
        if (is_off := keys.take(at) != wanted).any():
            found[is_off] = nodes.take(keys.searchsorted(_keys(self.node_km[self._tree.query(flat[is_off])[1]])))
        return found.reshape(position_km.shape[:-1])

    def snapped(self, position_km: np.ndarray) -> np.ndarray:
        return self.node_km[self._tree.query(position_km)[1]]

    def distance_km(self, from_km: np.ndarray, to_km: np.ndarray) -> np.ndarray:
        origins, destinations = np.broadcast_arrays(self.nodes(from_km), self.nodes(to_km))
        costs = np.empty(origins.size)
        fill_costs(self._labels, self._memo, origins.flatten(), destinations.flatten(), costs)
        return costs.reshape(origins.shape)

    def nearest_km(self, from_km: np.ndarray, to_km: np.ndarray) -> np.ndarray:
        if not len(from_km):
            return np.full(len(to_km), np.inf)
        rows = nearest_in_a_line(from_km, to_km, list(range(1, min(CANDIDATES, len(from_km)) + 1)))[1]
        return self.distance_km(from_km[rows], to_km[:, None]).min(axis=1)

    def driven_km(self, from_km: np.ndarray, to_km: np.ndarray, recorded_km: np.ndarray | None = None) -> np.ndarray:
        km = np.empty(len(from_km))
        fill_lengths(self._labels, self.nodes(from_km), self.nodes(to_km), km)
        return km if recorded_km is None else np.maximum(km, recorded_km)

    def part_way(self, from_km: np.ndarray, to_km: np.ndarray, share: np.ndarray) -> np.ndarray:
        streets = self.network.first, self.network.head, self.network.cost
        drives = zip(self.nodes(from_km), self.nodes(to_km), share * self.distance_km(from_km, to_km), strict=True)
        return self.node_km[[node_reached(self._labels, streets, *drive) for drive in drives]]

    def edges(self, in_the_plane: NearbyEdges) -> NearbyEdges:
        resources, groups = self.nodes(in_the_plane.resource_position), self.nodes(in_the_plane.group_position)
        return RoutedEdges(
            **vars(in_the_plane)
            | {
                "resource_position": self._bounding_km.take(resources, axis=0),
                "group_position": self._bounding_km.take(groups, axis=0),
            },
            routes=Routes(self._labels, self._memo, resources, groups, SLACK_KM),
        )

    @cached_property
    def _labels(self) -> Labels:
        return self.prepared()

    @cached_property
    def _memo(self) -> Memo:
        return Memo.empty()

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.node_km)

    @cached_property
    def _by_key(self) -> tuple[np.ndarray, np.ndarray]:
        return np.unique(_keys(self.node_km), return_index=True)

    @cached_property
    def _bounding_km(self) -> np.ndarray:
        """The map, shrunk until all streets together cost at most SLACK_KM less than their straight lines."""
        network = self.network
        straight = STRAIGHT_LINES.distance_km(self.node_km[network.tail], self.node_km[network.head]) + 1e-12
        order = np.argsort(network.cost / straight)
        # At any scale the worst streets are the first ones in this order, so their sums give the largest shortfall.
        return self.node_km * ((network.cost[order].cumsum() + 0.99 * SLACK_KM) / straight[order].cumsum()).min()


def _keys(position_km: np.ndarray) -> np.ndarray:
    """One number for each position. Two that are not the same place all but never share one."""
    return position_km[:, 0] * np.pi + position_km[:, 1]
