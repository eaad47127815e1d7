"""Makes the samples of 1960b38, from modelled demand. Run it with that release installed: python make_v1.py v1

The folder must hold scenario.yaml, calibration.yaml and every_hook.py. Pictures are left out, since nothing reads them.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

import pandas as pd
from interface import interface

import simulator


def modelled_records():
    day = simulator.run({"date": "2019-10-10", "boroughs": "Manhattan", "demand_scale": 0.004, "fleet": 0}).requests
    starts = pd.Timestamp("2019-10-10") + pd.to_timedelta(day["requested_at"].round(), "s")
    return pd.DataFrame(
        {
            "tpep_pickup_datetime": starts,
            "tpep_dropoff_datetime": starts + pd.to_timedelta((120 + 150 * day["distance_km"]).round(), "s"),
            "trip_distance": day["distance_km"] / 1.609344,
            "PULocationID": day["origin_zone"],
            "DOLocationID": day["destination_zone"],
            "total_amount": day["reference_fare"],
        }
    )


os.chdir(sys.argv[1])
Path("interface.json").write_text(json.dumps(interface()).replace("]], ", "]],\n").replace("}, ", "},\n") + "\n")
simulator.run("scenario.yaml", snapshots=True, out="run")
policies = ["meter", "every_hook.py:EveryHook"]
options = {"replications": 2, "sweep": {"fleet.size": [30, 60]}, "design": "switchback", "block_minutes": 5}
simulator.compare("scenario.yaml", policies, out="comparison", **options)
with tempfile.TemporaryDirectory() as scratch:
    modelled_records().to_parquet(Path(scratch, "modelled.parquet"))
    simulator.fit(Path(scratch, "modelled.parquet"), "model.npz", calibration="calibration.yaml")
for picture in [*Path().glob("*/profit.png"), *Path().glob("*/report.html")]:
    picture.unlink()
