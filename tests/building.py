"""Small made-up inputs that many tests share."""

import contextlib
import io
import subprocess
import sys
from unittest import mock

import numpy as np
import pandas as pd
import pytest

from pricing import Linear
from pricing.policies import Window
from pricing.policies.riders_and_taxis import Riders, Taxis
from simulator.cli import main
from simulator.engine.simulation import simulate
from simulator.plugins.contenders import Contender
from simulator.plugins.plugin import load_plugin
from simulator.plugins.training import load_or_train
from simulator.results.ledger import Ledger
from simulator.scenario.loading import load_scenario
from simulator.world.day import Day
from simulator.world.loading import load_world
from simulator.world.seeds import Seeds

MIDTOWN = (161, 162, 163, 164, 170, 230)
TINY = {
    "date": "2019-10-10",
    "start": "18:00",
    "end": "19:00",
    "boroughs": ["Manhattan"],
    "demand_scale": 0.03,
    "window_seconds": 60,
    "fleet": {"size": 90},
}


def world_of(scenario=TINY, **overrides):
    return load_world(load_scenario(scenario, overrides), for_snapshots=True)


def play(world, policy="mcf", replication=0, with_bounds=False):
    contender = load_or_train(Contender.of(load_plugin(policy), world.scenario), world)
    day = day_of(world, replication)
    return Ledger(day, simulate(day, contender.build_levers(), with_bounds=with_bounds))


def day_of(world, replication=0):
    return Day.draw(world, Seeds(world.scenario.seed, replication))


def made_up_trips(count, date="2019-10-10", hours=(8, 10), zones=MIDTOWN, seed=0):
    """In the layout of TLC's yellow files."""
    rng = np.random.default_rng(seed)
    starts = pd.Timestamp(date) + pd.to_timedelta(np.sort(rng.integers(3600 * hours[0], 3600 * hours[1], count)), "s")
    miles = rng.uniform(0.5, 4, count).round(2)
    return pd.DataFrame(
        {
            "tpep_pickup_datetime": starts,
            "tpep_dropoff_datetime": starts + pd.to_timedelta((120 + 240 * miles).round(), "s"),
            "trip_distance": miles,
            "PULocationID": rng.choice(zones, count),
            "DOLocationID": rng.choice(zones, count),
            "fare_amount": 3 + 3 * miles,
            "total_amount": 6 + 4 * miles,
        }
    )


def replay_of(trips, path, **settings):
    trips.to_parquet(path)
    return {"date": "2019-10-10", "start": "08:00", "end": "10:00", "trips": [str(path)], **settings}


def window_of(taxis_km, riders_km, zones, distances_km, fares, cost_per_hour=0.0):
    """Linear acceptance from q to 1.5 q, and 25 km/h."""
    count = len(fares)
    taxi_count = len(taxis_km)
    km = np.array(distances_km, float)
    zones = np.array(zones)
    riders = Riders(
        np.arange(count), np.ones(count), np.zeros(count), zones, zones.copy(), np.array(riders_km, float),
        km, 144 * km, np.array(fares, float), np.full(count, 144.0),
    )  # fmt: skip
    return Window(
        index=0,
        time_seconds=30,
        window_seconds=30,
        end_seconds=86_400,
        taxis=Taxis(np.arange(taxi_count), np.ones(taxi_count, int), np.array(taxis_km, float).reshape(-1, 2)),
        riders=riders,
        waiting=riders.take(np.zeros(0, int)),
        waiting_prices=np.zeros(0),
        curve_for=lambda q: Linear(q, 1.5 * q),
        cost_per_hour=cost_per_hour,
        patience_seconds=300,
        max_pickup_seconds=600,
        zone_position_km=10.0 * np.arange(264).repeat(2).reshape(-1, 2),
    )


def command(*arguments, cwd=None):
    """`python -m simulator`, in this process. That saves the seconds which its imports take."""
    words = ["fareflow", *map(str, arguments)]
    stdout, stderr = (io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True) for _ in range(2))
    with (
        contextlib.chdir(cwd or "."),
        mock.patch.multiple(sys, argv=words, stdout=stdout, stderr=stderr),
        pytest.raises(SystemExit) as ending,
    ):
        main()
    return subprocess.CompletedProcess(
        words, ending.value.code, *(each.buffer.getvalue().decode() for each in (stdout, stderr))
    )


def command_in_new_process(*arguments, cwd=None):
    words = [sys.executable, "-m", "simulator", *map(str, arguments)]
    return subprocess.run(words, cwd=cwd, capture_output=True, text=True, timeout=300)
