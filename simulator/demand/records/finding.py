"""From the names, patterns and folders that people give to a list of trip files."""

import glob
import os
import re
from collections.abc import Collection, Iterable
from pathlib import Path

from simulator.demand.records.folders import COMPANION_NAME, trip_files_in
from simulator.errors import InputError
from simulator.files.storage import CACHE_PREFIX, download_folder


def find_trip_files(entries: Iterable[str | Path] | str | Path, base: Path, mapped: Collection[str] = ()) -> list[Path]:
    """Find the files that people's names and patterns mean.

    Args:
        entries: Files, folders or patterns, or `tlc:NAME` for a fetched file.
        base: The folder that they are relative to.
        mapped: Columns that mark a table as one of trips, besides those of the built-in layouts.

    Returns:
        Each file once, sorted.
    """
    found: dict[Path, Path] = {}
    for entry in [entries] if isinstance(entries, str | Path) else entries:
        try:
            for path in _expand(str(entry), base, mapped):
                found.setdefault(path.resolve(), path)
        except InputError:
            raise
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"{entry}: cannot be searched ({error}). Check the path and its permissions.") from error
    if not found:
        raise InputError("No trip files were named. Give at least one file, folder or pattern.")
    return [found[real_path] for real_path in sorted(found)]


def _expand(entry: str, base: Path, mapped: Collection[str]) -> list[Path]:
    if not entry.strip():
        raise InputError("A trip file's name is empty. Give a file, folder or pattern.")
    if entry.startswith(CACHE_PREFIX):
        return _fetched(entry.removeprefix(CACHE_PREFIX).strip())
    pattern = os.path.expanduser(entry)  # noqa: PTH111 (pathlib refuses a file named "~x.csv")
    if files := _matches(pattern, base, mapped):
        return files
    path = base / pattern
    if path.is_dir():
        raise InputError(f"{path}: the folder holds no trip files. They are Parquet, CSV, JSON or Excel files.")
    problem = "no trip file matches this pattern" if re.search(r"[*?]", entry) else "no such file"
    raise InputError(f"{path}: {problem}. Check the path, or download a month with `python -m simulator fetch`.")


def _fetched(name: str) -> list[Path]:
    if files := _matches(name, download_folder(), ()):
        return files
    parts = re.fullmatch(r"(yellow|green|fhvhv)_tripdata_(\d{4}-\d\d)\.parquet", name)
    if not parts:
        raise InputError(
            f"{CACHE_PREFIX}{name}: not in {download_folder()}. Fetched files have names such as "
            f"{CACHE_PREFIX}yellow_tripdata_2019-10.parquet, which `python -m simulator fetch 2019-10` downloads."
        )
    command = f"python -m simulator fetch {parts[2]}" + (" --service fhvhv" if parts[1] == "fhvhv" else "")
    raise InputError(f"{CACHE_PREFIX}{name} has not been downloaded to {download_folder()}. Run `{command}`.")


def _matches(pattern: str, base: Path, mapped: Collection[str]) -> list[Path]:
    path = base / pattern
    if path.exists():
        return trip_files_in(path, mapped) if path.is_dir() else [path]
    # Unlike Path.glob, this takes absolute patterns too.
    paths = [base / name for name in glob.glob(pattern, root_dir=base, recursive=True)]  # noqa: PTH207
    files = [path for path in paths if not path.is_dir() and not COMPANION_NAME.match(path.name)]
    return files + [file for folder in paths if folder.is_dir() for file in trip_files_in(folder, mapped)]
