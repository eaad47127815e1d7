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

DAMAGE_ERRORS = (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error)

Shape = tuple[int | None, ...]  # None stands for any length


def write_archive(
    path: Path, kind: str, version: int, about: Mapping[str, Any], arrays: Mapping[str, Any], *, compressed: bool = True
) -> None:
    """Save the arrays with a header that holds the file's kind, its format version and the description `about`."""
    header = json.dumps({"kind": kind, "format_version": version, "about": about})
    save = np.savez_compressed if compressed else np.savez
    with atomic_path(path) as scratch, scratch.open("wb") as file:
        save(file, header=np.frombuffer(header.encode(), np.uint8), **arrays)


def read_archive(
    path: Path,
    kind: str,
    version: int,
    shapes: Mapping[str, Shape],
    defaults: Mapping[str, np.ndarray] | None = None,
) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Return an archive's description, and its arrays as finite floats.

    Args:
        path: The file.
        kind: The kind of file that it must be.
        version: The newest format version that the caller can read.
        shapes: The arrays to read, each with the shape that it must have.
        defaults: Values for the arrays that older files lack.
    """
    if not path.is_file():
        raise InputError(f"{path}: no such {kind} file. Check the path.")
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file) as archive:
            header = json.loads(archive["header"].tobytes())
            _check_header(header, path, kind, version)
            stored = dict(defaults or {})
            stored.update({name: archive[name] for name in shapes if name in archive})
            about = dict(header["about"])
            arrays = {name: stored[name].astype(np.float64) for name in shapes}
    except InputError:
        raise
    except DAMAGE_ERRORS as error:
        raise InputError(f"{path}: not a {kind} file, or a damaged one ({error}). Make it again.") from error
    for name, shape in shapes.items():
        if not _has_shape(arrays[name], shape) or not np.isfinite(arrays[name]).all():
            raise InputError(f"{path}: the {kind} file is damaged ({name} is unusable). Make it again.")
    return about, arrays


def _check_header(header: Mapping[str, Any], path: Path, kind: str, version: int) -> None:
    if header["kind"] != kind:
        raise InputError(f"{path}: this is a {header['kind']} file, where a {kind} file is needed.")
    if header["format_version"] > version:
        raise InputError(f"{path}: format version {header['format_version']} is newer than this release. Upgrade.")


def _has_shape(array: np.ndarray, shape: Shape) -> bool:
    if array.ndim != len(shape):
        return False
    return all(wanted in (None, actual) for wanted, actual in zip(shape, array.shape, strict=True))
