"""Keeping what preparation computes. Deleting the folder loses only time."""

import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path

import numpy as np

from simulator import files
from simulator.files.storage import atomic_path, cache_folder

Arrays = dict[str, np.ndarray]
# The code that reads and prepares a network is part of every key, so nothing made under other rules is used again.
_FOLDERS = (Path(__file__).parent, Path(files.__file__).parent)
_CODE = b"".join(path.read_bytes() for folder in _FOLDERS for path in sorted(folder.glob("*.py")))


def kept(kind: str, digest: str, compute: Callable[[], Arrays]) -> Arrays:
    path = cache_folder() / "roads" / f"{kind}-{hashlib.sha256(_CODE + digest.encode()).hexdigest()[:32]}.npz"
    # The archive's checksums find any damage, and computing again mends it.
    with contextlib.suppress(Exception), path.open("rb") as saved, np.load(saved) as archive:
        return dict(archive)
    arrays = compute()
    with contextlib.suppress(OSError), atomic_path(path) as scratch, scratch.open("wb") as file:
        np.savez(file, **arrays)  # type: ignore[arg-type]
    return arrays
