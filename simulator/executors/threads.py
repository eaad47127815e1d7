"""Limits numerical libraries to one thread. Whole runs go in parallel, and no result may depend on threads."""

import sys
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Any

from threadpoolctl import ThreadpoolController


def use_one_thread() -> AbstractContextManager[Any]:
    """Set the limit at once. If the result is used in a `with` block, the old limits come back at its end."""
    return _find_libraries(module_count=len(sys.modules)).limit(limits=1)


@lru_cache(maxsize=1)
def _find_libraries(module_count: int) -> ThreadpoolController:
    """The search takes as long as a short run. So it is repeated only after an import, which may load a library."""
    return ThreadpoolController()
