"""Polygons that would lose or crowd trips are named, and fitting ones are not."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from tests import town
from tests.simulator.demand.records import mapped

TRIPS = town.trips(300)


@pytest.fixture
def districts(tmp_path):
    return gpd.read_file(town.write_districts(tmp_path / "districts.geojson"))


def warning_with(folder, zones, table=TRIPS, suffix="gpkg"):
    path = folder / f"zones.{suffix}"
    if suffix == "csv":
        zones.to_csv(path, index=False)
    else:
        zones.to_file(path)
    city = {"time_zone": "Europe/Amsterdam", "zones": str(path), "zone_id": "Wijk"}
    return mapped.warning(town.scenario(folder, table, city=city)) or ""


def with_feature(zones, name, shape):
    extra = gpd.GeoDataFrame({"Wijk": [name], "oever": ["none"]}, geometry=[shape], crs=zones.crs)
    return pd.concat([zones, extra], ignore_index=True)


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "csv"])
@pytest.mark.parametrize("shape", [None, shapely.Polygon()])
def test_a_zone_with_no_polygon_is_named(tmp_path, districts, suffix, shape):
    said = warning_with(tmp_path, with_feature(districts, "haven", shape), suffix=suffix)
    assert "no polygon were left out, so their trips are dropped: haven." in said


def test_a_polygon_with_no_id_is_counted(tmp_path, districts):
    districts.loc[0, "Wijk"] = None
    assert "no id were left out (1 of 6)" in warning_with(tmp_path, districts)


@pytest.mark.parametrize(("name", "shape"), [("noord", None), ("town hall", shapely.Point(5.11, 52.08))])
def test_a_spare_row_or_a_label_is_no_loss(tmp_path, districts, name, shape):
    assert warning_with(tmp_path, with_feature(districts, name, shape)) == ""


def test_a_collection_in_a_table_is_a_zone(tmp_path, districts):
    districts.loc[0, "geometry"] = shapely.GeometryCollection([districts.geometry[0], shapely.Point(5.11, 52.08)])
    assert warning_with(tmp_path, districts, suffix="csv") == ""


def test_an_outline_of_the_whole_town_is_named_if_it_takes_the_trips(tmp_path, districts):
    assert "lie inside others (0)" in warning_with(tmp_path, with_feature(districts, "0", districts.union_all()))
    assert warning_with(tmp_path, with_feature(districts, "zz", districts.union_all())) == ""


def test_centres_of_areas_are_noticed_in_smaller_polygons(tmp_path, districts):
    table = TRIPS.copy()
    centres = {name: shape.centroid for name, shape in zip(districts["Wijk"], districts.geometry, strict=True)}
    for end in ("van", "naar"):
        table[f"{end}_lon"] = [centres[name].x + 1e-4 for name in table[f"{end}_wijk"]]
        table[f"{end}_lat"] = [centres[name].y + 1e-4 for name in table[f"{end}_wijk"]]
    east, north = np.divmod(np.arange(96), 8)
    west = town.WEST + town.STEP_LON * east
    south = town.SOUTH + town.STEP_LAT * north
    boxes = shapely.box(west, south, west + town.STEP_LON, south + town.STEP_LAT)
    blocks = gpd.GeoDataFrame({"Wijk": range(96)}, geometry=boxes, crs=4326)
    assert "centres of areas. They fall in only 6 of the 45 zones" in warning_with(tmp_path, blocks, table)
    assert "centres" not in warning_with(tmp_path, districts, table)
    assert warning_with(tmp_path, blocks) == ""
