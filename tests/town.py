"""A made-up town near Utrecht: a river with one bridge, six districts, a street grid and a table of trips."""

import json

import numpy as np
import pandas as pd

WEST, SOUTH, STEP_LON, STEP_LAT = 5.10, 52.07, 0.003, 0.002  # streets are about 200 m apart
WIDTH = 13
HEIGHT = 9
DISTRICTS = ("noord-west", "noord", "noord-oost", "07", "zuid", "zuid-oost")
DATE = "2024-05-14"
COLUMNS = {
    "requested_at": "begin",
    "dropped_off_at": "einde",
    "fare": "prijs",
    "distance_km": "afstand_km",
    "origin_lon": "van_lon",
    "origin_lat": "van_lat",
    "destination_lon": "naar_lon",
    "destination_lat": "naar_lat",
}


def trips(count=400, date=DATE, seed=0):
    rng = np.random.default_rng(seed)
    starts = pd.Timestamp(date) + pd.to_timedelta(np.sort(rng.integers(8 * 3600, 10 * 3600, count)), "s")
    east = rng.uniform(0.01, WIDTH - 1.01, (2, count))
    north = rng.uniform(0.01, HEIGHT - 1.01, (2, count))
    km = (0.3 + 0.21 * (np.abs(np.diff(east, axis=0)) + np.abs(np.diff(north, axis=0))))[0].round(2)
    district = np.array(DISTRICTS)[(east // 4).astype(int) + 3 * (north < 4)]
    table = {"begin": starts, "einde": starts + pd.to_timedelta((60 + 150 * km).round(), "s"), "afstand_km": km}
    for at, end in enumerate(("van", "naar")):
        table |= {f"{end}_lon": WEST + STEP_LON * east[at], f"{end}_lat": SOUTH + STEP_LAT * north[at]}
        table[f"{end}_wijk"] = district[at]
    return pd.DataFrame(table | {"prijs": (4 + 3 * km).round(2)})


def write_districts(path, shift_degrees=0.0):
    def feature(number, name):
        west = WEST + shift_degrees + 4 * STEP_LON * (number % 3)
        south = SOUTH + 4 * STEP_LAT * (number < 3)
        ring = [
            (west + 4 * STEP_LON * x, south + 4 * STEP_LAT * y) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))
        ]
        properties = {"Wijk": name, "oever": "north bank" if number < 3 else "south bank"}
        return {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    path.write_text(json.dumps({"type": "FeatureCollection", "features": list(map(feature, range(6), DISTRICTS))}))
    return str(path)


def streets():
    """The river runs between rows 3 and 4, with a bridge at its west end. Row 6 is one-way, eastward."""
    east, north = np.divmod(np.arange(WIDTH * HEIGHT), HEIGHT)
    nodes = pd.DataFrame(
        {"node": 100 + np.arange(len(east)), "lon": WEST + STEP_LON * east, "lat": SOUTH + STEP_LAT * north}
    )
    rows = []
    for node, x, y in zip(nodes["node"], east, north, strict=True):
        if x + 1 < WIDTH:
            rows += [(node, node + HEIGHT, 210.0)] + [(node + HEIGHT, node, 210.0)] * int(y != 6)
        if y + 1 < HEIGHT and (y != 3 or x == 0):
            rows += [(node, node + 1, 225.0), (node + 1, node, 225.0)]
    return nodes, pd.DataFrame(rows, columns=["u", "v", "length_m"])


def write_roads(folder, nodes=None, edges=None):
    folder.mkdir(exist_ok=True)
    for name, given, usual in zip(("nodes", "edges"), (nodes, edges), streets(), strict=True):
        (usual if given is None else given).to_csv(folder / f"{name}.csv", index=False)
    return str(folder)


def scenario(folder, table=None, **settings):
    (trips() if table is None else table).to_csv(folder / "ritten.csv", index=False)
    where = {"city": {"time_zone": "Europe/Amsterdam", "currency": "EUR"}, "columns": COLUMNS}
    when = {"date": DATE, "start": "08:00", "end": "10:00", "window_seconds": 60}
    return when | where | {"trips": str(folder / "ritten.csv")} | settings
