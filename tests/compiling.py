"""Compiles the kernels outside the solver. `conftest.py` runs this on one core while the other compiles the solver."""

from scipy import sparse

import simulator.engine.simulation  # noqa: F401  Importing it registers the engine's compiled functions.
from pricing.flow.array_functions import load_compiled_functions
from simulator.city.roads.hub_labels import build_hub_labels
from simulator.engine.pooling.loading import load_pooling_kernels

load_compiled_functions()
load_pooling_kernels()
for way_back_km in (1.0, 2.0):  # A network that is the same in both directions has kernels of its own.
    km = sparse.csr_array([[0.0, 1.0], [way_back_km, 0.0]])
    build_hub_labels(km, km, progress=lambda stage, done, total: None)
