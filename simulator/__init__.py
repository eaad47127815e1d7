"""What would this pricing policy earn over a real day, and is it better than that one?"""

import importlib
from typing import TYPE_CHECKING, Any

from simulator.errors import InputError

if TYPE_CHECKING:
    from simulator.demand.download import fetch
    from simulator.demand.model.fitting import fit
    from simulator.demand.records.inspection import inspect
    from simulator.experiments.acceptance_fit import fit_acceptance
    from simulator.experiments.compare import compare
    from simulator.experiments.paper.crowd import reproduce_crowd
    from simulator.experiments.paper.rides import reproduce_rides
    from simulator.experiments.run import run
    from simulator.experiments.saved import load_results, plot
    from simulator.experiments.snapshot import snapshot
    from simulator.experiments.watch import watch
    from simulator.scenario.loading import load_scenario

# Imported on first use, so that the command line starts at once.
_MODULES = {
    "compare": "experiments.compare",
    "fetch": "demand.download",
    "fit": "demand.model.fitting",
    "fit_acceptance": "experiments.acceptance_fit",
    "inspect": "demand.records.inspection",
    "load_results": "experiments.saved",
    "load_scenario": "scenario.loading",
    "plot": "experiments.saved",
    "reproduce_crowd": "experiments.paper.crowd",
    "reproduce_rides": "experiments.paper.rides",
    "run": "experiments.run",
    "snapshot": "experiments.snapshot",
    "watch": "experiments.watch",
}
__all__ = [
    "InputError",
    "compare",
    "fetch",
    "fit",
    "fit_acceptance",
    "inspect",
    "load_results",
    "load_scenario",
    "plot",
    "reproduce_crowd",
    "reproduce_rides",
    "run",
    "snapshot",
    "watch",
]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'simulator' has no attribute {name!r}")
    return getattr(importlib.import_module(f"simulator.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
