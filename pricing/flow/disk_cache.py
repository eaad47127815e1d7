"""Numba's cache of compiled code, changed so that no fault in it costs more than a compilation."""

import contextlib
import hashlib
import inspect
import pickle
from typing import Any

from numba.core import caching, serialize


def cache_on_disk(dispatcher: Any) -> None:
    """In place of `cache=True`, which raises if a file is damaged or cannot be written."""
    if inspect.isfunction(dispatcher):  # with NUMBA_DISABLE_JIT=1, Numba hands back the plain function
        return
    with contextlib.suppress(RuntimeError, OSError):  # no folder is writable
        dispatcher._cache = _ForgivingCache(dispatcher.py_func)
        dispatcher._cache.allocates = dispatcher.targetoptions.get("_nrt", True)


class _ChecksummedCode(caching.CompileResultCacheImpl):
    """Damaged machine code would crash the process instead of raising."""

    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        content = serialize.dumps(super().reduce(compiled))
        return content, hashlib.sha256(content).digest()

    def rebuild(self, target_context: Any, payload: tuple[bytes, bytes]) -> Any:
        content, checksum = payload
        if hashlib.sha256(content).digest() != checksum:
            raise ValueError("the cached code is damaged")
        return super().rebuild(target_context, pickle.loads(content))


class _ForgivingCache(caching.FunctionCache):
    _impl_class = _ChecksummedCode
    allocates = True

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            # Unless the code allocates, it needs none of the registries that Numba takes a tenth of a second to load.
            load = super().load_overload if self.allocates else self._load_overload
            return load(signature, target_context)
        except Exception:
            with contextlib.suppress(OSError):
                self.flush()  # saving reads the index first, so a damaged one would never be replaced
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            super().save_overload(signature, compiled)
