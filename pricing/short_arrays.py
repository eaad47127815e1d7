"""Quicker forms of two NumPy functions that every window calls many times, on arrays of a hundred entries."""

import numpy as np


def filled(count: int, value: float | np.ndarray) -> np.ndarray:
    """Return `np.full(count, value, float)`, which takes three times as long for a short array."""
    array = np.empty(count)
    array[:] = value
    return array


def is_all_true(flags: np.ndarray) -> bool:
    """Return `flags.all()`, which takes ten times as long for a short array."""
    return b"\0" not in flags.tobytes()
