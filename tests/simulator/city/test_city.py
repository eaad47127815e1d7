"""The city is a value: nothing outside `city/` assumes New York's zones."""

import numpy as np
import pandas as pd
import pytest

import simulator
from simulator.city.city import City
from simulator.city.plane import Plane
from simulator.city.zones import ZoneTable
from simulator.results.accounts import Accounts
from simulator.results.profile import profile_of
from simulator.world.loading import load_world
from tests.building import made_up_trips, play, replay_of

ZONES = 300
GRID = City(
    name="Grid",
    zones=ZoneTable(
        name=np.arange(ZONES + 1).astype(str),
        region=np.array(["", *["Manhattan"] * ZONES]),
        centroid_km=np.column_stack(np.divmod(np.arange(ZONES + 1), 20)) * 0.4,
        area_km2=np.append(0, np.full(ZONES, 0.16)),
    ),
    plane=Plane(projection="EPSG:32631", km_per_unit=1e-3),
    time_zone="Europe/Paris",
)


@pytest.mark.parametrize("policy", ["lookahead", "surge", "maps", "linucb:warm_up_windows=60"])
def test_another_city_is_fitted_and_replayed(tmp_path, policy):
    trips = pd.concat(made_up_trips(300, date, zones=(1, 150, 299, 300)) for date in ("2019-10-09", "2019-10-10"))
    scenario = replay_of(trips, tmp_path / "trips.parquet", history=str(tmp_path / "trips.parquet"), window_seconds=120)
    ledger = play(load_world(simulator.load_scenario(scenario), GRID), policy)
    assert len(ledger.day.trips) == 300
    assert 300 in ledger.day.trips.origin_zone[ledger.rides.request]
    assert np.shape(profile_of(Accounts(ledger), None)["zone_requests"])[1] == ZONES + 1
