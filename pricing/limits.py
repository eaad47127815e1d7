"""Checking the floors and caps on a market's prices."""

import numpy as np
from numpy.typing import ArrayLike

from pricing.checks import one_each, require


def checked_limits(
    min_price: ArrayLike | None, max_price: ArrayLike | None, group_count: int
) -> tuple[np.ndarray, np.ndarray]:
    """A floor and a cap for each group, which are -inf and inf where it has none."""
    if min_price is None and max_price is None:  # most markets, which should not pay for the checks
        return np.full(group_count, -np.inf), np.full(group_count, np.inf)
    floors = one_each("min_price", -np.inf if min_price is None else min_price, group_count, "groups")
    caps = one_each("max_price", np.inf if max_price is None else max_price, group_count, "groups")
    require(floors < np.inf, "min_price must be finite, or -inf for no floor", floors)
    require(caps > -np.inf, "max_price must be finite, or inf for no cap", caps)
    if (crossed := floors > caps).any():
        group = crossed.argmax()
        raise ValueError(
            f"group {group} has min_price {floors[group]} above its max_price {caps[group]}; "
            "lower min_price or raise max_price"
        )
    return floors, caps
