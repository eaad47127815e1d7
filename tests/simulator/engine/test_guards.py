import numpy as np
import pytest

import simulator
from tests.building import TINY


def write_in_place(window):
    window.riders.reference_fare[:] = 1


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda window: window.riders.reference_fare * np.nan, "returned NaN"),
        (lambda window: window.riders.reference_fare * -np.inf, "returned -inf"),
        (lambda window: np.ones(len(window.riders) + 1), "shape"),
        (lambda window: 12.0, r"shape \(\)"),
        (lambda window: None, "returned NoneType"),
        (lambda window: "cheap", "returned str"),
        (lambda window: 1 / 0, r"raised ZeroDivisionError.*test_guards.py, line"),
        (write_in_place, "read-only"),
    ],
)
def test_a_mistake_names_the_policy_and_the_window(mistake, message):
    class Careless:
        def prices(self, window):
            return mistake(window) if window.index == 3 else window.riders.reference_fare

    with pytest.raises(simulator.InputError, match=f"Policy Careless, in window 3 at 18:04:00, .*{message}"):
        simulator.run(TINY, Careless)


def test_an_infinite_price_is_no_offer():
    class Closed:
        def prices(self, window):
            return np.full(len(window.riders), np.inf)

    summary = simulator.run(TINY, Closed).summary
    assert (summary["accepted"], summary["revenue"], summary["mean_wait_seconds"]) == (0, 0, None)
