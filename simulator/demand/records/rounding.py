"""Times that were rounded for privacy, spread out again so that riders do not all come at once."""

import numpy as np
import pandas as pd

from simulator.clock import DAY_SECONDS

STEPS_SECONDS = (3600, 1800, 900, 600, 300)
FEWEST_TO_TELL = 50


def rounding_seconds(clock_seconds: np.ndarray) -> int:
    """The longest step that all these times are on, or 0."""
    known = clock_seconds[~np.isnan(clock_seconds)]
    steps = [step for step in STEPS_SECONDS if len(known) >= FEWEST_TO_TELL and not (known % step).any()]
    return steps[0] if steps else 0


def spread(seconds: np.ndarray, step_seconds: int, fingerprints: np.ndarray) -> np.ndarray:
    """Evenly over half a step either way, by each row's own figures, so that no order of rows or files matters.

    What would fall before midnight goes to the end of its own day, which keeps each day's count.
    """
    draws = pd.util.hash_array(seconds + np.nan_to_num(fingerprints)) % np.uint64(step_seconds)
    midnight = seconds // DAY_SECONDS * DAY_SECONDS
    return midnight + (seconds + draws - step_seconds // 2) % DAY_SECONDS
