"""New York's zones: their real polygons, their approximate outlines, and their plane."""

import shutil
from contextlib import nullcontext

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from simulator import InputError
from simulator.city.cells import approximate_cells
from simulator.city.new_york import NEW_YORK, TABLE_PATH
from simulator.city.polygons import read_polygons, zone_table_from
from tests.building import day_of, world_of


def made_up_zones():
    """An L shape at each real centroid."""
    corner = np.array([(0, 0), (0.2, 0), (0.2, 0.05), (0.05, 0.05), (0.05, 0.2), (0, 0.2)])
    shapes = shapely.polygons((NEW_YORK.zones.centroid_km[1:, None] + corner) / NEW_YORK.plane.km_per_unit)
    return gpd.GeoDataFrame({"LocationID": np.arange(1, 264)}, geometry=shapes, crs="EPSG:2263").to_crs("EPSG:4326")


def check_riders_are_inside(path):
    day = day_of(world_of(zones=str(path), demand_scale=0.2))
    shapes = read_polygons(path, NEW_YORK).shapes
    assert shapely.intersects_xy(shapes[day.trips.origin_zone], day.riders.position_km).all()
    assert shapely.intersects_xy(shapes[day.trips.destination_zone], day.destination_km).all()


def test_riders_stand_inside_the_polygons_of_a_geojson(tmp_path):
    made_up_zones().to_file(tmp_path / "zones.geojson")
    check_riders_are_inside(tmp_path / "zones.geojson")


def test_riders_stand_inside_the_real_polygons(real_data):
    check_riders_are_inside(real_data / "zones" / "taxi_zones.zip")


def test_the_shipped_table_is_what_the_shapefile_gives(real_data):
    table = zone_table_from(real_data / "zones" / "taxi_zones.zip")
    pd.testing.assert_frame_equal(table, pd.read_csv(TABLE_PATH, index_col="id"), check_index_type=False, atol=1e-3)
    names = pd.read_csv(real_data / "zones" / "taxi_zone_lookup.csv", index_col="LocationID")
    assert table["borough"].tolist() == names["Borough"][:263].tolist()


def test_missing_or_unreadable_zones_are_refused(tmp_path):
    made_up_zones()[5:].to_file(tmp_path / "zones.geojson")
    (tmp_path / "zones.zip").write_text("not an archive")
    with pytest.raises(InputError, match="5 of the 263 taxi zones have no polygon"):
        read_polygons(tmp_path / "zones.geojson", NEW_YORK)
    with pytest.raises(InputError, match="not a readable shapefile"):
        read_polygons(tmp_path / "zones.zip", NEW_YORK)


def test_approximate_cells_cover_about_the_citys_area_and_leave_the_east_river_open():
    cells = approximate_cells(NEW_YORK)
    zones = NEW_YORK.zones
    assert (shapely.area(cells[1:]) > 0).all()
    assert shapely.area(cells).sum() == pytest.approx(zones.area_km2.sum(), rel=0.3)
    manhattan, brooklyn = (shapely.union_all(cells[zones.region == name]) for name in ("Manhattan", "Brooklyn"))
    assert manhattan.distance(brooklyn) > 0.2


def check_same_zones(path):
    corners = shapely.bounds(read_polygons(path, NEW_YORK).shapes[1:])[:, :2]
    np.testing.assert_allclose(corners, NEW_YORK.zones.centroid_km[1:], atol=1e-3)


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
@pytest.mark.parametrize(
    ("true", "stated", "problem"),
    [
        (3857, 3857, None),
        (2263, None, None),
        (2263, 4326, None),
        (4326, None, None),
        (32118, None, "do not lie in New York.*states no projection"),
        (3857, None, "states no projection"),
        (2263, 3857, "Pseudo-Mercator, is wrong"),
        (2263, 32118, "is wrong"),
        (4326, 2263, "is wrong"),
    ],
)
def test_polygons_must_lie_where_the_city_is(tmp_path, true, stated, problem):
    made_up_zones().to_crs(true).set_crs(stated, allow_override=True).to_file(tmp_path / "zones.shp")
    with pytest.raises(InputError, match=problem) if problem else nullcontext():
        check_same_zones(tmp_path / "zones.shp")


def test_swapped_axes_are_named(tmp_path):
    zones = made_up_zones()
    zones.set_geometry(zones.transform(lambda points: points[:, ::-1])).to_file(tmp_path / "zones.geojson")
    with pytest.raises(InputError, match="longitude and latitude are swapped"):
        read_polygons(tmp_path / "zones.geojson", NEW_YORK)


@pytest.mark.parametrize("name", ["zones.shp", "zones.geojson", "zones.gpkg", ".", "../zones.zip"])
def test_polygons_are_found_in_any_folder(tmp_path, name):
    (tmp_path / "plain" / "in").mkdir(parents=True)
    for suffix in ("shp", "geojson", "gpkg"):
        made_up_zones().to_file(tmp_path / "plain" / "in" / f"zones.{suffix}")
    shutil.make_archive(tmp_path / "plain" / "zones", "zip", tmp_path / "plain", "in")
    check_same_zones((tmp_path / "plain").rename(tmp_path / "new! #1 [a]") / "in" / name)


@pytest.mark.parametrize(("separator", "encoding", "crs"), [(",", "utf-8", 4326), (";", "utf-16", 2263)])
def test_polygons_are_read_from_a_column_of_wkt(tmp_path, separator, encoding, crs):
    table = made_up_zones().to_crs(crs).to_wkt(rounding_precision=-1).rename(columns={"geometry": "the_geom"})
    table.to_csv(tmp_path / "zones.csv", sep=separator, encoding=encoding)
    check_same_zones(tmp_path / "zones.csv")
    table.loc[4, "the_geom"] = table.loc[4, "the_geom"][:50]
    table.to_csv(tmp_path / "zones.csv")
    with pytest.raises(InputError, match="row 6: the polygon is cut off"):
        read_polygons(tmp_path / "zones.csv", NEW_YORK)


@pytest.mark.parametrize("spread_km", [0, 25, 900])
def test_many_points_get_the_degrees_that_each_would_alone(spread_km):
    points_km = np.random.default_rng(0).uniform(-spread_km, spread_km, (60_000, 2)) + np.array([305, 60])
    to_degrees = NEW_YORK.plane.to_degrees
    assert to_degrees(points_km)[::60] == pytest.approx(to_degrees(points_km[::60]), abs=2e-8, rel=0)
