"""Versioned NumPy archives, for fitted models and learned values. They hold numbers and JSON, never code."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from simulator.errors import InputError
from simulator.files.storage import atomic_path


def write_archive(
    path: Path, kind: str, version: int, about: Mapping[str, Any], arrays: Mapping[str, Any], *, compressed: bool = True
) -> None:
    header = json.dumps({"kind": kind, "format_version": version, "about": about})
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        (np.savez_compressed if compressed else np.savez)(
            file, header=np.frombuffer(header.encode(), np.uint8), **arrays
        )


def read_archive(
    path: Path,
    kind: str,
    version: int,
    shapes: Mapping[str, tuple[int | None, ...]],
    defaults: Mapping[str, np.ndarray] | None = None,
) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """The description and the float arrays. None in a shape stands for any length. Older files lack `defaults`."""
    if not path.is_file():
        raise InputError(f"{path}: no such {kind} file. Check the path.")
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
            header = json.loads(archive["header"].tobytes())
            if header["kind"] != kind:
                raise InputError(f"{path}: this is a {header['kind']} file, where a {kind} file is needed.")
            if header["format_version"] > version:
                raise InputError(
                    f"{path}: format version {header['format_version']} is newer than this release. Upgrade."
                )
            stored = {**(defaults or {}), **{name: archive[name] for name in shapes if name in archive}}
            about, arrays = dict(header["about"]), {name: stored[name].astype(np.float64) for name in shapes}
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: not a {kind} file, or a damaged one ({error}). Make it again.") from error
    for name, shape in shapes.items():
        actual = arrays[name].shape
        fits = len(actual) == len(shape) and all(want in (None, have) for want, have in zip(shape, actual, strict=True))
        if not fits or not np.isfinite(arrays[name]).all():
            raise InputError(f"{path}: the {kind} file is damaged ({name} is unusable). Make it again.")
    return about, arrays
