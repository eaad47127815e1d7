"""Which code made a result."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

PACKAGES = ("fareflow", "numpy", "scipy", "numba", "simpy", "pandas", "pyarrow", "geopandas", "shapely")


@cache
def package_versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: _version(name) for name in PACKAGES}


@cache
def code_digest() -> str:
    """Changes with any source or data file of ours, which keeps cached training and remote workers in step."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    for package in ("pricing", "simulator"):
        files = [path for path in (root / package).rglob("*") if path.suffix in (".py", ".npz", ".csv")]
        for path in sorted(files, key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "not installed"
