"""Four corners, a to d, joined by a long street a-d-c-b. The tests add a short way from a to b, and measure routes."""

import json

import networkx
import numpy as np
import osmium
import pandas as pd
from scipy.sparse.csgraph import dijkstra

CORNERS = {1: (10.0, 50.0), 2: (10.014, 50.0), 3: (10.014, 50.009), 4: (10.0, 50.009)}  # each side is 1.0 km
MIDDLE = 5  # halfway from a to b
PLACES = CORNERS | {MIDDLE: (10.007, 50.0)}
LONG_STREET = {"highway": "residential", "maxspeed": "30", "oneway": "no"}
LONG_SIDES = [(1, 4), (4, 3), (3, 2)]
FORMATS = ("osm", "osm.pbf", "graphml", "json", "csv", "parquet")


def write_square(folder, kind, way_tags, node_tags=None):
    """The short way has `way_tags`, and the node in its middle `node_tags`. Each street is listed once."""
    nodes = {node: (node_tags or {}) if node == MIDDLE else {} for node in PLACES}
    ways = [([1, 4, 3, 2], LONG_STREET), ([1, MIDDLE, 2], way_tags)]
    path = folder / f"square.{kind}"
    if kind.startswith("osm"):
        with osmium.SimpleWriter(str(path)) as writer:
            for node, tags in nodes.items():
                writer.add_node(osmium.osm.mutable.Node(id=node, location=PLACES[node], tags=tags))
            for number, (members, tags) in enumerate(ways, 1):
                writer.add_way(osmium.osm.mutable.Way(id=number, nodes=members, tags=tags))
        return path
    nodes = {node: {"x": PLACES[node][0], "y": PLACES[node][1]} | tags for node, tags in nodes.items()}
    edges = [(u, v, LONG_STREET) for u, v in LONG_SIDES] + [(1, MIDDLE, way_tags), (MIDDLE, 2, way_tags)]
    if kind in ("csv", "parquet"):
        path.mkdir()
        node_table = pd.DataFrame([{"node": node} | data for node, data in nodes.items()])
        edge_table = pd.DataFrame([{"u": u, "v": v} | tags for u, v, tags in edges])
        # A blank `oneway` means two-way only in a table that marks some street as one-way, as this loop is.
        edge_table.loc[len(edge_table), ["u", "v", "highway", "oneway"]] = [3, 3, "residential", "yes"]
        getattr(node_table, f"to_{kind}")(path / f"nodes.{kind}")
        getattr(edge_table, f"to_{kind}")(path / f"edges.{kind}")
        return path
    graph = networkx.MultiGraph()
    graph.add_nodes_from(nodes.items())
    graph.add_edges_from((u, v, tags | {"from": u, "to": v}) for u, v, tags in edges)
    return write_graph(graph, path)


def write_graph(graph, path):
    if path.suffix == ".json":
        path.write_text(json.dumps(networkx.node_link_data(graph, edges="links")))
    else:
        networkx.write_graphml(graph, path)
    return path


def find_node(network, node):
    return int(np.abs(network.degrees - PLACES[node]).sum(axis=1).argmin())


def there_and_back(network, weights):
    """The least sum of `weights` from a to b, and from b to a."""
    sums = dijkstra(network.to_matrix(weights))
    a = find_node(network, 1)
    b = find_node(network, 2)
    return sums[a, b], sums[b, a]


def route_km(network):
    """Whole kilometres from a to b and back: 1 by the short way, and 3 by the long street."""
    return tuple(round(km) for km in there_and_back(network, network.km))


def short_way_kmh(network):
    """The speeds on the short way, from a and toward a, given that the long street has 30 km/h."""
    speeds = network.to_matrix(network.km / network.cost).toarray()
    a, middle, d = (find_node(network, node) for node in (1, MIDDLE, 4))
    if middle == a:  # a short way needs no node in its middle
        middle = find_node(network, 2)
    return 30 * speeds[a, middle] / speeds[a, d], 30 * speeds[middle, a] / speeds[a, d]
