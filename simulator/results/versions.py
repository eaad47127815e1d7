"""Identifying the code that made a result: the versions of the packages, and a digest of fareflow's own files."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

REPORTED_PACKAGES = ("fareflow", "numpy", "scipy", "numba", "simpy", "pandas", "pyarrow", "geopandas", "shapely")
OWN_PACKAGES = ("pricing", "simulator")
DIGESTED_SUFFIXES = (".py", ".npz", ".csv")
DIGEST_LENGTH = 16


@cache
def package_versions() -> dict[str, str]:
    """Return the versions of Python and of the packages that every summary records."""
    return {"python": platform.python_version()} | {name: _installed_version(name) for name in REPORTED_PACKAGES}


@cache
def code_digest() -> str:
    """Return a short hash that changes whenever one of fareflow's source or data files changes.

    It shows whether cached training, or a remote worker, belongs to the same code as this process.
    """
    root = Path(__file__).parents[2]
    digest = hashlib.sha256()
    for package in OWN_PACKAGES:
        paths = [path for path in (root / package).rglob("*") if path.suffix in DIGESTED_SUFFIXES]
        for path in sorted(paths, key=Path.as_posix):
            # A checkout on Windows may have other line endings, and is still the same code.
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:DIGEST_LENGTH]


def _installed_version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"
