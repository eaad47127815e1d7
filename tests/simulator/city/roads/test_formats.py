"""Edited OpenStreetMap files, the networks of FleetPy, GMNS and MATSim, their projections, and the cache."""

import gzip
import socket

import networkx
import numpy as np
import osmium
import pytest
from pyproj import Transformer

from simulator import InputError
from simulator.city.roads.reading import read_network
from tests import town
from tests.road_square import CORNERS, LONG_SIDES, route_km, short_way_kmh, write_graph

LONG_LINKS = [ends for side in LONG_SIDES for ends in (side, side[::-1])]
STREET = '<tag k="highway" v="residential"/>'


def project_corners(code):
    transformer = Transformer.from_crs(4326, code, always_xy=True)
    return {node: transformer.transform(*place) for node, place in CORNERS.items()}


def assert_at_the_corners(network):
    np.testing.assert_allclose(network.degrees, list(CORNERS.values()), rtol=0, atol=1e-6)


def write_files(folder, **lines_by_name):
    folder.mkdir(parents=True, exist_ok=True)
    for name, lines in lines_by_name.items():
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")
    return folder


def osm_nodes(sign=1):
    return "".join(f'<node id="{sign * node}" lon="{lon}" lat="{lat}"/>' for node, (lon, lat) in CORNERS.items())


def osm_way(number, nodes, attributes=""):
    members = "".join(f'<nd ref="{node}"/>' for node in nodes)
    return f'<way id="{number}" {attributes}>{members}{STREET}</way>'


def overpass_way(nodes):
    members = "".join(f'<nd ref="{node}" lon="{CORNERS[node][0]}" lat="{CORNERS[node][1]}"/>' for node in nodes)
    return f'<way id="1"><bounds minlat="50" minlon="10" maxlat="51" maxlon="11"/>{members}{STREET}</way>'


LONG_WAY = osm_way(1, [1, 4, 3, 2])
NEW_NODE = '<node id="-1" lon="10.007" lat="50.0"{}</node>'


@pytest.mark.parametrize("name", ["edited.osm", "export.xml", "edited.osm.gz"])
@pytest.mark.parametrize(
    ("content", "km"),
    [
        (LONG_WAY + osm_nodes(), 3),
        (osm_nodes(-1) + osm_way(-1, [-1, -4, -3, -2]), 3),
        (overpass_way([1, 4, 3, 2]), 3),
        (NEW_NODE.format(">") + osm_nodes() + LONG_WAY + osm_way(-2, [1, -1, 2]), 1),
        (NEW_NODE.format('><tag k="barrier" v="block"/>') + osm_nodes() + LONG_WAY + osm_way(-2, [1, -1, 2]), 3),
        (osm_nodes() + LONG_WAY + osm_way(2, [1, 2], "action='delete'"), 3),
        (osm_nodes() + LONG_WAY + osm_way(2, [1, 2], 'visible="false"'), 3),
        (osm_nodes() + LONG_WAY + osm_way(2, [1, 99, 2]), 3),
    ],
    ids=["ways first", "all new", "geometry", "new node", "new barrier", "deleted", "invisible", "node missing"],
)
def test_edited_and_exported_maps_are_read(tmp_path, name, content, km):
    text = f'<?xml version="1.0"?>\n<osm version="0.6">{content}</osm>'.encode()
    (tmp_path / name).write_bytes(gzip.compress(text) if name.endswith(".gz") else text)
    assert route_km(read_network(tmp_path / name)) == (km, km)


def test_a_pbf_may_have_negative_ids_and_nodes_in_any_order(tmp_path):
    ids = {1: 900, 2: -2, 3: 30, 4: 4}
    with osmium.SimpleWriter(str(tmp_path / "edited.pbf")) as writer:
        writer.add_way(osmium.osm.mutable.Way(id=1, nodes=[900, 4, 30, -2], tags={"highway": "primary"}))
        for corner, node in ids.items():
            writer.add_node(osmium.osm.mutable.Node(id=node, location=CORNERS[corner]))
    assert route_km(read_network(tmp_path / "edited.pbf")) == (3, 3)


