"""Numba's disk cache of compiled code, made safe: a damaged or read-only cache costs only a new compilation."""

import contextlib
import hashlib
import inspect
import pickle
from typing import Any

from numba.core import caching, serialize
from numba.core.runtime import rtsys


def cache_on_disk(dispatcher: Any, *, is_self_contained: bool = False) -> None:
    """Cache a Numba function. Use this instead of `cache=True`, which raises if a file is damaged or read-only.

    A function `is_self_contained` if it uses only numbers, arrays and tuples. It is then quicker to load.
    """
    if inspect.isfunction(dispatcher):  # With NUMBA_DISABLE_JIT=1, Numba hands back the plain function.
        return
    with contextlib.suppress(RuntimeError, OSError):  # These mean that no folder is writable.
        dispatcher._cache = _FaultTolerantCache(dispatcher.py_func)
        dispatcher._cache.is_self_contained = is_self_contained


class _ChecksummedCode(caching.CompileResultCacheImpl):
    """Stores machine code with a checksum, because running damaged code would crash the process."""

    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        content = serialize.dumps(super().reduce(compiled))
        return content, hashlib.sha256(content).digest()

    def rebuild(self, target_context: Any, payload: tuple[bytes, bytes]) -> Any:
        content, checksum = payload
        if hashlib.sha256(content).digest() != checksum:
            raise ValueError("the cached code is damaged")
        return super().rebuild(target_context, pickle.loads(content))


class _FaultTolerantCache(caching.FunctionCache):
    """A cache that treats a failure to load as a miss, and ignores a failure to save."""

    _impl_class = _ChecksummedCode
    is_self_contained = False

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            if not self.is_self_contained:
                return super().load_overload(signature, target_context)
            # This skips Numba's registries, which take 0.1 s to load. Arrays need only its memory manager.
            rtsys.initialize(target_context)
            return self._load_overload(signature, target_context)
        except Exception:
            # Saving reads the index first, so a damaged index would never be replaced unless it is cleared here.
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)
