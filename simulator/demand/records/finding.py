"""Stage 1 of reading records: turning the names, patterns and folders that people give into a list of trip files."""

import glob
import logging
import os
import re
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from pathlib import Path

from simulator.demand.records.layouts.recognition import has_trip_columns
from simulator.errors import InputError
from simulator.files.storage import CACHE_PREFIX, download_folder

MAX_ENTRIES = 100_000  # in a folder and its subfolders
TABLE_NAME = re.compile(r".*\.(parquet|parq|pq|csv|tsv|txt|zip|gz|bz2|xz)", re.IGNORECASE)
# These formats also hold notes, zones and copies of the tables beside them.
WORKBOOK_OR_JSON_NAME = re.compile(r".*\.(xlsx|xlsm|xls|jsonl|ndjson|json)", re.IGNORECASE)
# Hive, Athena and Spark write parts of a table under names that do not say their format.
PART_NAME = re.compile(r"[^.]*(\.(c\d+|snappy|zstd|gzip))*")
# Files that are commonly kept beside trip files: zones, notes, and the markers of Spark and Excel.
COMPANION_NAME = re.compile(r"[._]|~\$|readme|licen[cs]e|taxi[+_ ]*zone", re.IGNORECASE)
TLC_FILE_NAME = re.compile(r"(?P<service>yellow|green|fhvhv)_tripdata_(?P<month>\d{4}-\d\d)\.parquet")


def find_trip_files(entries: Iterable[str | Path] | str | Path, base: Path, mapped: Collection[str] = ()) -> list[Path]:
    """Find the files that people's names and patterns mean.

    Args:
        entries: Files, folders or patterns, or `tlc:NAME` for a fetched file.
        base: The folder that they are relative to.
        mapped: Columns that mark a table as one of trips, besides those of the built-in layouts.

    Returns:
        Each file once, sorted.
    """
    if isinstance(entries, str | Path):
        entries = [entries]
    by_real_path: dict[Path, Path] = {}
    for entry in entries:
        try:
            for path in _expand_entry(str(entry), base, mapped):
                by_real_path.setdefault(path.resolve(), path)
        except InputError:
            raise
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"{entry}: cannot be searched ({error}). Check the path and its permissions.") from error
    if not by_real_path:
        raise InputError("No trip files were named. Give at least one file, folder or pattern.")
    return [by_real_path[real_path] for real_path in sorted(by_real_path)]


def _expand_entry(entry: str, base: Path, mapped: Collection[str]) -> list[Path]:
    if not entry.strip():
        raise InputError("A trip file's name is empty. Give a file, folder or pattern.")
    if entry.startswith(CACHE_PREFIX):
        return _find_fetched_files(entry.removeprefix(CACHE_PREFIX).strip())
    pattern = os.path.expanduser(entry)  # noqa: PTH111 (pathlib refuses a file named "~x.csv")
    if files := _match_pattern(pattern, base, mapped):
        return files
    path = base / pattern
    if path.is_dir():
        raise InputError(f"{path}: the folder holds no trip files. They are Parquet, CSV, JSON or Excel files.")
    problem = "no trip file matches this pattern" if re.search(r"[*?]", entry) else "no such file"
    raise InputError(f"{path}: {problem}. Check the path, or download a month with `python -m simulator fetch`.")


def _find_fetched_files(name: str) -> list[Path]:
    if files := _match_pattern(name, download_folder(), mapped=()):
        return files
    parts = TLC_FILE_NAME.fullmatch(name)
    if not parts:
        raise InputError(
            f"{CACHE_PREFIX}{name}: not in {download_folder()}. Fetched files have names such as "
            f"{CACHE_PREFIX}yellow_tripdata_2019-10.parquet, which `python -m simulator fetch 2019-10` downloads."
        )
    command = f"python -m simulator fetch {parts['month']}"
    if parts["service"] == "fhvhv":
        command += " --service fhvhv"
    raise InputError(f"{CACHE_PREFIX}{name} has not been downloaded to {download_folder()}. Run `{command}`.")