def write_fleetpy(folder, crs="epsg:32632"):
    """Node 9 is a stop that would be a short cut from b to a."""
    places = project_corners(32632)
    nodes = [f"{node},False,{x},{y}" for node, (x, y) in places.items()] + [f"9,True,{places[1][0] + 9},{places[1][1]}"]
    edges = [f"{u},{v},1100,132," for u, v in LONG_LINKS] + ["1,2,1200,72,", "2,9,1000,9,", "9,1,9,1,"]
    base = write_files(
        folder / "base",
        nodes=["node_index,is_stop_only,pos_x,pos_y", *nodes],
        edges=["from_node,to_node,distance,travel_time,source_edge_id", *edges],
    )
    (base / "crs.info").write_text(crs)
    return base


def test_a_fleetpy_network_is_read_from_its_folder_or_from_base(tmp_path):
    base = write_fleetpy(tmp_path)
    for network in (read_network(base), read_network(tmp_path)):
        assert_at_the_corners(network)
        assert sorted(network.km) == pytest.approx([1.1] * 6 + [1.2])
        assert short_way_kmh(network) == pytest.approx((60, 0))
        assert network.left_out == {"is_stop_only": 1}


def write_gmns(folder, short_link, config="mile,mph,32632", length=0.625):
    nodes = [f"{node},{x},{y}" for node, (x, y) in project_corners(32632).items()]
    links = [f"{u}{v},{u},{v},0,{length},arterial,30,ALL" for u, v in LONG_SIDES]
    header = "link_id,from_node_id,to_node_id,directed,length,facility_type,free_speed,allowed_uses"
    write_files(
        folder,
        node=["node_id,x_coord,y_coord", *nodes],
        link=[header, *links, short_link.format(length)],
        use_group=["use_group,uses", 'Traffic,"bus, light"', 'light,"SOV, traffic"', 'active,"walk, bike"'],
    )
    if config:
        write_files(folder, config=["dataset_name,long_length,speed,crs", f"square,{config}"])
    return folder


@pytest.mark.parametrize(
    ("short_link", "km"),
    [
        ("9,1,2,TRUE,{},local,60,auto", (1, 3)),
        ("9,1,2,,{},local,60,", (1, 3)),
        ("9,1,2,false,{},motorway,60,auto;bike", (1, 1)),
        ('9,1,2,0,{},local,60,"WALK, BIKE"', (3, 3)),
        ("9,1,2,0,{},SIDEWALK,,", (3, 3)),
        ("9,1,2,0,{},pedestrian,60,taxi", (1, 1)),
        ("9,1,2,0,{},local,60,traffic", (1, 1)),
        ("9,1,2,0,{},local,60,active", (3, 3)),
    ],
)
def test_gmns_links_keep_their_directions_and_uses(tmp_path, short_link, km):
    network = read_network(write_gmns(tmp_path, short_link))
    assert_at_the_corners(network)
    assert route_km(network) == km
    assert network.km == pytest.approx(0.625 * 1.609344)
    assert sum(network.left_out.values()) == (km == (3, 3))


