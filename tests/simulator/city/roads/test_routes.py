"""Routes against SciPy's Dijkstra, the solver on them, and days driven on them."""

import json
import pickle
import sys
from pathlib import Path

import networkx
import numpy as np
import osmium
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Transformer
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

import simulator
from pricing import Market, match, optimal_prices
from pricing.edges import NearbyEdges
from simulator import InputError
from simulator.city.plane import Plane
from simulator.city.roads.network import build_network
from simulator.city.roads.reading import read_network
from simulator.city.roads.roads import Roads
from simulator.report.wording import demand_notes
from simulator.world.roads import NOTABLE_CUT_SHARE
from tests import town
from tests.building import world_of
from tests.pricing.markets import CURVES


def roads_of(network):
    return Roads(network, Plane.around(*network.degrees[0]).from_degrees(*network.degrees.T))


def random_roads(seed, count):
    """One-way streets, parallel ones, loops, dead ends, ties, and lengths that ignore the map."""
    rng = np.random.default_rng(seed)
    nodes = pd.DataFrame({"lon": rng.uniform(5, 5.05, count), "lat": rng.uniform(52, 52.03, count)})
    ring = np.arange(count * 3 // 4 + 1)
    u, v = (np.append(each, rng.integers(count, size=2 * count)) for each in (ring, np.roll(ring, 1)))
    length_m = (np.full(len(u), np.nan), rng.integers(1, 4, len(u)) * 1000.0, rng.uniform(0, 4000, len(u)))[seed % 3]
    edges = pd.DataFrame(
        {"u": u, "v": v, "length_m": length_m, "speed_kmh": rng.choice([20, 50, 90], len(u)) if seed % 2 else 30}
    )
    if seed % 5 == 0:
        edges = pd.concat([edges, edges.rename(columns={"u": "v", "v": "u"})])
    return roads_of(build_network(nodes, edges, Path("random")))


def check_against_dijkstra(roads, origins):
    network = roads.network
    places = roads.node_km
    costs, before = dijkstra(network.to_matrix(network.cost), indices=origins, return_predecessors=True)
    nodes = roads.find_nodes(places)  # two nodes in one place are one
    np.testing.assert_allclose(roads.distance_km(places[origins, None], places), costs[:, nodes], rtol=1e-9, atol=1e-12)
    streets = network.to_matrix(network.km)
    shortest = dijkstra(streets, indices=origins)
    for row, origin in enumerate(origins):
        km = roads.driven_km(places[[origin] * len(places)], places)
        assert (km >= shortest[row, nodes] * (1 - 1e-9)).all()
        others = np.flatnonzero(before[row] >= 0)
        tree = sparse.csr_array((streets[before[row, others], others], (before[row, others], others)), streets.shape)
        yield np.isclose(km, dijkstra(tree, indices=origin)[nodes], rtol=1e-9)


@given(st.integers(0, 10_000), st.integers(5, 60))
def test_routes_agree_with_dijkstra_on_random_graphs(seed, count):
    roads = random_roads(seed, count)
    are_as_long = np.array(list(check_against_dijkstra(roads, np.arange(len(roads.node_km)))))
    assert are_as_long.all() or seed % 6 == 1  # whole kilometres at three speeds make equally fast routes


@pytest.mark.parametrize("name", ["manhattan_osm.json", "Nootdorp.graphml", "Helsinki.osm.pbf", "new_york"])
def test_routes_agree_with_dijkstra_on_real_graphs(real_data, name):
    roads = roads_of(read_network(real_data / "roads" / name))
    origins = roads.find_nodes(roads.node_km[:: len(roads.node_km) // 4])
    assert np.mean(list(check_against_dijkstra(roads, origins))) > 0.999


@pytest.mark.parametrize("name", ["manhattan_osm.json", "Nootdorp.graphml", "Helsinki.osm.pbf", "manhattan_timed"])
def test_real_networks_earn_no_warning(real_data, name):
    network = read_network(real_data / "roads" / name)
    assert network.cut_off_share < NOTABLE_CUT_SHARE
    assert network.one_ways_without_direction == 0


@given(st.integers(0, 10_000), st.sampled_from(list(CURVES)), st.sampled_from([2.0, 5.0, np.inf]))
def test_the_solver_is_exact_on_roads(seed, curve, reach):
    roads = random_roads(seed, 40)
    rng = np.random.default_rng(seed)
    taxis, riders = (roads.node_km[rng.integers(len(roads.node_km), size=rng.integers(0, most))] for most in (100, 40))
    fares = rng.uniform(4, 30, len(riders))
    costs = rng.uniform(0, 3, len(taxis))
    edges = NearbyEdges(taxis, costs, riders, -0.2 * fares, rng.uniform(0, 2, len(riders)), np.full(len(riders), reach))
    all_costs = dijkstra(roads.network.to_matrix(roads.network.cost))
    km = all_costs[np.ix_(roads.find_nodes(taxis), roads.find_nodes(riders))]
    weights = np.where(km <= reach + 1e-12, -0.2 * fares - edges.cost_per_distance * km - costs[:, None], -np.inf)
    if (np.abs(km - reach) < 1e-9).any():
        return  # rounding decides whether such an edge exists
    routed, listed = (Market(each, CURVES[curve](fares)) for each in (roads.edges(edges), weights))
    assert optimal_prices(routed).bound == pytest.approx(optimal_prices(listed).bound, rel=1e-9, abs=1e-9)
    assert match(routed, fares, 1).profit == pytest.approx(match(listed, fares, 1).profit, rel=1e-9, abs=1e-9)


def test_the_solver_looks_up_few_routes(tmp_path):
    roads = roads_of(read_network(Path(town.write_roads(tmp_path / "roads"))))
    rng = np.random.default_rng(0)
    taxis = roads.node_km
    riders = roads.node_km[rng.choice(len(roads.node_km), 20, replace=False)]
    edges = roads.edges(
        NearbyEdges(taxis, np.zeros(len(taxis)), riders, np.zeros(20), np.ones(20), np.full(20, np.inf))
    )
    optimal_prices(Market(edges, CURVES["linear"](np.full(20, 10.0))))
    assert 20 <= (edges.routes.memo.pair >= 0).sum() < 0.15 * 20 * len(taxis)


def test_no_leg_is_shorter_than_the_road_and_pickups_take_their_routes_time(tmp_path):
    settings = {"roads": town.write_roads(tmp_path / "roads"), "fleet": 14, "travel": "straight", "speed_kmh": 12}
    legs = simulator.run(town.scenario(tmp_path, **settings, riders={"cancellations": True}), "lookahead").legs
    _, edges = town.streets()
    shortest = dijkstra(sparse.csr_array((edges["length_m"] / 1000, (edges["u"] - 100, edges["v"] - 100))))
    start, end = (
        (
            (legs[f"{end}_lon"] - town.WEST) / town.STEP_LON * town.HEIGHT
            + (legs[f"{end}_lat"] - town.SOUTH) / town.STEP_LAT
        )
        for end in ("from", "to")
    )
    np.testing.assert_allclose(start, start.round(), atol=1e-4)
    road_km = shortest[start.round().astype(int), end.round().astype(int)]
    is_empty = legs["kind"] != "trip"
    assert (legs["km"] >= road_km - 1e-9).all()
    np.testing.assert_allclose(legs["km"][is_empty], road_km[is_empty])
    is_cancelled = (legs["kind"] == "pickup") & ~legs["request_id"].isin(legs["request_id"][~is_empty])
    spare_seconds = legs["end"] - legs["start"] - 300 * legs["km"]
    np.testing.assert_allclose(spare_seconds[is_empty & ~is_cancelled], 0, atol=1e-6)
    assert is_cancelled.any()
    assert spare_seconds[is_cancelled].between(0, 300 * 0.225).all()  # it stops at the last junction passed
    assert (legs["kind"] == "reposition").any()


def test_speeds_follow_the_recorded_trips_hour_by_hour(tmp_path):
    table = town.trips(2000)
    table["einde"] += (table["einde"] - table["begin"]) * (table["begin"].dt.hour == 9).astype(int)
    world = world_of(town.scenario(tmp_path, table, roads=town.write_roads(tmp_path / "roads")))
    trips = world.records
    rng = np.random.default_rng(1)
    ends = (
        world.placement(zones, rng.random((len(trips), 3))) for zones in (trips.origin_zone, trips.destination_zone)
    )
    driven = world.travel.empty_seconds(
        trips.requested_at, trips.origin_zone, trips.destination_zone, world.space.distance_km(*ends)
    )
    for hour in (8, 9):
        then = trips.requested_at // 3600 == hour
        assert driven[then].mean() == pytest.approx(trips.duration_seconds[then].mean(), rel=0.03)


def town_graph():
    nodes, edges = town.streets()
    graph = networkx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((row.node, {"x": str(row.lon), "y": str(row.lat)}) for row in nodes.itertuples())
    graph.add_edges_from((row.u, row.v, {"length": str(row.length_m)}) for row in edges.itertuples())
    return graph


def write_extract(path):
    nodes, edges = town.streets()
    pairs = set(zip(edges["u"], edges["v"], strict=True))
    ways = [((u, v), {"highway": "residential"}) for u, v in pairs if u < v and (v, u) in pairs]
    ways += [((v, u), {"highway": "primary", "oneway": "-1"}) for u, v in pairs if (v, u) not in pairs]
    ways += [((112, 113), {"highway": "footway"}), ((121, 122), {"highway": "residential", "access": "private"})]
    with osmium.SimpleWriter(str(path)) as writer:
        for row in nodes.itertuples():
            writer.add_node(osmium.osm.mutable.Node(id=row.node, location=(row.lon, row.lat)))
        for number, (ends, tags) in enumerate(ways, 1):
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=ends, tags=tags))


def test_every_format_gives_the_same_streets(tmp_path):
    networkx.write_graphml(town_graph(), tmp_path / "town.graphml")
    (tmp_path / "town.json").write_text(json.dumps(networkx.node_link_data(town_graph(), edges="links")))
    write_extract(tmp_path / "town.osm.pbf")
    tables = read_network(Path(town.write_roads(tmp_path / "roads")))
    for name in ("town.graphml", "town.json", "town.osm.pbf"):
        network = read_network(tmp_path / name)
        np.testing.assert_allclose(network.degrees, tables.degrees)
        np.testing.assert_allclose(
            network.to_matrix(network.km).toarray(), tables.to_matrix(tables.km).toarray(), rtol=0.03
        )


def test_a_faster_road_is_taken_and_its_real_length_is_logged(tmp_path):
    nodes, edges = town.streets()
    is_ring_road = (edges["u"] - 100) % town.HEIGHT + (edges["v"] - 100) % town.HEIGHT == 0
    edges["maxspeed"] = np.where(is_ring_road, "60 mph", "['20', '40']")
    roads = roads_of(read_network(Path(town.write_roads(tmp_path / "roads", nodes, edges))))
    assert roads.driven_km(roads.node_km[[1]], roads.node_km[[1 + 12 * town.HEIGHT]]) == pytest.approx(
        12 * 0.21 + 2 * 0.225
    )


def test_preparation_is_kept_and_damage_costs_only_time(tmp_path, monkeypatch):
    monkeypatch.setenv("FAREFLOW_CACHE", str(tmp_path))
    roads = random_roads(10_001, 50)
    stages = []

    def is_prepared_afresh():
        monkeypatch.setattr("simulator.city.roads.roads._LAST_LABELS", {})
        stages.clear()
        pickle.loads(pickle.dumps(roads)).prepared(lambda stage, *_: stages.append(stage))
        return bool(stages)

    assert [is_prepared_afresh(), is_prepared_afresh()] == [True, False]
    (kept,) = (tmp_path / "roads").iterdir()
    content = bytearray(kept.read_bytes())
    content[len(content) // 2] ^= 255
    kept.write_bytes(content)
    assert [is_prepared_afresh(), is_prepared_afresh()] == [True, False]


def test_what_is_left_out_or_far_is_reported(tmp_path):
    nodes, edges = town.streets()
    without_bridge = edges[~((edges["u"] + edges["v"] == 207) & (edges["u"] - edges["v"]).abs().eq(1))]
    scenario = town.scenario(tmp_path, roads=town.write_roads(tmp_path / "roads", nodes, without_bridge))
    demand = simulator.run(scenario, "meter").summary["demand"]
    assert (demand["roads"]["nodes"], demand["roads"]["nodes_left_out"]) == (5 * town.WIDTH, 4 * town.WIDTH)
    assert 0.1 < demand["roads"]["points_far_from_roads"] / demand["roads"]["points"] < 0.4
    assert "is in pieces" in demand["warnings"][-1]


def demand_with_steps_across_the_river(folder):
    nodes, edges = town.streets()
    steps = pd.DataFrame({"u": [211, 212], "v": [212, 211], "length_m": 225.0, "highway": "steps"})
    roads = town.write_roads(folder / "roads", nodes, pd.concat([edges.assign(highway="residential"), steps]))
    return world_of(town.scenario(folder, roads=roads)).source


def test_closed_roads_are_counted_in_the_summary_with_no_warning(tmp_path):
    demand = demand_with_steps_across_the_river(tmp_path)
    clean = world_of(town.scenario(tmp_path, roads=town.write_roads(tmp_path / "clean"))).source
    assert demand["roads"]["closed_to_taxis"] == {"highway=steps": 2}
    assert clean["roads"]["closed_to_taxis"] == {}
    assert demand["roads"]["edges"] == clean["roads"]["edges"]
    assert demand["warnings"] == clean["warnings"]


def test_closed_roads_are_named_in_the_output(tmp_path):
    assert "2 with highway=steps" in " ".join(demand_notes(demand_with_steps_across_the_river(tmp_path)))


def test_one_way_streets_with_no_direction_earn_a_warning(tmp_path):
    graph = networkx.Graph(town_graph())
    graph.edges[100, 101]["oneway"] = True
    networkx.write_graphml(graph, tmp_path / "town.graphml")
    warnings = world_of(town.scenario(tmp_path, roads=str(tmp_path / "town.graphml"))).source["warnings"]
    assert "1 of its one-way streets have no `from` and `to`" in warnings[-1]


def test_a_scenario_names_the_projection_of_its_roads(tmp_path):
    nodes, edges = town.streets()
    x, y = Transformer.from_crs(4326, 25831, always_xy=True).transform(nodes["lon"], nodes["lat"])
    roads = town.write_roads(tmp_path / "roads", nodes[["node"]].assign(x=x, y=y), edges)
    scenario = town.scenario(tmp_path, roads=roads)
    np.testing.assert_allclose(world_of(scenario, roads_crs=25831).roads.network.degrees, nodes[["lon", "lat"]])
    with pytest.raises(InputError, match=r"no coordinate system is stated.*`roads_crs"):
        world_of(scenario)
    with pytest.raises(InputError, match=r"another place.*Check `roads_crs`"):
        world_of(scenario, roads_crs="EPSG:25832")


def test_bad_roads_name_their_cause(tmp_path, monkeypatch):
    nodes, edges = town.streets()
    scenario = town.scenario(tmp_path)
    cases = [
        (nodes.rename(columns={"lon": "lat", "lat": "lon"}), edges, "longitude and latitude are swapped"),
        (nodes.assign(lon=nodes["lon"] + 1), edges, "from another place"),
        (nodes, edges[(edges["u"] - edges["v"]).abs() > 1], "graph is in 21 pieces"),
        (nodes, edges[edges["u"] < edges["v"]], "once in each direction"),
        (nodes[1:], edges, "node 100, which is not among the nodes"),
        (nodes, edges.assign(length_m=edges["length_m"] / 1000), "Give metres"),
        (nodes, edges.drop(columns="v"), "no column v or target"),
    ]
    for bad_nodes, bad_edges, cause in cases:
        with pytest.raises(InputError, match=cause):
            simulator.run(scenario | {"roads": town.write_roads(tmp_path / "roads", bad_nodes, bad_edges)})
    for name in ("x.graphml", "x.json", "x.osm.pbf"):
        (tmp_path / name).write_text("<no roads")
        with pytest.raises(InputError, match="readable"):
            read_network(tmp_path / name)
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(InputError, match=r'pip install ".\[roads\]"'):
        read_network(tmp_path / "x.graphml")
    monkeypatch.setattr("simulator.city.roads.reading.MAX_BYTES", 5)
    with pytest.raises(InputError, match="limit of 5 bytes"):
        read_network(tmp_path / "x.json")