def _match_pattern(pattern: str, base: Path, mapped: Collection[str]) -> list[Path]:
    """Return the files that a name or a pattern means. A name that exists is never read as a pattern."""
    named = base / pattern
    if named.exists():
        return _search_folder(named, mapped) if named.is_dir() else [named]
    # Unlike Path.glob, this takes absolute patterns too.
    matches = [base / name for name in glob.glob(pattern, root_dir=base, recursive=True)]  # noqa: PTH207
    files = [path for path in matches if not path.is_dir() and not COMPANION_NAME.match(path.name)]
    for path in matches:
        if path.is_dir():
            files += _search_folder(path, mapped)
    return files


def _search_folder(folder: Path, mapped: Collection[str]) -> list[Path]:
    """Return the trip files in a folder and all its subfolders, and warn about the tables that are left out."""
    entries = list(islice(_walk(folder, visited=set()), MAX_ENTRIES + 1))
    if len(entries) > MAX_ENTRIES:
        raise InputError(f"{folder}: holds more than the limit of {MAX_ENTRIES:,} files. Name a folder inside it.")
    trip_files, left_out = _choose_tables(entries, folder, mapped)

    documents = [path for path in entries if WORKBOOK_OR_JSON_NAME.fullmatch(path.name) and path.is_file()]
    documents = _drop_copies(documents, trip_files)
    trip_documents = [path for path in documents if has_trip_columns(path, mapped)]
    if trip_files or trip_documents:
        trip_files += trip_documents
        left_out += [path for path in documents if path not in trip_documents and path.suffix.lower() != ".json"]
    else:
        # They may be trips of an unknown layout. Reading them gives an error that proposes `columns`.
        trip_files = [path for path in documents if path.parent == folder]
    _warn_left_out(left_out, "with no columns of trip records")
    return trip_files


def _choose_tables(entries: list[Path], folder: Path, mapped: Collection[str]) -> tuple[list[Path], list[Path]]:
    """Return the tables that hold trips, and those that do not. Workbooks and JSON files are in neither list.

    A table in the folder itself, or in one of its partitions, is taken for trips. Any other must have their columns.
    """
    chosen = []
    left_out = []
    for path in entries:
        is_named_as_table = bool(TABLE_NAME.fullmatch(path.name))
        if path.is_dir() or not (is_named_as_table or PART_NAME.fullmatch(path.name)):
            continue
        subfolders = path.relative_to(folder).parts[:-1]
        is_trusted = is_named_as_table and all(map(_is_partition, subfolders))
        if is_trusted or (path.is_file() and has_trip_columns(path, mapped)):
            chosen.append(path)
        else:
            left_out.append(path)
    return chosen, left_out


def _is_partition(folder_name: str) -> bool:
    """Tell whether a subfolder holds parts of one table, as year=2019 and trips.parquet do."""
    return "=" in folder_name or folder_name.endswith(".parquet")


def _drop_copies(documents: list[Path], tables: list[Path]) -> list[Path]:
    """Leave out trips.xlsx beside trips.csv. It is most likely the same table, whose trips would be counted twice."""
    table_stems = {path.with_suffix("") for path in tables}
    copies = [path for path in documents if path.with_suffix("") in table_stems]
    _warn_left_out(copies, "with the name of a table in another format")
    return [path for path in documents if path not in copies]


def _warn_left_out(paths: list[Path], reason: str) -> None:
    if paths:
        logging.getLogger("simulator").warning(
            "Warning: left out %d file(s) %s, such as %s.", len(paths), reason, paths[0]
        )


def _walk(folder: Path, visited: set[Path]) -> Iterator[Path]:
    """Yield the files and folders below a folder, except for the companions of trip files."""
    visited.add(folder.resolve())  # a link may lead back up
    for path in sorted(folder.iterdir()):
        if COMPANION_NAME.match(path.name):
            continue
        yield path
        if path.is_dir() and path.resolve() not in visited:
            yield from _walk(path, visited)
