"""The decorators that compile functions with Numba. A compiled function is called a kernel.

An inner kernel cannot allocate memory, and so counts no references. Its caller passes in every array that it needs.
"""

import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numba import config, njit
from numba.core import event

from pricing.flow import block_codegen  # noqa: F401 (kernels cannot use blocks until it is imported)
from pricing.flow.disk_cache import cache_on_disk
from pricing.flow.inner_compiler import InnerCompiler

# With NUMBA_DISABLE_JIT=1 the kernels run as plain Python, for a debugger or a coverage tool.
IS_INTERPRETED = bool(config.DISABLE_JIT)  # type: ignore[attr-defined]

# These two flags (no NaN, no signed zero) change no result, and make a minimum a single instruction.
_FASTMATH_FLAGS = {"nnan", "nsz"}
_OPTIONS: dict[str, Any] = {"fastmath": _FASTMATH_FLAGS, "error_model": "numpy", "no_cfunc_wrapper": True}
# Counting references would take most of a small kernel's time.
_INNER_OPTIONS: dict[str, Any] = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True, "pipeline_class": InnerCompiler}


def _hash_package_source() -> str:
    paths = sorted(Path(__file__).parent.glob("*.py"))
    source = b"".join(path.read_bytes() for path in paths)
    return hashlib.sha256(source).hexdigest()[:12]


_SOURCE_DIGEST = _hash_package_source()


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that only other kernels call."""
    return njit(**_INNER_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a function into each kernel that calls it, so that the call costs nothing."""
    return njit(forceinline=True, **_INNER_OPTIONS)(function)


def allocating(function: Callable[..., Any]) -> Any:
    """Compile a function that creates arrays. Only an entry point, or another such function, may call it."""
    options: dict[str, Any] = _INNER_OPTIONS | {"_nrt": True}
    return njit(**options)(function)


def entry_point(function: Callable[..., Any]) -> Any:
    """Compile a function of this package that Python calls, and cache the machine code on disk."""
    return compile_for_python(name_after_source(function))


def name_after_source(function: Callable[..., Any]) -> Callable[..., Any]:
    """Numba notices edits to a cached function's own file only. A digest in its name covers this whole package."""
    function.__qualname__ += f"_{_SOURCE_DIGEST}"
    return function


def compile_for_python(function: Callable[..., Any], **options: Any) -> Any:
    """Compile and cache a function that Python calls. The `options` are Numba's."""
    if IS_INTERPRETED:
        # Compiled code wraps integers and makes infinities without a warning, so the plain function should too.
        return np.errstate(all="ignore")(function)
    dispatcher = njit(nogil=True, **_OPTIONS | options)(function)
    cache_on_disk(dispatcher, is_self_contained=True)
    return dispatcher


class CompilationNotice(event.Listener):
    """Tells the user, once, that a package's entry points are being compiled. Loading them gives no notice.

    Attributes:
        given: Whether this process has given the notice.
    """

    def __init__(self, subject: str = "the solver", source_digest: str = _SOURCE_DIGEST) -> None:
        self._subject = subject
        self._source_digest = source_digest
        self.given = False

    def on_start(self, compilation: Any) -> None:
        dispatcher = compilation.data["dispatcher"]
        is_entry_point = dispatcher.py_func.__qualname__.endswith(self._source_digest)
        if self.given or not is_entry_point:
            return
        self.given = True
        is_cached = dispatcher.stats.cache_path is not None
        when = "the first time only" if is_cached else "every time until NUMBA_CACHE_DIR names a writable folder"
        logging.getLogger("pricing").warning("Compiling %s. This takes up to 30 seconds, %s.", self._subject, when)

    def on_end(self, compilation: Any) -> None:
        pass


NOTICE = CompilationNotice()
event.register("numba:compile", NOTICE)
