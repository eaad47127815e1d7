"""How the kernels that prepare a network are compiled. Unlike the solver's, they allocate."""

from collections.abc import Callable
from typing import Any

from numba import njit

from pricing.flow.disk_cache import cache_on_disk


def compiled(function: Callable[..., Any]) -> Any:
    dispatcher = njit(function)
    cache_on_disk(dispatcher)
    return dispatcher
