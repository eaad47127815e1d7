"""Which roads a taxi may drive, in which direction and how fast. Every format must give the same answer."""

import networkx
import pandas as pd
import pytest

from simulator import InputError
from simulator.city.roads.reading import read_network
from tests.road_square import (
    CORNERS,
    FORMATS,
    LONG_SIDES,
    route_km,
    short_way_kmh,
    there_and_back,
    write_graph,
    write_square,
)

OPEN = (1, 1)
CLOSED = (3, 3)
ONLY_THERE = (1, 3)
ONLY_BACK = (3, 1)

WAYS = [
    ("", OPEN),
    ("highway=service", OPEN),
    ("highway=service service=driveway", OPEN),
    ("highway=service service=emergency_access", CLOSED),
    ("highway=footway", CLOSED),
    ("highway=footway access=permissive", CLOSED),
    ("highway=steps motorcar=yes", CLOSED),
    ("highway=pedestrian taxi=yes", OPEN),
    ("highway=pedestrian motor_vehicle=destination", CLOSED),
    ("highway=busway", CLOSED),
    ("highway=busway psv=designated", OPEN),
    ("highway=track", CLOSED),
    ("highway=track access=yes", OPEN),
    ("highway=construction access=yes", CLOSED),
    ("construction=primary", CLOSED),
    ("construction=minor", OPEN),
    ("area=yes", CLOSED),
    ("impassable=yes", CLOSED),
    ("smoothness=impassable", CLOSED),
    ("maxheight=1.8", CLOSED),
    ("maxheight=6'2\"", CLOSED),
    ("maxheight=7'0\" maxwidth=2.2", OPEN),
    ("access=private", CLOSED),
    ("access=destination", OPEN),
    ("access=agricultural;forestry", CLOSED),
    ("access=agricultural,forestry", CLOSED),
    ("highway=footway;steps", CLOSED),
    ("maxheight=1,8", CLOSED),
    ("access=delivery;taxi", OPEN),
    ("access=psv", OPEN),
    ("access=no motorcar=yes", OPEN),
    ("motor_vehicle=no taxi=yes", OPEN),
    ("psv=yes taxi=no", CLOSED),
    ("motor_vehicle:backward=no", ONLY_THERE),
    ("vehicle:forward=no", ONLY_BACK),
    ("vehicle:forward=no taxi=yes", OPEN),
    ("oneway=yes", ONLY_THERE),
    ("oneway=-1", ONLY_BACK),
    ("oneway=reversible", CLOSED),
    ("oneway=alternating", OPEN),
    ("oneway=yes oneway:taxi=no", OPEN),
    ("oneway=-1 oneway:psv=no", OPEN),
    ("oneway=yes oneway:bus=no", ONLY_THERE),
    ("oneway=no oneway:motor_vehicle=yes", ONLY_THERE),
    ("junction=roundabout", ONLY_THERE),
    ("junction=roundabout oneway=no", OPEN),
    ("highway=motorway", ONLY_THERE),
    ("highway=motorway_link", OPEN),
]
BARRIERS = [
    ("barrier=bollard", CLOSED),
    ("barrier=bollard bollard=rising", OPEN),
    ("barrier=bus_trap taxi=yes", OPEN),
    ("barrier=gate", OPEN),
    ("barrier=gate access=private", CLOSED),
    ("barrier=toll_booth", OPEN),
    ("barrier=kerb", CLOSED),
    ("barrier=kerb kerb=lowered", OPEN),
    ("barrier=height_restrictor maxheight=1.9", CLOSED),
    ("highway=traffic_signals", OPEN),
]


def parse_tags(text):
    return dict(pair.split("=") for pair in text.split())


def read_square(tmp_path_factory, kind, way_tags, node_tags=None):
    folder = tmp_path_factory.mktemp("square")
    return read_network(write_square(folder, kind, {"highway": "residential"} | way_tags, node_tags))


