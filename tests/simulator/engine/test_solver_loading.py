"""Nothing is left to compile once the solver has been loaded."""

import importlib
import itertools
import pkgutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from numba.core.dispatcher import Dispatcher

import pricing
import simulator
from simulator.engine import pooling
from simulator.engine.pooling.loading import load_pooling_kernels
from simulator.engine.solver_loading import reach_every_entry_point
from tests.building import TINY


def entry_point_signatures(package):
    """Of every compiled function that Python can call, wherever it is defined. Roads pay for their own."""
    found = {}
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        for value in vars(importlib.import_module(module.name)).values():
            if isinstance(value, Dispatcher) and not value.targetoptions.get("no_cpython_wrapper"):
                found[f"{value.__module__}.{value.__name__}"] = list(value.signatures)
    return {name: signatures for name, signatures in found.items() if ".roads." not in name and ".routes." not in name}


def price_every_kind_of_market():
    custom = pricing.CustomCurve(lambda prices: 2 - prices, 1, 2)
    curves = pricing.Linear(1, 2), pricing.Sigmoid(2, 1), pricing.Gaussian(2, 1), custom
    dense = np.zeros((20, 60), np.float32, order="F")
    sparse = np.where(np.eye(20, 60), 0, -np.inf)
    ample = np.zeros((200, 20))
    for weights, curve, arrivals in itertools.product((dense, sparse, ample), curves, ("binomial", "poisson")):
        market = pricing.Market(weights, curve, size=2, arrivals=arrivals)
        prices = pricing.optimal_prices(market).prices
        pricing.expected_profit(market, prices, draws=2)
        pricing.match(market, prices, 1)
    for policy, quoting in itertools.product(("mcf", "lookahead"), ("individual", "grouped", "posted")):
        simulator.compare(TINY | {"end": "18:05", "quoting": quoting}, policy, replications=1, workers=1)


def check():
    reach_every_entry_point()
    warmed = entry_point_signatures(pricing)
    assert warmed
    assert all(warmed.values()), f"not warmed up: {[name for name in warmed if not warmed[name]]}"
    price_every_kind_of_market()
    assert entry_point_signatures(pricing) == warmed, "a signature was not warmed up"

    load_pooling_kernels()
    warmed = entry_point_signatures(pooling)
    simulator.run(TINY | {"end": "18:05", "pooling": {"seats": 4}})
    assert entry_point_signatures(pooling) == warmed, "a kernel of shared rides was not warmed up"
    assert max(map(len, entry_point_signatures(simulator).values())) == 1, "one of the engine's was compiled twice"


def test_the_warm_up_covers_every_entry_point_and_signature():
    """In a new process, since other tests have used the solver in this one."""
    code = f"import runpy; runpy.run_path({__file__!r})['check']()"
    done = subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[3], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
