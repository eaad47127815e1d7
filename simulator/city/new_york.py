"""New York, the default city, with the 263 taxi zones of its Taxi and Limousine Commission (TLC)."""

import csv
from pathlib import Path

import numpy as np

from simulator.city.city import City
from simulator.city.plane import Plane
from simulator.city.zones import ZoneTable

TABLE_PATH = Path(__file__).with_name("zones.csv")
KM_PER_SURVEY_FOOT = 1.2 / 3937
STATE_PLANE = Plane(projection="EPSG:2263", km_per_unit=KM_PER_SURVEY_FOOT)  # the projection of TLC's shapefile


def _read_taxi_zones() -> ZoneTable:
    with TABLE_PATH.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    centroids_km = [(float(row["x_km"]), float(row["y_km"])) for row in rows]
    # Row 0 of each array stands for no zone.
    return ZoneTable(
        name=np.array(["", *(row["name"] for row in rows)]),
        region=np.array(["", *(row["borough"] for row in rows)]),
        centroid_km=np.array([(0.0, 0.0), *centroids_km]),
        area_km2=np.array([0.0, *(float(row["area_km2"]) for row in rows)]),
    )


NEW_YORK = City(
    name="New York",
    zones=_read_taxi_zones(),
    plane=STATE_PLANE,
    time_zone="America/New_York",
    publisher="TLC",
    landmass_of_region={"Brooklyn": "Long Island", "Queens": "Long Island"},
    mislabelled_as={57: 56, 104: 103, 105: 103},
)