@pytest.mark.parametrize("kind", FORMATS)
def test_tags_open_and_close_the_same_roads_in_every_format(tmp_path_factory, kind):
    found = [(tags, route_km(read_square(tmp_path_factory, kind, parse_tags(tags)))) for tags, _ in WAYS]
    assert found == WAYS


@pytest.mark.parametrize("kind", FORMATS)
def test_barriers_stop_taxis_in_every_format(tmp_path_factory, kind):
    found = [(tags, route_km(read_square(tmp_path_factory, kind, {}, parse_tags(tags)))) for tags, _ in BARRIERS]
    assert found == BARRIERS


def test_what_is_left_out_is_counted_by_its_tag(tmp_path_factory):
    assert read_square(tmp_path_factory, "osm", {"access": "private"}).left_out == {"access=private": 1}
    assert read_square(tmp_path_factory, "json", {"access": "private"}).left_out == {"access=private": 2}
    assert read_square(tmp_path_factory, "csv", {}, {"barrier": "block"}).left_out == {"barrier=block": 1}
    on_a_footway = read_square(tmp_path_factory, "csv", {"highway": "footway"}, {"barrier": "block"})
    assert on_a_footway.left_out == {"highway=footway": 2}


def test_an_unknown_class_is_closed_only_in_a_raw_map(tmp_path_factory):
    assert route_km(read_square(tmp_path_factory, "osm", {"highway": "arterial"})) == CLOSED
    assert route_km(read_square(tmp_path_factory, "csv", {"highway": "arterial"})) == OPEN


@pytest.mark.parametrize(
    ("tags", "kmh"),
    [
        ({"maxspeed": "50"}, (50, 50)),
        ({"maxspeed": "25 mph"}, (40.23, 40.23)),
        ({"maxspeed": "10 knots"}, (18.52, 18.52)),
        ({"maxspeed": "40;60"}, (50, 50)),
        ({"maxspeed": "none"}, (130, 130)),
        ({"maxspeed": "walk"}, (7, 7)),
        ({"maxspeed": "IT:urban"}, (50, 50)),
        ({"maxspeed": "RU:urban"}, (60, 60)),
        ({"maxspeed": "DE:zone:20"}, (20, 20)),
        ({"maxspeed": "GB:nsl_single"}, (96.56, 96.56)),
        ({"maxspeed:type": "FR:rural"}, (80, 80)),
        ({"maxspeed": "50", "maxspeed:backward": "70"}, (50, 70)),
        ({"maxspeed": "signals"}, (30, 30)),  # the median of its class
        ({"highway": "motorway", "oneway": "no"}, (90 / 0.8, 90 / 0.8)),
        ({"highway": "service", "service": "alley"}, (7.5 / 0.8, 7.5 / 0.8)),
    ],
)
@pytest.mark.parametrize("kind", ["osm", "graphml"])
def test_speeds_come_from_limits_and_classes(tmp_path_factory, kind, tags, kmh):
    assert short_way_kmh(read_square(tmp_path_factory, kind, tags)) == pytest.approx(kmh, rel=1e-3)


@pytest.mark.parametrize(("duration", "kmh"), [("", 5 / 0.8), ("00:03", 20), ("6", 10), ("PT2M", 30)])
def test_a_ferry_takes_its_duration_and_has_no_stop_on_the_water(tmp_path, duration, kmh):
    network = read_network(write_square(tmp_path, "osm", {"route": "ferry", "duration": duration}))
    assert len(network.degrees) == 4
    assert short_way_kmh(network) == pytest.approx((kmh, kmh), rel=0.01)


def test_a_passenger_ferry_and_a_hiking_route_are_not_driven(tmp_path_factory):
    for tags in ({"route": "ferry", "motor_vehicle": "no"}, {"route": "hiking"}):
        assert route_km(read_network(write_square(tmp_path_factory.mktemp("route"), "osm", tags))) == CLOSED


def directed_square(*short_edges):
    """As OSMnx builds it: an edge for each direction."""
    graph = networkx.MultiDiGraph()
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in CORNERS.items())
    street = {"highway": "residential", "maxspeed": "30", "oneway": False}
    graph.add_edges_from((*ends, street) for side in LONG_SIDES for ends in (side, side[::-1]))
    graph.add_edges_from((u, v, {"highway": "residential"} | data) for u, v, data in short_edges)
    return graph


