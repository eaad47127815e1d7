"""Invented trips, and files that hold them."""

import pandas as pd

from simulator.demand.records import ReadOptions, read_trips

ORDINARY_TRIP = {
    "tpep_pickup_datetime": "2019-10-13 08:00:00",
    "tpep_dropoff_datetime": "2019-10-13 08:10:00",
    "trip_distance": 2.5,
    "PULocationID": 161,
    "DOLocationID": 7,
    "fare_amount": 21.5,
    "total_amount": 28.56,
}
TIMES = ["tpep_pickup_datetime", "tpep_dropoff_datetime"]


def trips(*changes):
    """One yellow trip for each dict of changes to the ordinary one."""
    return pd.DataFrame([ORDINARY_TRIP | change for change in changes or [{}]])


def timed(pickup, dropoff):
    return dict(zip(TIMES, (pickup, dropoff), strict=True))


def save(frame, path):
    if path.suffix == ".parquet":
        frame.to_parquet(path)
    else:
        frame.to_csv(path, index=False)
    return path


def read(path, between=None, **options):
    return read_trips([path], ReadOptions(**options), between=between)
