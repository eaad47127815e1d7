"""The disk caches that spare a second run the slow work on a road network.

One holds the arrays of a network and of its routes. The other holds the compiled code that prepares the routes.
Deleting either one loses only time.
"""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit

from pricing.flow.disk_cache import cache_on_disk
from simulator import city, files
from simulator.files.storage import atomic_path, cache_folder

Arrays = dict[str, np.ndarray]


def _read_source_code() -> bytes:
    """Read the code of the two packages that decode, read and prepare a network, with their subpackages."""
    folders = (Path(city.__file__).parent, Path(files.__file__).parent)
    return b"".join(path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py")))


# The code is part of every key, so that a result which was made under other rules is never used again.
_SOURCE_CODE = _read_source_code()


def load_or_compute(kind: str, key: str, compute: Callable[[], Arrays]) -> Arrays:
    """Return the arrays that were saved under this key, or else compute and save them.

    `kind` begins the name of the file. `key` must cover every input that decides the result.
    """
    digest = hashlib.sha256(_SOURCE_CODE + key.encode()).hexdigest()
    path = cache_folder() / "roads" / f"{kind}-{digest[:32]}.npz"
    # The archive's checksums find any damage, and computing again mends it.
    with contextlib.suppress(Exception), path.open("rb") as saved, np.load(saved) as archive:
        return dict(archive)
    arrays = compute()
    with contextlib.suppress(OSError), atomic_path(path) as temporary_path, temporary_path.open("wb") as file:
        np.savez(file, **arrays)  # type: ignore[arg-type]
    return arrays


def cached_njit(function: Callable[..., Any]) -> Any:
    """Compile a function with Numba, and cache it on disk. Unlike the solver's kernels, it may allocate memory."""
    dispatcher = njit(function)
    cache_on_disk(dispatcher)
    return dispatcher
