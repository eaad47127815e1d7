"""Polygon files as users have them: with several layers, in other datums, and with ids of their own."""

import json
import os
import shutil
import socketserver
import subprocess
import sys
import threading
import zipfile

import geopandas as gpd
import numpy as np
import pytest
import shapely

import simulator
from simulator import InputError
from simulator.city import shape_layers
from simulator.city.new_york import NEW_YORK
from simulator.city.own_zones import file_outlines
from simulator.city.polygons import read_polygons
from tests import town
from tests.simulator.city.test_polygons import made_up_zones


def squares(ids, west=7.0, south=51.0, crs=4326):
    """A row of zones, each a hundredth of a degree wide."""
    boxes = [shapely.box(west + at / 100, south, west + (at + 1) / 100, south + 0.01) for at in range(len(ids))]
    return gpd.GeoDataFrame({"zone_id": ids}, geometry=boxes, crs=crs)


def read(path, layer=None, id_key=None):
    return file_outlines(path, id_key, None, None, layer)


def write_layers(folder, form, layers):
    """The path of these named layers, as one file with several, or as several files in a folder or an archive."""
    container, _, suffix = form.partition(" of ")
    files = folder / "download" / "data"
    files.mkdir(parents=True)
    for name, frame in layers.items():
        if suffix:
            frame.to_file(files / f"{name}.{suffix}")
        else:
            frame.to_file(folder / f"city.{container}", layer=name)
    if container == "zip":
        shutil.make_archive(folder / "city", "zip", folder / "download")
    return files if container == "folder" else folder / f"city.{container}"


FORMS = ["gpkg", "zip of shp", "folder of shp", "zip of geojson", "folder of gpkg"]


@pytest.mark.parametrize("form", FORMS)
def test_several_layers_are_listed_and_one_is_chosen(tmp_path, form):
    path = write_layers(tmp_path, form, {"boroughs": squares([1]), "wards": squares([11, 12])})
    with pytest.raises(InputError, match=r"2 layers of polygons: 'boroughs', 'wards'\. Choose one with `city\.layer`"):
        read(path)
    assert [read(path, name).ids for name in ("boroughs", "wards", "Wards.shp")] == [(1,), (11, 12), (11, 12)]
    with pytest.raises(InputError, match=r"no layer 'ward'\. Did you mean `wards`"):
        read(path, "ward")


@pytest.mark.parametrize("form", FORMS)
def test_layers_without_polygons_need_no_choice(tmp_path, form):
    zones = squares([11, 12])
    points = zones.set_geometry(zones.representative_point())
    path = write_layers(tmp_path, form, {"a": points, "b": zones.set_geometry(zones.boundary), "wards": zones})
    assert read(path).ids == (11, 12)
    with pytest.raises(InputError, match="the layer 'a' holds no polygons"):
        read(path, "a")


def test_a_layer_of_mixed_shapes_counts_if_it_has_polygons(tmp_path):
    mixed = squares([1, 2]).set_geometry([shapely.Point(7, 51), shapely.box(7, 51, 7.1, 51.1)], crs=4326)
    no_polygons = mixed.set_geometry([shapely.Point(7, 51), shapely.LineString([(7, 51), (8, 51)])], crs=4326)
    assert read(write_layers(tmp_path, "gpkg", {"sketch": no_polygons, "zones": mixed})).ids == (2,)


def test_shapefiles_of_one_name_are_told_apart_by_their_folders(tmp_path):
    for year in (2010, 2020):
        (tmp_path / "all" / str(year)).mkdir(parents=True)
        squares([year]).to_file(tmp_path / "all" / str(year) / "wards.shp")
    (tmp_path / "all" / "2010" / "._wards.shp").write_bytes(b"macOS")
    shutil.make_archive(tmp_path / "all", "zip", tmp_path / "all")
    with pytest.raises(InputError, match=r"2 layers of polygons: '2010/wards\.shp', '2020/wards\.shp'"):
        read(tmp_path / "all.zip")
    assert read(tmp_path / "all.zip", "2020/wards.shp").ids == (2020,)
    assert read(tmp_path / "all" / "2010" / "wards.shp").ids == (2010,)


def test_a_scenario_chooses_its_layer(tmp_path):
    districts = gpd.read_file(town.write_districts(tmp_path / "wijken.geojson"))
    path = write_layers(tmp_path, "gpkg", {"banks": districts.dissolve("oever"), "districts": districts})
    scenario = town.scenario(tmp_path, city={"zones": str(path), "zone_id": "wijk", "layer": "districts"})
    assert set(simulator.run(scenario, "meter").requests["origin_zone"]) == set(town.DISTRICTS)
    with pytest.raises(InputError, match=r"`layer` names a layer .* needs `zones`"):
        simulator.load_scenario(scenario | {"city": {"layer": "districts"}})


