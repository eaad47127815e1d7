"""A road network as the space in which taxis drive."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from pricing.edges import NearbyEdges, RoutedEdges
from pricing.flow.routes import Labels, Memo, Routes, fill_costs, fill_lengths, node_reached
from pricing.space import STRAIGHT_LINES
from simulator.city.roads.cache import Arrays, load_or_compute
from simulator.city.roads.hub_labels import build_hub_labels
from simulator.city.roads.network import Network
from simulator.progress import Progress, no_progress

SLACK_KM = 0.02  # the solver is promised that no route is shorter than its straight line by more than this
NEAREST_CANDIDATES = 6  # the nearest point by road is looked for among so many of the nearest in a straight line

# The labels of the network that was used last, by its digest. The jobs of one worker share them.
_LAST_LABELS: dict[str, Labels] = {}


@dataclass(frozen=True, eq=False)
class Roads:
    """The `Space` of a road network. Every position stands for the node that is nearest to it.

    A "distance" here is the cost of the fastest route: its time, as kilometres at the network's mean speed.
    Only `driven_km` gives true lengths.
    """

    network: Network
    node_km: np.ndarray  # each node's position on the city's plane

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle without the labels. They are too large to send with each job, so a worker loads or builds its own."""
        return Roads, (self.network, self.node_km)

    def prepared(self, progress: Progress = no_progress) -> Labels:
        """Return the network's hub labels. They come from memory or from the disk cache, or else are built now."""
        network = self.network

        def build_arrays() -> Arrays:
            labels = build_hub_labels(network.to_matrix(network.cost), network.to_matrix(network.km), progress)
            return labels._asdict()

        if network.digest not in _LAST_LABELS:
            _LAST_LABELS.clear()
            _LAST_LABELS[network.digest] = Labels(**load_or_compute("routes", network.digest, build_arrays))
        return _LAST_LABELS[network.digest]

    def find_nodes(self, position_km: np.ndarray) -> np.ndarray:
        """Return the node that is nearest to each position. Of several nodes in one place, it is always the first."""
        points_km = position_km.reshape(-1, 2)
        node_keys, node_of_key = self._nodes_by_key
        # Most positions are exactly at a node. A sorted search finds those ten times as fast as the tree does.
        keys = _position_keys(points_km)
        places = np.minimum(node_keys.searchsorted(keys), len(node_keys) - 1)
        nodes = node_of_key.take(places)
        is_off_node = node_keys.take(places) != keys
        if is_off_node.any():
            nearest_keys = _position_keys(self.snapped(points_km[is_off_node]))
            nodes[is_off_node] = node_of_key.take(node_keys.searchsorted(nearest_keys))
        return nodes.reshape(position_km.shape[:-1])

    def snapped(self, position_km: np.ndarray) -> np.ndarray:
        """Return the position of the node that is nearest to each position."""
        _, nearest_nodes = self._node_tree.query(position_km)
        return self.node_km[nearest_nodes]

    def distance_km(self, from_km: np.ndarray, to_km: np.ndarray) -> np.ndarray:
        """Return the cost of the fastest route between each pair of positions."""
        origins, destinations = np.broadcast_arrays(self.find_nodes(from_km), self.find_nodes(to_km))
        costs = np.empty(origins.size)
        fill_costs(self._labels, self._memo, origins.flatten(), destinations.flatten(), costs)
        return costs.reshape(origins.shape)

    def nearest_km(self, from_km: np.ndarray, to_km: np.ndarray) -> np.ndarray:
        """For each of `to_km`, return about the least cost from any of `from_km`, or infinity if there are none."""
        if len(from_km) == 0:
            return np.full(len(to_km), np.inf)
        candidate_count = min(NEAREST_CANDIDATES, len(from_km))
        # The tree answers only one query, so these options make it quick to build.
        tree = KDTree(from_km, leafsize=64, balanced_tree=False, compact_nodes=False)
        _, candidates = tree.query(to_km, list(range(1, candidate_count + 1)))
        return self.distance_km(from_km[candidates], to_km[:, None]).min(axis=1)

    def driven_km(self, from_km: np.ndarray, to_km: np.ndarray, recorded_km: np.ndarray | None = None) -> np.ndarray:
        """Return the length of each fastest route, or the trip's recorded length if that is longer."""
        route_km = np.empty(len(from_km))
        fill_lengths(self._labels, self.find_nodes(from_km), self.find_nodes(to_km), route_km)
        if recorded_km is None:
            return route_km
        return np.maximum(route_km, recorded_km)

    def part_way(self, from_km: np.ndarray, to_km: np.ndarray, share: np.ndarray) -> np.ndarray:
        """Return the position of the last node that each taxi has passed after this share of its drive's time."""
        graph = (self.network.first_edge, self.network.head, self.network.cost)
        costs_driven = share * self.distance_km(from_km, to_km)
        drives = zip(self.find_nodes(from_km), self.find_nodes(to_km), costs_driven, strict=True)
        nodes = [node_reached(self._labels, graph, origin, destination, cost) for origin, destination, cost in drives]
        return self.node_km[nodes]

    def edges(self, in_the_plane: NearbyEdges) -> NearbyEdges:
        """Return the same edges of a market, from taxis to riders, with their distances measured by road."""
        taxi_nodes = self.find_nodes(in_the_plane.resource_position)
        rider_nodes = self.find_nodes(in_the_plane.group_position)
        fields = dict(
            vars(in_the_plane),
            resource_position=self._lower_bound_map_km.take(taxi_nodes, axis=0),
            group_position=self._lower_bound_map_km.take(rider_nodes, axis=0),
        )
        return RoutedEdges(**fields, routes=Routes(self._labels, self._memo, taxi_nodes, rider_nodes, SLACK_KM))

    @cached_property
    def _labels(self) -> Labels:
        return self.prepared()

    @cached_property
    def _memo(self) -> Memo:
        return Memo.empty()

    @cached_property
    def _node_tree(self) -> KDTree:
        return KDTree(self.node_km)

    @cached_property
    def _nodes_by_key(self) -> tuple[np.ndarray, np.ndarray]:
        """The sorted keys of the nodes' positions, and the first node that has each key."""
        return np.unique(_position_keys(self.node_km), return_index=True)

    @cached_property
    def _lower_bound_map_km(self) -> np.ndarray:
        """The nodes' positions on a smaller map, whose straight lines the solver uses as lower bounds on routes.

        A fast road costs less than its straight line. So the map is shrunk until all edges together cost at most
        `SLACK_KM` less than their straight lines.
        """
        network = self.network
        straight_km = STRAIGHT_LINES.distance_km(self.node_km[network.tail], self.node_km[network.head])
        straight_km = straight_km + 1e-12  # two nodes may be in one place
        # At any scale, the edges that cost less than their straight lines are the first ones in this order.
        # The running sums therefore include the largest total shortfall.
        order = np.argsort(network.cost / straight_km)
        usable_slack_km = 0.99 * SLACK_KM  # the rest is a margin for rounding
        allowed_scales = (network.cost[order].cumsum() + usable_slack_km) / straight_km[order].cumsum()
        return self.node_km * allowed_scales.min()


def _position_keys(position_km: np.ndarray) -> np.ndarray:
    """Turn each position into one number that can be sorted. Two different places almost never get the same."""
    return position_km[:, 0] * np.pi + position_km[:, 1]
