"""Compiles the kernels of this package that Python calls. They cannot allocate memory."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pricing.flow import routes
from pricing.flow.jit import compile_for_python


def _hash_source() -> str:
    paths = [*sorted(Path(__file__).parent.glob("*.py")), Path(routes.__file__)]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:12]


SOURCE_DIGEST = _hash_source()


def entry_point(function: Callable[..., Any]) -> Any:
    """Compile and cache a function. Numba sees edits only to its own file, so its name covers those that it calls."""
    function.__qualname__ += f"_{SOURCE_DIGEST}"
    return compile_for_python(function, _nrt=False)
