"""Checks of the caller's arguments. Each error names the argument that is wrong."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from pricing.flow.array_functions import Floats, compiled
from pricing.short_arrays import filled, is_all_true


def to_floats(name: str, values: ArrayLike) -> np.ndarray:
    """Return a copy of `values` as floats, so that the caller's later changes cannot affect it."""
    try:
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None


def to_vector(name: str, values: ArrayLike, count: int, owners: str) -> np.ndarray:
    """Return `count` floats, from that many values or from a single one. `owners` is "groups" or "resources"."""
    array = to_floats(name, values)
    if array.ndim == 0:
        return filled(count, array)
    if array.shape != (count,):
        raise ValueError(
            f"{name} must be one number, or one for each of the {count} {owners}; its shape is {array.shape}"
        )
    return array


def to_amounts(name: str, values: ArrayLike, count: int, owners: str, *, whole: bool) -> np.ndarray:
    """Return `count` floats as `to_vector` does, and check that they are finite, not negative and perhaps `whole`."""
    if isinstance(values, int) and values == 1:  # This is the default, which every window of a day would check again.
        return filled(count, 1.0)
    array = to_vector(name, values, count, owners)
    if _are_counts(array):
        return array
    require(np.isfinite(array) & (array >= 0), f"{name} must be finite and not negative", array)
    if whole:
        require(array == np.floor(array), f"{name} must be whole numbers", array)
    return array


@compiled
def _are_counts(values: Floats) -> bool:
    is_valid = True
    for value in values:
        is_valid &= 0 <= value < np.inf and value == np.floor(value)
    return is_valid


def to_price_limits(
    min_price: ArrayLike | None, max_price: ArrayLike | None, group_count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return a floor and a cap for each group. They are -inf and inf for a group that has none."""
    if min_price is None and max_price is None:  # Most markets have no limits, and should not pay for the checks.
        return filled(group_count, -np.inf), filled(group_count, np.inf)
    floors = to_vector("min_price", -np.inf if min_price is None else min_price, group_count, "groups")
    caps = to_vector("max_price", np.inf if max_price is None else max_price, group_count, "groups")
    require(floors < np.inf, "min_price must be finite, or -inf for no floor", floors)
    require(caps > -np.inf, "max_price must be finite, or inf for no cap", caps)
    is_crossed = floors > caps
    if is_crossed.any():
        group = is_crossed.argmax()
        raise ValueError(
            f"group {group} has min_price {floors[group]} above its max_price {caps[group]}; "
            "lower min_price or raise max_price"
        )
    return floors, caps


def require_finite(name: str, values: np.ndarray) -> None:
    is_finite = np.isfinite(values)
    if not is_all_true(is_finite):
        require(is_finite, f"{name} must be finite", values)


def require(is_valid: np.ndarray, rule: str, values: np.ndarray) -> None:
    """Raise a ValueError that states `rule` and shows the first of `values` that is not valid, if there is one."""
    if is_all_true(is_valid):
        return
    first_invalid = tuple(np.argwhere(~np.atleast_1d(is_valid))[0].tolist())
    position = ", ".join(str(index) for index in first_invalid)
    raise ValueError(f"{rule}, but entry {position} is {np.atleast_1d(values)[first_invalid]}")


def check_range(name: str, value: object, low: float, high: float = math.inf) -> None:
    """Raise a ValueError unless `value` is one finite number from `low` to `high`."""
    if isinstance(value, Real) and not isinstance(value, bool) and low <= float(value) <= high and value != math.inf:
        return
    limits = f"from {low:g} to {high:g}" if high < math.inf else f"of at least {low:g}"
    raise ValueError(f"{name} must be a number {limits}, not {value!r}")


def check_boolean(name: str, value: object) -> None:
    if not isinstance(value, bool):
        raise ValueError(f"{name} must be true or false, not {value!r}")
