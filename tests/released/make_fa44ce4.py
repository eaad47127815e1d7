"""Makes the samples of fa44ce4, from modelled demand and a made-up town.

Run it with that release and its tests on the path: python make_fa44ce4.py fa44ce4
The folder must hold marketplace.yaml and town.yaml. Pictures are left out, since nothing reads them.
"""

import json
import os
import sys
from pathlib import Path

from interface import interface

import simulator
from tests import town

os.chdir(sys.argv[1])
Path("interface.json").write_text(json.dumps(interface()).replace("]], ", "]],\n").replace("}, ", "},\n") + "\n")
town.trips(300).to_csv("ritten.csv", index=False, float_format="%.6g")
town.write_districts(Path("wijken.geojson"))
town.write_roads(Path("roads"))

simulator.run("marketplace.yaml", snapshots=True, out="marketplace-run")
simulator.run("town.yaml", "mcf", out="town-run")
simulator.fit("ritten.csv", "town-model.npz", scenario="town.yaml")
simulator.fit_acceptance("town-run/requests.parquet", out="acceptance")
simulator.snapshot("town.yaml", ["meter", "mcf"], draws=5, out="snapshot")

policies = ["meter", "flat:multiplier=1.2"]
comparisons = {
    "varied": {"replications": 3, "vary": {"fees": [[], [{"amount": 1}]]}, "metric": "welfare"},
    "precise": {"precision": 5, "margin": 1, "snapshots": False},
    "stressed": {"replications": 2, "stress": True, "snapshots": False},
}
for folder, options in comparisons.items():
    simulator.compare("town.yaml", policies, workers=1, out=folder, **options)

for picture in [*Path().glob("*/*.png"), *Path().glob("*/report.html")]:
    picture.unlink()

# A summary names its input files in full, and the samples should not say where they were made.
for summary in Path().glob("*/summary.json"):
    summary.write_text(summary.read_text().replace(f"{Path.cwd()}/", ""))
