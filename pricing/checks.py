"""Turning the caller's numbers into arrays, with errors that name the argument."""

import numpy as np
from numpy.typing import ArrayLike


def numbers(name: str, values: ArrayLike) -> np.ndarray:
    """A private float copy."""
    try:
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must hold numbers: {error}") from None


def one_each(name: str, values: ArrayLike, count: int, of: str) -> np.ndarray:
    """`count` floats, from as many or from a single one."""
    array = numbers(name, values)
    if array.ndim == 0:
        return np.full(count, array)
    if array.shape != (count,):
        raise ValueError(f"{name} must be one number, or one for each of the {count} {of}; its shape is {array.shape}")
    return array


def amounts(name: str, values: ArrayLike, count: int, of: str, *, whole: bool) -> np.ndarray:
    if isinstance(values, int) and values == 1:  # the default, which every window of a day would otherwise check
        return np.ones(count)
    array = one_each(name, values, count, of)
    require(np.isfinite(array) & (array >= 0), f"{name} must be finite and not negative", array)
    if whole:
        require(array == np.floor(array), f"{name} must be whole numbers", array)
    return array


def require(holds: np.ndarray, rule: str, values: np.ndarray) -> None:
    if np.count_nonzero(holds) < holds.size:  # on short arrays, several times faster than all()
        place = tuple(int(index) for index in np.argwhere(~np.atleast_1d(holds))[0])
        raise ValueError(f"{rule}, but entry {', '.join(map(str, place))} is {np.atleast_1d(values)[place]}")
