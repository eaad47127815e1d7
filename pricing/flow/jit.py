"""How the kernels are compiled."""

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numba import config, njit
from numba.core import event

from pricing.flow.disk_cache import cache_on_disk

# With NUMBA_DISABLE_JIT=1 the kernels run as plain Python, for a debugger or a coverage tool.
IS_INTERPRETED = bool(config.DISABLE_JIT)  # type: ignore[attr-defined]

# Kernels allocate nothing, so they can do without reference counting, which would dominate the small ones.
# The two fastmath flags (no NaN, no signed zero) change no result, and let minima run on vector instructions.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "fastmath": {"nnan", "nsz"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_INNER_OPTIONS: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_SOURCE_DIGEST = hashlib.sha256(_SOURCES).hexdigest()[:12]


def kernel(function: Callable[..., Any]) -> Any:
    """A function that only other kernels call."""
    return njit(**_INNER_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A kernel so small that a call would cost more than its work."""
    return njit(forceinline=True, **_INNER_OPTIONS)(function)


def approximate(function: Callable[..., Any]) -> Any:
    """An inlined kernel whose sums may be taken in any order, and so on vector instructions."""
    return njit(forceinline=True, **_INNER_OPTIONS | {"fastmath": _OPTIONS["fastmath"] | {"reassoc"}})(function)


def entry_point(function: Callable[..., Any]) -> Any:
    """A kernel that Python calls, cached on disk."""
    # Numba notices edits to the entry point's own file only. The digest in the name covers the kernels that it calls.
    function.__qualname__ += f"_{_SOURCE_DIGEST}"
    return standalone(function)


def standalone(function: Callable[..., Any]) -> Any:
    """An entry point that calls no other kernel, and compiles too quickly to need a notice."""
    if IS_INTERPRETED:
        return np.errstate(all="ignore")(function)  # compiled code wraps integers and makes infinities in silence
    dispatcher = njit(nogil=True, **_OPTIONS)(function)
    cache_on_disk(dispatcher)
    return dispatcher


class _CompilationNotice(event.Listener):
    """Says once why the first call is slow. Loading from the cache raises no such event."""

    given = False

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if not self.given and dispatcher.py_func.__qualname__.endswith(_SOURCE_DIGEST):
            self.given = True
            is_kept = dispatcher.stats.cache_path is not None
            when = "the first time only" if is_kept else "every time until NUMBA_CACHE_DIR names a writable folder"
            logging.getLogger("pricing").warning("Compiling the solver. This takes up to 30 seconds, %s.", when)

    def on_end(self, ended: Any) -> None:
        pass


NOTICE = _CompilationNotice()
event.register("numba:compile", NOTICE)