def write_tables(folder, graph):
    pd.DataFrame([{"osmid": node} | data for node, data in graph.nodes(data=True)]).to_csv(folder / "nodes.csv")
    networkx.to_pandas_edgelist(graph, "u", "v").to_csv(folder / "edges.csv")
    return folder


@pytest.mark.parametrize(
    ("merged", "expected"),
    [
        ({"highway": ["residential", "steps"]}, CLOSED),
        ({"highway": ["residential", "service"]}, OPEN),
        ({"access": ["yes", "private"]}, CLOSED),
        ({"access": ["destination", "permissive"]}, OPEN),
    ],
)
def test_a_merged_edge_is_closed_if_any_part_is(tmp_path, merged, expected):
    graph = directed_square((1, 2, merged), (2, 1, merged))
    assert route_km(read_network(write_graph(graph, tmp_path / "lists.json"))) == expected
    assert route_km(read_network(write_tables(tmp_path, graph))) == expected  # the lists are text here


@pytest.mark.parametrize(
    ("short_edges", "expected"),
    [
        ([(1, 2, {"oneway": True})], ONLY_THERE),
        ([(1, 2, {})], ONLY_THERE),
        ([(1, 2, {"oneway": False})], ONLY_THERE),  # its owner took the other direction out
        ([(1, 2, {"oneway": True, "oneway:taxi": "no"})], OPEN),
        ([(2, 1, {"oneway": "-1", "osmid": 7})], ONLY_BACK),  # OSMnx has turned it already
        ([(u, v, {"vehicle:forward": "no", "reversed": u > v}) for u, v in ((1, 2), (2, 1))], ONLY_BACK),
        ([(u, v, {"oneway": True, "from": 2, "to": 1}) for u, v in ((1, 2), (2, 1))], ONLY_BACK),
    ],
)
def test_a_directed_graph_keeps_its_directions(tmp_path, short_edges, expected):
    assert route_km(read_network(write_graph(directed_square(*short_edges), tmp_path / "g.json"))) == expected


def test_a_directed_graph_that_lists_each_street_once_gains_the_other_direction(tmp_path):
    graph = directed_square((1, 2, {"oneway": "yes"}))
    graph.remove_edges_from(side[::-1] for side in LONG_SIDES)
    del graph.edges[4, 3, 0]["oneway"]
    network = read_network(write_graph(graph, tmp_path / "g.json"))
    assert route_km(network) == ONLY_THERE
    assert len(network.head) == 7


@pytest.mark.parametrize("lists_long_street_once", [False, True])
@pytest.mark.parametrize("lengths", [({}, {}), ({"length": 1004}, {"length": 1010})])
def test_each_direction_keeps_its_time(tmp_path, lengths, lists_long_street_once):
    slow = {"oneway": False, "travel_time": 300} | lengths[0]
    fast = {"oneway": False, "travel_time": 60} | lengths[1]
    graph = directed_square((1, 2, slow), (2, 1, fast))
    if lists_long_street_once:
        graph.remove_edges_from(side[::-1] for side in LONG_SIDES)
    network = read_network(write_tables(tmp_path, graph))
    there, back = there_and_back(network, network.cost)
    assert there / back == pytest.approx(5)


def test_an_opposite_footway_does_not_make_a_street_one_way(tmp_path):
    graph = directed_square((1, 2, {"oneway": False}), (2, 1, {"oneway": False, "highway": "footway"}))
    assert route_km(read_network(write_tables(tmp_path, graph))) == OPEN


def test_a_network_for_walking_is_refused_with_the_reason(tmp_path):
    graph = directed_square()
    networkx.set_edge_attributes(graph, "footway", "highway")
    with pytest.raises(InputError, match=r"no roads for cars.*6 with highway=footway"):
        read_network(write_graph(graph, tmp_path / "walk.graphml"))