def test_gmns_units_come_from_the_config_and_are_checked(tmp_path):
    link = "9,1,2,0,{},local,60,auto"
    in_feet = read_network(write_gmns(tmp_path / "feet", link, "foot,km/h,EPSG:32632", length=3300))
    assert in_feet.km == pytest.approx(3300 * 0.0003048)
    assert short_way_kmh(in_feet) == pytest.approx((60, 60))
    assert read_network(write_gmns(tmp_path / "plain", link, None, length=1010), "32632").km == pytest.approx(1.01)
    for config, length, cause in [
        (",,32632", 0.625, "read as metres.*`long_length`"),
        (",,32632", 3300, "read as metres.*3.29 times"),
        ("mile,mph,32632", 3300, "read as mile"),
        ("furlong,mph,32632", 5, "'furlong', which is not a known unit"),
        ("mile,mph,", 0.625, "`roads_crs"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_network(write_gmns(tmp_path / "bad", link, config, length))
    with pytest.raises(InputError, match="`directed` is 'maybe'"):
        read_network(write_gmns(tmp_path / "bad", "9,1,2,maybe,{},local,60,auto"))


def matsim_text(short_link="", crs="EPSG:25832", code=25832, doctype=""):
    nodes = "".join(f'<node id="n{node}" x="{x}" y="{y}"/>' for node, (x, y) in project_corners(code).items())
    links = "".join(f'<link id="{u}{v}" from="n{u}" to="n{v}" length="1050" freespeed="10"/>' for u, v in LONG_LINKS)
    links += f"""<link id="s" from="n1" to="n2" length="1020" freespeed="20" {short_link}>
        <attributes><attribute name="origid" class="java.lang.String">7</attribute></attributes></link>"""
    stated = f'<attributes><attribute name="coordinateReferenceSystem" class="java.lang.String">{crs}</attribute>'
    return f"""<?xml version="1.0" encoding="UTF-8"?>{doctype}
        <network>{stated}</attributes><nodes>{nodes}</nodes><links capperiod="01:00:00">{links}</links></network>"""


def write_matsim(folder, **settings):
    path = folder / "network.xml.gz"
    path.write_bytes(gzip.compress(matsim_text(**settings).encode()))
    return path


@pytest.mark.parametrize(
    ("short_link", "left_out"),
    [
        ("", {}),
        ('modes="bus, car"', {}),
        ('modes="taxi" type="pedestrian"', {}),
        ('modes="rail,pt"', {"modes=pt,rail": 1}),
        ('modes="cargo_bike"', {"modes=cargo_bike": 1}),
        ('type="highway.footway"', {"highway=footway": 1}),
    ],
)
def test_matsim_links_are_one_way_and_need_a_mode_for_taxis(tmp_path, short_link, left_out):
    network = read_network(write_matsim(tmp_path, short_link=short_link))
    assert_at_the_corners(network)
    assert network.left_out == left_out
    assert route_km(network) == ((3, 3) if left_out else (1, 3))
    if not left_out:
        assert short_way_kmh(network) == pytest.approx((60, 0))


@pytest.mark.parametrize(("crs", "code"), [("DHDN_GK4", 31468), ("WGS84_UTM33N", 32633), ("WGS84", 4326)])
def test_matsims_own_names_for_projections_are_known(tmp_path, crs, code):
    assert_at_the_corners(read_network(write_matsim(tmp_path, crs=crs, code=code)))


def test_a_doctype_is_never_fetched(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        doctype = f'<!DOCTYPE network SYSTEM "http://127.0.0.1:{server.getsockname()[1]}/network_v2.dtd">'
        assert_at_the_corners(read_network(write_matsim(tmp_path, doctype=doctype)))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_bad_xml_names_its_cause(tmp_path, monkeypatch):
    path = tmp_path / "network.xml"
    for text, cause in [
        (matsim_text(doctype='<!DOCTYPE network [<!ENTITY a "aaaa">]>'), "declares XML entities"),
        (matsim_text()[:-30], "not readable as XML"),
        ("", "not readable as XML"),
        (matsim_text().replace('length="1020"', 'length="1,020"'), "link s has '1,020' as its `length`"),
        (matsim_text().replace('to="n2"', 'to="n9"'), "node n9, which is not among the nodes"),
        (matsim_text().replace('to="n2"', 'to=""'), "lacks one of its two nodes"),
        ("<network/>", "no roads for cars"),
        ("<population/>", "begins with <population>"),
        ("<network>" + "<a>" * 200, "limit of 100 levels"),
        ('<osm version="0.6"><node id="1" lon="east" lat="1"/></osm>', "not a readable OpenStreetMap extract"),
        (f'<osm version="0.6">{LONG_WAY}</osm>', "1 with no nodes in the file"),
    ]:
        path.write_text(text)
        with pytest.raises(InputError, match=cause):
            read_network(path)
    monkeypatch.setattr("simulator.city.roads.reading.MAX_BYTES", 5000)
    for root in ("network", "osm"):
        path.write_bytes(gzip.compress(f"<{root}>{' ' * 9000}</{root}>".encode()))
        with pytest.raises(InputError, match="unpacks to more than the limit"):
            read_network(path)


def test_roads_crs_fills_a_gap_and_never_overrules_in_silence(tmp_path):
    assert_at_the_corners(read_network(write_matsim(tmp_path, crs="Atlantis"), "EPSG:25832"))
    assert_at_the_corners(read_network(write_matsim(tmp_path), "25832"))
    for settings, roads_crs, cause in [
        ({"crs": "Atlantis"}, None, "'Atlantis', is not a known projection.*`roads_crs"),
        ({"crs": "WGS84"}, None, "'WGS84', is not a known projection"),
        ({}, "EPSG:25833", "but `roads_crs` names"),
        ({}, "EPSG:0", "not a known coordinate system"),
        ({"crs": "", "code": 4326}, "EPSG:25832", "are degrees"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_network(write_matsim(tmp_path, **settings), roads_crs)


@pytest.mark.parametrize(("crs", "code"), [("+init=epsg:32632", 32632), ("EPSG:4314", 4314), ("no such", 4326)])
def test_a_graph_is_converted_from_its_own_system(tmp_path, crs, code):
    graph = networkx.Graph(crs=crs)
    graph.add_nodes_from((node, {"x": x, "y": y}) for node, (x, y) in project_corners(code).items())
    graph.add_edges_from(LONG_SIDES)
    assert_at_the_corners(read_network(write_graph(graph, tmp_path / "roads.xml")))


def test_a_cached_network_is_used_only_for_the_same_files_projection_and_rules(tmp_path, monkeypatch):
    monkeypatch.setenv("FAREFLOW_CACHE", str(tmp_path / "cache"))
    base = write_fleetpy(tmp_path)

    def count_cached():
        return len(list((tmp_path / "cache" / "roads").iterdir()))

    assert read_network(base).left_out == read_network(base).left_out == {"is_stop_only": 1}
    assert count_cached() == 1
    monkeypatch.setattr("simulator.city.roads.cache._SOURCE_CODE", b"other rules")
    longitude = read_network(base).degrees[0, 0]
    assert count_cached() == 2
    (base / "crs.info").write_text("epsg:32633")
    assert read_network(base).degrees[0, 0] == pytest.approx(longitude + 6)
    (base / "crs.info").unlink()
    assert read_network(base, "32631").degrees[0, 0] == pytest.approx(longitude - 6)
    assert read_network(base, "32632").degrees[0, 0] == pytest.approx(longitude)


def write_street_table(folder, names, long_side, short_way):
    """Each street is listed once."""
    nodes = ["node,lon,lat", *(f"{node},{lon},{lat}" for node, (lon, lat) in CORNERS.items())]
    edges = [f"u,v,{names}", *(f"{u},{v},{long_side}" for u, v in LONG_SIDES), f"1,2,{short_way}"]
    return write_files(folder, nodes=nodes, edges=edges)


@pytest.mark.parametrize(
    ("name", "long_side", "short_way", "km"),
    [
        ("oneway", "f", "t", (1, 3)),
        ("oneway", "B", "F", (1, 3)),
        ("oneway", "B", "T", (3, 1)),
        ("oneway", "both", "FT", (1, 3)),
        ("oneway", "B", "TF", (3, 1)),
        ("is_oneway", "0", "1", (1, 3)),
        ("oneway,fclass", "B,primary", "B,footway", (3, 3)),
        ("oneway,fclass", "B,primary", "B,track_grade2", (3, 3)),
        ("oneway,length", "no,999.125", "no,998.250", (1, 1)),
        ("oneway,length", "no,1.000E+03", "no,1.000E+03", (1, 1)),
    ],
)
def test_tables_from_databases_and_map_programs(tmp_path, name, long_side, short_way, km):
    assert route_km(read_network(write_street_table(tmp_path, name, long_side, short_way))) == km


def test_speeds_may_be_in_miles_an_hour(tmp_path):
    folder = write_street_table(tmp_path, "oneway,speed_kph,speed_mph", "no,30,", "no,,50")
    assert short_way_kmh(read_network(folder)) == pytest.approx((80.47, 80.47), abs=0.01)


def test_lengths_in_feet_are_refused(tmp_path):
    edges = town.streets()[1]
    town.write_roads(tmp_path, edges=edges.assign(length_m=edges["length_m"] / 0.3048))
    with pytest.raises(InputError, match="seem to be in feet"):
        read_network(tmp_path)


@pytest.mark.parametrize(("short_link", "km"), [("1,,primary", (1, 3)), ("1,,footway", (3, 3))])
def test_gmns_falls_back_on_its_older_columns(tmp_path, short_link, km):
    nodes = ["node_id,x_coord,y_coord", *(f"{node},{lon},{lat}" for node, (lon, lat) in CORNERS.items())]
    header = "from_node_id,to_node_id,dir_flag,facility_type,link_type_name"
    links = [header, *(f"{u},{v},0,,primary" for u, v in LONG_SIDES), f"1,2,{short_link}"]
    assert route_km(read_network(write_files(tmp_path, node=nodes, link=links))) == km