def test_new_yorks_zones_are_not_taken_from_a_first_layer(tmp_path):
    path = write_layers(tmp_path, "gpkg", {"old": made_up_zones(), "new": made_up_zones()})
    with pytest.raises(InputError, match=r"'old', 'new'\. Save the zones' layer as a file of its own"):
        read_polygons(path, NEW_YORK)


def test_the_limits_on_layers_and_on_an_archives_content(tmp_path, monkeypatch):
    monkeypatch.setattr(shape_layers, "MAX_LAYERS", 1)
    with pytest.raises(InputError, match="2 layers, past the limit of 1"):
        read(write_layers(tmp_path, "zip of shp", {"a": squares([1]), "b": squares([2])}), "a")
    monkeypatch.setattr(shape_layers, "MAX_BYTES", 10_000)
    for name in ("zones.geojson", "doc.kml"):
        with zipfile.ZipFile(tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr(name, " " * 20_000)
        with pytest.raises(InputError, match="larger than the limit"):
            read(tmp_path / "bomb.zip")


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_the_tokyo_datum_is_converted(tmp_path, suffix, caplog):
    """Japan's survey moved its origin from 139°44'40.5020" E, 35°39'17.5148" N to the place below."""
    west = 139 + 44 / 60 + 40.5020 / 3600
    south = 35 + 39 / 60 + 17.5148 / 3600
    squares([1], west, south, crs=4301).to_file(tmp_path / f"zones.{suffix}")
    corner = read(tmp_path / f"zones.{suffix}").shapes[0].bounds[:2]
    assert corner == pytest.approx((139 + 44 / 60 + 28.8759 / 3600, 35 + 39 / 60 + 29.1572 / 3600), abs=1e-4)
    assert "datum" not in caplog.text


def test_another_prime_meridian_and_unit_are_converted(tmp_path):
    """In grads from Paris, whose meridian is 2.3372 degrees east of Greenwich."""
    squares([1], 0.0, 54.3, crs=4807).to_file(tmp_path / "zones.gpkg")
    assert read(tmp_path / "zones.gpkg").shapes[0].bounds[:2] == pytest.approx((2.3372, 0.9 * 54.3), abs=1e-3)


@pytest.mark.parametrize(("crs", "warns"), [("+proj=longlat +ellps=bessel", True), (4258, False), (4326, False)])
def test_only_an_old_datum_with_no_known_shift_gets_a_warning(tmp_path, caplog, crs, warns):
    squares([1], crs=crs).to_file(tmp_path / "zones.gpkg")
    assert read(tmp_path / "zones.gpkg").shapes[0].bounds[:2] == pytest.approx((7, 51), abs=1e-9)
    assert ("may lie hundreds of metres off" in caplog.text) == warns


def test_swapped_axes_are_named_in_any_datum(tmp_path):
    squares([1], 35.6, 139.7, crs=4301).to_file(tmp_path / "zones.gpkg")
    with pytest.raises(InputError, match="longitude and latitude are swapped"):
        read(tmp_path / "zones.gpkg")


CONVERSIONS = """
import numpy, pathlib, pyproj
from simulator.city.new_york import NEW_YORK
from simulator.city.own_zones import file_outlines
from simulator.city.polygons import read_polygons

file_outlines(pathlib.Path("london.gpkg"), None, None, None)
read_polygons(pathlib.Path("new_york.gpkg"), NEW_YORK)
NEW_YORK.plane.to_degrees(NEW_YORK.plane.from_degrees(numpy.array([-74.0]), numpy.array([40.7])))
assert pyproj.network.is_network_enabled()
"""


def test_proj_downloads_no_grid_even_if_it_is_allowed_to(tmp_path):
    squares([1], -0.1, 51.5, crs=4277).to_file(tmp_path / "london.gpkg")
    made_up_zones().to_file(tmp_path / "new_york.gpkg")
    connections = []
    with socketserver.TCPServer(("127.0.0.1", 0), lambda *connection: connections.append(connection)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        settings = {
            "PROJ_NETWORK": "ON",
            "PROJ_NETWORK_ENDPOINT": f"http://127.0.0.1:{server.server_address[1]}",
            "PROJ_USER_WRITABLE_DIRECTORY": str(tmp_path),
            "no_proxy": "127.0.0.1",
        }
        process = subprocess.run(
            [sys.executable, "-c", CONVERSIONS], cwd=tmp_path, env=os.environ | settings, capture_output=True, text=True
        )
        server.shutdown()
    assert (connections, process.returncode) == ([], 0), process.stderr


def write_features(path, ids, properties=None):
    shapes = squares(ids).geometry
    features = [
        {"type": "Feature", "id": each, "properties": own, "geometry": shapely.geometry.mapping(shape)}
        for each, own, shape in zip(ids, properties or [None] * len(ids), shapes, strict=True)
    ]
    if path.suffix == ".geojsonl":
        path.write_text("\n".join(map(json.dumps, features)))
    else:
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8-sig")
    return path


@pytest.mark.parametrize("name", ["zones.geojson", "zones.geojsonl"])
@pytest.mark.parametrize(
    ("ids", "expected", "widths"),
    [
        ([12, 0], (0, 12), [1, 1]),
        (["west", "east"], ("east", "west"), [1, 1]),
        ([5, 5, 6], (5, 6), [2, 1]),
        ([7, "x"], ("7", "x"), [1, 1]),
    ],
)
def test_geojsons_own_ids_name_the_zones(tmp_path, name, ids, expected, widths):
    for id_key in (None, "id"):
        outlines = read(write_features(tmp_path / name, ids), id_key=id_key)
        assert outlines.ids == expected
        assert shapely.area(outlines.shapes) * 1e4 == pytest.approx(widths)


@pytest.mark.parametrize("ids", [[0, 1], ["0", "1"]])
@pytest.mark.parametrize("name", ["id", "ID", "area_numbe"])
def test_a_property_comes_before_the_features_own_id(tmp_path, ids, name):
    assert read(write_features(tmp_path / "zones.geojson", ids, [{name: 31}, {name: 32}])).ids == (31, 32)


@pytest.mark.filterwarnings("ignore:Non closed ring")
def test_a_ring_that_is_not_closed_is_refused(tmp_path):
    ring = [[7, 51], [7.1, 51], [7.1, 51.1], [7, 51.1]]
    (tmp_path / "zones.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    with pytest.raises(InputError, match=r"not a readable .* closed"):
        read(tmp_path / "zones.geojson")


def test_row_numbers_are_not_taken_for_ids(tmp_path):
    for name in ("zones.geojson", "zones.gpkg", "zones.shp"):
        squares([5, 6]).rename(columns={"zone_id": "code"}).to_file(tmp_path / name)
        with pytest.raises(InputError, match="does not say which property is the id"):
            read(tmp_path / name)


def test_a_geopackages_primary_key_names_the_zones(tmp_path):
    squares([5, 9]).rename(columns={"zone_id": "id"}).to_file(tmp_path / "zones.gpkg", FID="id")
    assert read(tmp_path / "zones.gpkg").ids == (5, 9)


def test_new_yorks_zones_may_have_only_geojsons_own_ids(tmp_path):
    zones = made_up_zones().set_index("LocationID")[::-1]
    (tmp_path / "zones.geojson").write_text(zones.to_json())
    corners = shapely.bounds(read_polygons(tmp_path / "zones.geojson", NEW_YORK).shapes[1:])[:, :2]
    np.testing.assert_allclose(corners, NEW_YORK.zones.centroid_km[1:], atol=1e-3)


# On its central meridian, 9 degrees east, UTM zone 32 is 500 km east. It is 0 km north at the equator.
UTM_SQUARE = shapely.box(500_000, 0, 501_000, 1000)


@pytest.mark.parametrize(
    "text",
    [
        f"SRID=32632;{UTM_SQUARE.wkt}",
        f"srid=32632; {shapely.MultiPolygon([UTM_SQUARE]).wkt}",
        shapely.to_wkb(shapely.set_srid(UTM_SQUARE, 32632), hex=True, include_srid=True),
        shapely.to_wkb(shapely.set_srid(UTM_SQUARE, 32632), hex=True, include_srid=True, byte_order=0).lower(),
        f"SRID=0;{shapely.box(9, 0, 9.1, 0.1).wkt}",
    ],
    ids=["ewkt", "loose", "ewkb", "big-endian", "unknown"],
)
@pytest.mark.parametrize("table", ['id,geom\n1,"{}"', 'id;geom\n1;"{}"', "id;geom\n1;{}", "geom\tid\n{}\t1"])
def test_an_srid_states_the_projection(tmp_path, text, table):
    (tmp_path / "zones.csv").write_text(table.format(text))
    assert read(tmp_path / "zones.csv").shapes[0].bounds[:2] == pytest.approx((9, 0), abs=1e-9)


@pytest.mark.parametrize(
    ("srids", "layer", "cause"),
    [
        ((32632, 32633), None, "some polygons have SRID 32632, and others 32633"),
        ((999999,), None, "SRID 999999 is no EPSG or ESRI code"),
        ((4326,), None, "not degrees"),
        ((32632,), "zones", "a table has no layers"),
    ],
)
def test_a_table_that_cannot_be_placed_is_refused(tmp_path, srids, layer, cause):
    rows = [f'{srid},"SRID={srid};{UTM_SQUARE.wkt}"\n' for srid in srids]
    (tmp_path / "zones.csv").write_text("id,geom\n" + "".join(rows))
    with pytest.raises(InputError, match=cause):
        read(tmp_path / "zones.csv", layer)
