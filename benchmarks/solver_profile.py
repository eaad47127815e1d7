"""Where the solver's work goes, as counts of kernel calls.

Usage: NUMBA_DISABLE_JIT=1 python -m benchmarks.solver_profile
"""

import cProfile
import sys
from unittest import mock

import numba
import numpy as np

from benchmarks.solver import manhattan_market
from pricing import Market, optimal_prices
from pricing.flow.state import State, empty_state
from tests.pricing.markets import CURVES

COUNTED = {
    "plant_tree": "searches",
    "first_zero_margin": "ended by falling demand",
    "join_group": "groups visited",
    "demand_at": "demands evaluated",
}


def _state_for_plain_python(*arguments: np.ndarray) -> State:
    """Outside Numba, only record arrays give their fields as attributes."""
    return State(*(array.view(np.recarray) if array.dtype.names else array for array in empty_state(*arguments)))


def main() -> None:
    if not numba.config.DISABLE_JIT:
        sys.exit(__doc__)
    print(f"| market | {' | '.join(COUNTED.values())} |\n|---{'|---' * len(COUNTED)}|")
    for curve in ("linear", "sigmoid"):
        for taxis in (100, 40):
            weights, fares = manhattan_market(taxis, 100, seed=0)
            with mock.patch("pricing.optimum.empty_state", _state_for_plain_python), cProfile.Profile() as profile:
                optimal_prices(Market(weights, CURVES[curve](fares)))
            calls = {getattr(entry.code, "co_name", ""): entry.callcount for entry in profile.getstats()}
            print(f"| {taxis} x 100, {curve} | {' | '.join(f'{calls.get(name, 0):,}' for name in COUNTED)} |")


if __name__ == "__main__":
    main()
