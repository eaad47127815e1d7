"""The levers beside pricing: what dispatch and repositioning rules see, and the built-in rules, to subclass or wrap."""

from simulator.operations.dispatch import Dispatch, NearestDispatch, OwnDispatch, ProfitDispatch, ValueDispatch
from simulator.operations.dispatch_window import DispatchWindow
from simulator.operations.drifting import DriversDrift
from simulator.operations.outlook import Outlook
from simulator.operations.repositioning import ProfitPlan, Reposition, Stay, TowardDemand

__all__ = [
    "Dispatch",
    "DispatchWindow",
    "DriversDrift",
    "NearestDispatch",
    "Outlook",
    "OwnDispatch",
    "ProfitDispatch",
    "ProfitPlan",
    "Reposition",
    "Stay",
    "TowardDemand",
    "ValueDispatch",
]
